"""The search for the cheapest plan within a memory. Its figures only steer it: `certificate` has the last word."""
