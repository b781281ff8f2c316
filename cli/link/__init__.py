"""The reports and programs for schedules on a link."""
