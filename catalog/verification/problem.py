"""What a check reports."""

from dataclasses import dataclass

#: How the place of a problem begins where it is in none of the catalog's rows.
IN_RECORDS = "the records"


@dataclass(frozen=True)
class Problem:
    #: count, duplicate, orphan, basis, performance, schema or file.
    kind: str
    where: str
    detail: str
