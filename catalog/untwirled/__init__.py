"""Distillation of qubit pairs that are not twirled, with accept rules on both parties' outcomes.

Everything here is in the laboratory's own frame: the gates act on the pairs as they arrive, an outcome is the bit that
a detector shows, and Bob's correction at the end turns the output into Φ⁺.

A `circuit`, or one of the `schedules`, is written out as a `procedure` of physical gates. The plain evaluators
`one_pass` and `on_link` run exactly those gates, and `programs` prints them. `evaluation` gives the figures, and the
package `search` finds the best.
"""
