"""How the work is run: compiling and its cache, the local cores, random numbers, and reports of progress."""
