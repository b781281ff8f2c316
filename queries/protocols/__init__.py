"""Questions about protocols with perfect gates. Their answers come from the stored families, by SQL."""
