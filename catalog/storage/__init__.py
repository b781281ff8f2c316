"""What readers and writers of a catalog file share: its place, its format, its rows and their checks."""
