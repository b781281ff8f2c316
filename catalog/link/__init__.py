"""Distillation on a link, where raw pairs arrive one by one at random times and the memories decay meanwhile.

A `schedule` is a circuit together with its order in time. `delivery` gives its figures, by the plain evaluator in
`passes`. `arrangement` finds the best schedule of a given circuit, and the package `search` finds the best of all.
`programs` and `diagram` write a schedule out.
"""
