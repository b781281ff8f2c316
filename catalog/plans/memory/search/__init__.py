"""The search for the plan that reaches a target error with the fewest raw pairs, within a memory.

A plan is a prefix of small codes. Unless that reaches the target by itself, it is followed by an ending, which is
either one larger code or finite hashing. The search is best-first, by the cost in raw pairs. It grows `prefixes` one
small code at a time, and keeps a prefix only if its output beats that of every comparable cheaper prefix in some
measure of its error. From each prefix it tries both endings. The best hashing is computed directly (`stops`). For the
`last_codes`, a `forecast` says which sizes could reach the target. Codes of those sizes are then made by `annealing` or
from `algebraic` constructions, and their logicals are chosen to spread the remaining errors over the `outputs`.

`cheapest` drives all this. The search's own figures only steer it: every plan that is returned is evaluated by
`certificate`. Nothing here proves that a plan is the best.
"""
