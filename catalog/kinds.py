"""The kinds of result that the product finds and stores, each declared once.

Building, exporting, fetching, verifying, `edp info` and the questions all loop over `KINDS`. The code of a kind lies
under its name in each layer, which imports it only when it is needed. For the kind named "link":

| what | where |
| --- | --- |
| the questions that it answers, and its searches | `ENGINES` in queries/link/engine.py |
| the report for each question | `REPORTS` in cli/link/reports.py |
| how `edp build` stores it | `BUILDER` in loaders/builders/link.py |
| the columns of its tables | catalog/storage/models/link.py |
| the check of its stored rows | `problems` in catalog/verification/link.py |
| the migration that creates its tables and views | migrations/versions/edp_0007_link.py |

docs/development.md gives the recipe for adding a kind.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from importlib import import_module
from types import ModuleType

from edp_catalog.device.chain_parameters import FIBRE_PARAMETERS, NODE_PARAMETERS, SEGMENT_PARAMETERS
from edp_catalog.device.injection import INJECTION_PARAMETERS
from edp_catalog.device.parameters import GATE_PARAMETERS, LINK_PARAMETERS, Parameter
from edp_catalog.errors import InputError
from edp_catalog.phrases import joined


@dataclass(frozen=True, kw_only=True, eq=False)
class Kind:
    #: Names the kind's modules, and its part of a dataset.
    name: str
    #: What it finds, in the plural, as reports say it.
    noun: str
    #: Its stable SQL views, each with the description that a catalog holds as the view's comment.
    views: dict[str, str]
    #: Its tables, each with the column that holds the id of a search. The first table has one row for each search.
    tables: dict[str, str] = field(default_factory=dict)
    #: A search is described by its noise, its fidelity, these parameters of the device, and these further columns.
    #: `edp info` sorts by them, so a column may be followed by DESC.
    parameters: tuple[Parameter, ...] = ()
    question_columns: tuple[str, ...] = ()
    #: The field of `Catalog.info()` that lists its stored searches.
    info_key: str = ""
    #: The heading for the size that `edp build` reports.
    size_heading: str = ""
    #: The first dataset format that holds this kind. Each later format has the SQL condition of rows that need it.
    dataset_format: int = 1
    later_formats: dict[int, str] = field(default_factory=dict)
    #: Whether the records, which are the precomputed results that ship with the package, may hold this kind. If so,
    #: catalog/storage/sql/NAME_views.sql repeats its views for them.
    has_records: bool = False
    #: Parquet can hold far more than its size suggests, so `edp fetch` refuses a file that unpacks to more than this.
    max_bytes_per_row: int = 200_000

    @property
    def search_table(self) -> str:
        """The table with one row for each stored search."""
        return next(iter(self.tables))

    def module(self, pattern: str) -> ModuleType:
        """Import this kind's module of one layer, such as "queries.{}.engine"."""
        return import_module(f"{__package__}.{pattern.format(self.name)}")


_SEARCH_LIMITS = ("k", "max_pairs", "max_gates", "max_width", "proved")

