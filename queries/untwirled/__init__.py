"""Questions about pairs that are not twirled, with perfect gates, on given hardware or on a link."""
