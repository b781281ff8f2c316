"""A chain is asked about with a command and a question of its own, which `answers` takes.

So none of the engines that `best`, `pareto`, `cost` and `plan` choose among is for chains.
"""

from edp_catalog.queries.engine import Engine

ENGINES: tuple[Engine, ...] = ()
