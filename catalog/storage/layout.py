"""The tables in which families of protocols are stored, with their keys; and the columns that older rows lack."""

from edp_catalog.algebra.protocol import Protocol
from edp_catalog.kinds import Kind
from edp_catalog.storage.sql_text import Connection, literal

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
#: Tables with a scenario_id and a fidelity, and their keys within a scenario.
GRID_TABLES = {
    "orbit_performance": "fidelity, orbit_id",
    "milestone": "fidelity, orbit_id, rounds",
    "finished_work": "fidelity",
}


def named_columns(protocol: Protocol) -> list[object]:
    """The columns of named_protocol after the name."""
    texts = (protocol.stabilizer.generators, protocol.logical_x, protocol.logical_z)
    return [protocol.label, protocol.p, protocol.n, protocol.k, *(",".join(part) for part in texts)]


def with_default_columns(connection: Connection, kind: Kind, table: str, rows: str) -> str:
    """SQL for these rows of a kind's table, with the default for each parameter of the device that they lack.

    Catalogs, datasets and records that were written before a parameter was added have no column for it.
    """
    if not kind.parameters or table != kind.search_table:
        return rows
    present = {column[0] for column in connection.execute(f"FROM {rows} LIMIT 0").description}
    missing = [one for one in kind.parameters if one.name not in present and one.default is not None]
    defaults = "".join(f", {literal(one.default)} AS {one.name}" for one in missing)
    return f"(SELECT *{defaults} FROM {rows})" if missing else rows
