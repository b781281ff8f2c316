"""The reports and programs for repeater chains."""
