"""Plans within a memory: what they are, and the plain code that checks them. It imports nothing of `search`."""
