"""Readers for users' codes, circuits and states.

Nothing that could change the result is dropped or guessed in silence.
"""
