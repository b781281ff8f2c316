"""Store the performance of protocols that have names: those that a user imports, and the built-in ones."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import TYPE_CHECKING

from edp_catalog.algebra.family import COMPLETE
from edp_catalog.algebra.protocol import Protocol
from edp_catalog.distillation.baselines import hashing_yield
from edp_catalog.distillation.noise import Noise
from edp_catalog.distillation.planes import PLANES
from edp_catalog.families.scenario import Scenario
from edp_catalog.inputs.names import BUILT_IN, PUBLISHED
from edp_catalog.storage.layout import named_columns
from edp_catalog.storage.sql_text import Connection, first_column, literal

if TYPE_CHECKING:
    import pyarrow as pa

#: The most weights that one call of the evaluator holds in memory: the fidelities times the cosets.
_CELLS = 2**22
#: For each noise of a complete family of qubits, the stored fidelities at which some built-in protocol has no row.
_MISSING = f"""
    SELECT noise, list(fidelity::DOUBLE ORDER BY fidelity)
    FROM (SELECT DISTINCT noise, unnest(fidelities) AS fidelity FROM scenarios WHERE p = 2 AND coverage = '{COMPLETE}')
    ANTI JOIN (
        SELECT noise, fidelity FROM builtin_figures GROUP BY ALL HAVING count(*) >= {len(BUILT_IN)}
    ) USING (noise, fidelity)
    GROUP BY noise ORDER BY noise
"""


def figures_on_grid(protocol: Protocol, scenario: Scenario, grid: Sequence[float]) -> "pa.Table":
    import numpy as np
    import pyarrow as pa

    from edp_catalog.families import sweep

    rows, gates = np.array([protocol.rows], dtype=np.int16), np.zeros(1, dtype=np.int16)
    lanes = max(1, _CELLS // protocol.p ** (protocol.n + protocol.k))
    shards = (sweep.iterated(rows, gates, scenario, grid[i : i + lanes], False) for i in range(0, len(grid), lanes))
    planes = np.hstack([shard.planes[:, :, 0] for shard in shards])
    return pa.table({"fidelity": grid} | {name: planes[i] for name, i in PLANES.items() if i < len(planes)})


def _after_a_twirl(protocol: Protocol, scenario: Scenario, grid: Sequence[float]) -> "pa.Table":
    """For a protocol that twirls its first input. Its rounds see Werner pairs, but hashing alone does not."""
    import pyarrow as pa

    rows = figures_on_grid(protocol, replace(scenario, noise=Noise.parse("werner")), grid).to_pylist()
    for row in rows:
        if (hashing := hashing_yield(scenario.noise, row["fidelity"])) >= row["yield"]:
            row |= {"yield": hashing, "rounds": 0}
    return pa.Table.from_pylist(rows)


def add_figures(connection: Connection, table: str, name: str, scenario: Scenario, figures: "pa.Table") -> None:
    """Insert the rows for those fidelities that the table lacks under this name, noise and iteration."""
    keys = {"name": name, "noise": scenario.noise.name, "iteration": scenario.iteration}
    constants = ", ".join(f"{literal(value)} AS {key}" for key, value in keys.items())
    same_keys = " AND ".join(f"{key} = {literal(value)}" for key, value in keys.items())
    connection.register("incoming", figures)
    connection.execute(
        f"INSERT INTO {table} BY NAME SELECT {constants}, * FROM incoming "
        f"WHERE fidelity NOT IN (SELECT fidelity::DOUBLE FROM {table} WHERE {same_keys})"
    )


@cache
def _built_in_protocols() -> dict[str, Protocol]:
    return {name: known.protocol for name, known in BUILT_IN.items()}


def store_built_in(connection: Connection) -> None:
    """Give a catalog the built-in protocols, on every input for which it has a complete family of qubits."""
    from edp_catalog.distillation.evaluation import iteration_of

    protocols, stored = _built_in_protocols(), first_column(connection, "SELECT name FROM builtin_protocol")
    rows = [[name, *named_columns(one), PUBLISHED[name][1]] for name, one in protocols.items() if name not in stored]
    if values := ", ".join(f"({', '.join(map(literal, row))})" for row in rows):
        connection.execute(f"INSERT INTO builtin_protocol VALUES {values}")
    for noise, grid in connection.execute(_MISSING).fetchall():
        for name, protocol in protocols.items():
            scenario = Scenario(protocol.family, COMPLETE, Noise.parse(noise), iteration_of(protocol, None))
            figures = (_after_a_twirl if protocol.twirls else figures_on_grid)(protocol, scenario, grid)
            add_figures(connection, "builtin_figures", name, scenario, figures)