#: Protocols are stored family by family, in the tables of `storage.layout`. `verification.protocols` checks a family.
PROTOCOLS = Kind(
    name="protocols",
    noun="protocols",
    views={
        "stable_views": "This list of the views that every release keeps",
        "builtin_protocols": "The protocols that have a built-in name, such as dejmps",
        "builtin_performance": "Yield and first round of the built-in protocols",
        "families": "The stored families of protocols, with their sizes",
        "scenarios": "The noises and fidelities stored for each family",
        "stabilizers": "Every stored stabilizer, with its distance",
        "protocols": "Every stored protocol, with its operators and gates",
        "performance": "Every protocol at every stored fidelity (very large)",
        "distinct_performance": "One row for each set of protocols that perform alike",
        "codes": "One protocol for each inequivalent code",
        "one_round": "Exactly one round of each code, on Werner pairs",
        "milestones": "The cheapest ways to a fidelity by repeating a protocol",
        "named_protocols": "The protocols that you stored with edp import",
        "named_performance": "Yield and first round of your imported protocols",
    },
)
CIRCUITS = Kind(
    name="circuits",
    noun="circuits",
    views={
        "circuits": "The circuits that searches with noisy gates have kept",
        "circuit_performance": "Fidelity and success of circuits with noisy gates",
    },
    tables={"circuit_search": "id", "circuit_result": "search_id"},
    parameters=GATE_PARAMETERS,
    question_columns=_SEARCH_LIMITS,
    info_key="circuit_searches",
    size_heading="most pairs",
    dataset_format=2,
    has_records=True,
)
MEMORY = Kind(
    name="memory",
    noun="plans",
    views={
        "memory_plans": "The plans that are for perfect gates and no injection",
        "plans": "The cheapest plans found that reach a target error",
    },
    tables={"memory_plan": "id"},
    # The first plans were all for perfect gates.
    parameters=(*(replace(one, dataset_format=4) for one in GATE_PARAMETERS), *INJECTION_PARAMETERS),
    question_columns=("target_error DESC", "memory", "effort"),
    info_key="memory_plans",
    size_heading="memory",
    dataset_format=3,
    has_records=True,
)
LINK = Kind(
    name="link",
    noun="schedules",
    views={
        "link_performance": "Fidelity and rate of schedules on a link",
    },
    tables={"link_search": "id", "link_result": "search_id"},
    parameters=(*GATE_PARAMETERS, *LINK_PARAMETERS),
    question_columns=_SEARCH_LIMITS,
    info_key="link_searches",
    size_heading="most pairs",
    dataset_format=3,
)
ADAPTIVE = Kind(
    name="adaptive",
    noun="strategies",
    views={
        "adaptive_performance": "The best adaptive strategies found, with their yields",
    },
    tables={"adaptive_result": "id"},
    question_columns=("block",),
    info_key="adaptive_strategies",
    size_heading="block",
    dataset_format=2,
    # A strategy that regroups may have bound blocks, or the id of a record.
    later_formats={3: "block IS NULL"},
    has_records=True,
    max_bytes_per_row=2_000_000,
)

UNTWIRLED = Kind(
    name="untwirled",
    noun="untwirled protocols",
    views={
        "untwirled_performance": "Circuits and schedules for pairs that are not twirled",
    },
    tables={"untwirled_search": "id", "untwirled_result": "search_id"},
    parameters=(*GATE_PARAMETERS, *LINK_PARAMETERS),
    question_columns=("state", "readout_error_0", "readout_error_1", *_SEARCH_LIMITS),
    info_key="untwirled_searches",
    size_heading="most pairs",
    dataset_format=4,
)

CHAIN = Kind(
    name="chain",
    noun="chains",
    views={
        "chain_performance": "The best schemes found for repeater chains",
    },
    tables={"chain_result": "id"},
    parameters=(*SEGMENT_PARAMETERS, *FIBRE_PARAMETERS, *NODE_PARAMETERS),
    question_columns=(
        "segments",
        "generation",
        "twirl",
        "objective",
        "key",
        "min_fidelity",
        "min_rate",
        "max_width",
        "max_pairs",
        "no_cutoffs",
        "effort",
        "seed",
    ),
    info_key="chain_searches",
    size_heading="segments",
    dataset_format=4,
    has_records=True,
)

#: From the most special kind to the most general. A question or a build goes to the first that applies to it.
KINDS = (CHAIN, UNTWIRLED, ADAPTIVE, LINK, MEMORY, CIRCUITS, PROTOCOLS)
#: The kinds that are stored search by search, by name. They stand in the order of a dataset: the oldest format first,
#: and within one format in the reverse order of KINDS.
COLLECTIONS = {kind.name: kind for kind in sorted(KINDS, key=lambda kind: -kind.dataset_format)[::-1] if kind.tables}
RECORD_KINDS = tuple(kind for kind in COLLECTIONS.values() if kind.has_records)
STABLE_VIEWS = {name: text for kind in (PROTOCOLS, *COLLECTIONS.values()) for name, text in kind.views.items()}
#: The stable table macros, which are queried like views but take arguments.
STABLE_MACROS = {
    "best_protocols(lo, hi)": "The best protocols for a range of stored fidelities",
    "one_round_at(f)": "One round of each code, on Werner pairs of any fidelity",
}


def refuse_other_keywords(given: Iterable[str], taken: Iterable[str], reason: str, from_file: Sequence[str]) -> None:
    """Refuse, by their flags, the keywords that a question or a build was given and would have to ignore."""
    others = dict.fromkeys("hardware" if name in from_file else name for name in given if name not in taken)
    flags = [name if name.isupper() else f"-{name}" if len(name) == 1 else f"--{name}" for name in others]
    if flags:
        raise InputError(f"{reason} Leave out {joined(flags).replace('_', '-')}.")
