"""Searches over whole families, in memory. Nothing here knows of a database."""
