"""Read stabilizer codes in any format.

Each reader fills a `draft` with rows and words, and `deciding` alone makes a code of it.
"""
