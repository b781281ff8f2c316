"""Check stored fronts, of circuits or of schedules: each row by the plain evaluator, and some by searching again."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from edp_catalog.errors import InputError
from edp_catalog.kinds import Kind
from edp_catalog.storage.sql_text import rows_by_name
from edp_catalog.verification.checking import Inspection, Problem

#: The number of whole searches that are run again, as a share of the sample's size.
_SEARCHES = 1 / 100


@dataclass(frozen=True, kw_only=True)
class FrontRules:
    """What differs between checking fronts of circuits and fronts of schedules."""

    kind: Kind
    #: The column that names a member of a front, which is also the word for one.
    member: str
    #: Makes the task from the row of a search, and refuses a row that is not as a build writes it.
    task: Callable[[dict[str, Any]], Any]
    #: Makes a member of the front from the columns of its row.
    found: Callable[..., Any]
    #: Both take a task and a member. `fits` says whether the member is what its row and the limits say, and `holds`
    #: whether its figures are right.
    fits: Callable[[Any, Any], bool]
    holds: Callable[[Any, Any], bool]
    #: Picks the members that are likely to be cited. They are always among the sample.
    cited: Callable[[list[Any]], list[Any]]
    #: Takes a task and its members, and says whether a new search finds nothing better than them.
    is_whole: Callable[[Any, list[Any]], bool]

    def is_right(self, task: Any, found: Any) -> bool:
        return self.fits(task, found) and self.holds(task, found)

    def problems(self, inspection: Inspection) -> Iterator[Problem]:
        member = self.member
        search_table, result_table = self.kind.tables
        fronts: dict[int, list[Any]] = {}
        for row in rows_by_name(inspection.connection.execute(f"FROM {result_table} ORDER BY ALL")):
            fronts.setdefault(row.pop("search_id"), []).append(self.found(**row))
        searches = rows_by_name(inspection.connection.execute(f"FROM {search_table} ORDER BY ALL"))
        ids = {row["id"] for row in searches}
        if orphans := sum(len(found) for key, found in fronts.items() if key not in ids):
            yield Problem("orphan", result_table, f"{orphans:,} rows belong to no search")
        repeats = any(len({getattr(one, member) for one in own}) < len(own) for own in fronts.values())
        if len(ids) < len(searches) or repeats:
            yield Problem("duplicate", f"{member}s", f"a search, or a {member} within one, stands more than once")
        sound = []
        for row in (row for row in searches if row["id"] in inspection.ids):
            where, found = f"{member}s at F = {float(row['fidelity']):g}, {row['noise']}", fronts.get(row["id"], [])
            try:
                task = self.task(row)
            except InputError as error:
                yield Problem("basis", where, str(error))
                continue
            if wrong := sum(not self.fits(task, one) for one in found):
                yield Problem("basis", where, f"{wrong:,} {member}s are not what their rows or limits say")
            else:
                sound.append((where, task, found, row["proved"]))
        cited = dict.fromkeys((where, task, one) for where, task, found, _ in sound for one in self.cited(found))
        rows = [(where, task, one) for where, task, found, _ in sound for one in found]
        others = [row for row in rows if row not in cited]
        for done, (where, task, one) in enumerate(inspection.sampling.rows_to_recompute(others, list(cited))):
            inspection.progress(f"checking {member}s", done, len(rows))
            if not self.holds(task, one):
                name = getattr(one, member)
                yield Problem("performance", where, f"the figures of {name} differ from their recomputed values")
        proved = [search for search in sound if search[-1]]
        inspection.sampling.proofs += len(proved)
        repeated = inspection.sampling.proofs_to_repeat(
            proved if inspection.repeats_searches else [], _SEARCHES, lambda one: one[1].quick
        )
        for done, (where, task, found, _) in enumerate(repeated):
            inspection.progress(f"searching {member}s again", done, len(proved))
            if not self.is_whole(task, found):
                yield Problem("count", where, f"a {member} of the proved front is missing")
