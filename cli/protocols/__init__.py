"""The reports and programs for protocols with perfect gates."""
