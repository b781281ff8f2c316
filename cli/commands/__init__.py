"""One module for each group of commands. A function takes the parsed arguments and prints the result."""
