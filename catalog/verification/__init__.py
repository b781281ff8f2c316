"""Check that the stored rows are right, and that the paper's claims reproduce.

Each kind of result has its own module.
"""
