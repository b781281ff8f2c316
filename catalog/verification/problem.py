"""What a check reports, and how much it recomputes."""

from dataclasses import dataclass

#: How the place of a problem begins where it is in none of the catalog's rows.
IN_RECORDS = "the records"
DEFAULT_SAMPLE = 200


@dataclass(frozen=True)
class Problem:
    #: count, duplicate, orphan, basis, performance, schema or file.
    kind: str
    where: str
    detail: str
