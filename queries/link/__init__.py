"""Questions about schedules on a link, where pairs arrive slowly and memories decay."""
