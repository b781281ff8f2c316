"""Every circuit up to a size, depth first, from the last gate backwards. docs/proofs.md says why none is lost.

`rules` holds the tables of one search, and `nodes` the circuit in hand. `moves` chooses the gates to put in front of
it, `scores` gives the figures of the circuits that result, and `bounds` says where going on is of no use. `walk` calls
them in turn.
"""
