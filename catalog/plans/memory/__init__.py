"""Plans within a memory: what they are, and the plain code that checks them.

A plan is a list of `stages`, each a code, a circuit or finite hashing. One run of a stage delivers a batch of pairs,
and the next stage takes several batches. `certificate` computes a plan's figures from its stages and its `conditions`.
It imports nothing from the packages that find plans: `search` for perfect gates, and `gate_search` for noisy ones.
"""
