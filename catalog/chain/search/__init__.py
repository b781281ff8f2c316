"""The search for a good scheme on a chain.

1. `exhaustive` evaluates every scheme of a small class exactly, on short chains. That is what an answer proves.
2. `beam` builds schemes from the raw pairs upwards. For each stretch it keeps some schemes that no other beats in both
   the mean wait and the quality of the pair. It swaps those of shorter stretches, and distils the results with the
   circuits of `rounds`. Each pass looks more closely around the best scheme so far.
3. `local_search` changes one step of the best schemes at a time, and tunes their cut-offs.

The last two rank many schemes at once by `estimates`, which are quick and right to about a percent. `finding` runs the
three, and tunes the winner with the exact evaluator on one grid. `choosing` then takes the answer by its refined
figures.
"""
