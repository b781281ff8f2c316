"""Questions about repeater chains."""
