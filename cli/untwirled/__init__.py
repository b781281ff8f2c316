"""The reports and programs for pairs that are not twirled."""
