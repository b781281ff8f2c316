"""Which rows belong to a family, and what identifies them."""

from edp_catalog.algebra.protocol import Protocol

#: Tables with a family_id, and their keys within a family.
FAMILY_TABLES = {
    "stabilizer": "id",
    "logical_set": "id",
    "encoder_class": "id",
    "code": "stabilizer_id",
}
#: Tables with a scenario_id, and their keys within a scenario.
ORBIT_TABLES = {
    "orbit": "id",
    "orbit_member": "class_id",
}
GRID_TABLES = {
    "orbit_performance": "fidelity, orbit_id",
    "milestone": "fidelity, orbit_id, rounds",
    "finished_work": "fidelity",
}
#: What is stored beside the families, in units whose ids follow from their content. Each table has the column
#: that holds the id, and the first has one row for each unit.
COLLECTIONS = {
    "circuits": {"circuit_search": "id", "circuit_result": "search_id"},
    "adaptive": {"adaptive_result": "id"},
    "memory": {"memory_plan": "id"},
    "link": {"link_search": "id", "link_result": "search_id"},
}
#: By collection, the table with one row for each unit.
UNIT_TABLE = {name: next(iter(tables)) for name, tables in COLLECTIONS.items()}


def named_columns(protocol: Protocol) -> list[object]:
    """The columns of named_protocol after the name."""
    texts = (protocol.stabilizer.generators, protocol.logical_x, protocol.logical_z)
    return [protocol.label, protocol.p, protocol.n, protocol.k, *(",".join(part) for part in texts)]
