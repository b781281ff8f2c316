"""Circuits on hardware with noisy gates and measurements, and the search for the circuit that suffers least.

`outcome` gives the figures of one circuit, by the plain evaluator in `faults`. `search` describes the method of the
search and drives it. It is `exhaustive` for small sizes and uses `annealing` beyond them. Both work on `packed`
circuits and collect Pareto `fronts`. The plain evaluator shares no code with the `compiled_evaluator`, so each checks
the other.
"""
