"""The reports and programs for plans within a memory."""
