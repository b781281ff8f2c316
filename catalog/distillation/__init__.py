"""What one protocol does to one Bell-diagonal input with perfect gates: its rounds, corrections and yield, and the
baselines.
"""
