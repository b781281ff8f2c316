"""The commands that are not about one kind of result.

Each function takes the parsed arguments and prints the result.
"""
