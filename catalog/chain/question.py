"""A question about a chain, with each value read and checked: its hardware, its raw pairs, and its goal."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from edp_catalog.chain.description import ChainDescription, segment_of
from edp_catalog.chain.goal import MAX_EFFORT, MAX_PAIRS, Goal
from edp_catalog.chain.model import FIDELITY, GENERATIONS, KEYS, MAX_SEGMENTS, OBJECTIVES, RATE, SEQUENTIAL, Chain
from edp_catalog.device.chain_parameters import FIBRE_PARAMETERS, NODE_PARAMETERS, SEGMENT_PARAMETERS
from edp_catalog.device.description import Values
from edp_catalog.device.parameters import content_id
from edp_catalog.device.quantities import parse_rate
from edp_catalog.distillation.fidelity import parse_fidelity
from edp_catalog.distillation.noise import Noise
from edp_catalog.errors import InputError, check_choice, check_whole
from edp_catalog.inputs.states.pair_state import parse_state

#: In place of a number of segments, this asks the search to choose it.
BEST_SEGMENTS = "best"
#: The keywords that only a search honours.
SEARCH_KEYWORDS = tuple(one.name for one in fields(Goal) if one.name not in ("key", "width"))


def _one_of(value: Any, choices: tuple[str, ...], name: str) -> str:
    return choices[0] if value is None else check_choice(value, choices, name)


def _whole(value: Any, flag: str, least: int, most: int, default: Any = None) -> Any:
    if value is not None and not least <= (value := check_whole(value, flag)) <= most:
        raise InputError(f"{flag} must be from {least} to {most:,}, not {value}.")
    return default if value is None else value


def parse_segments(value: Any) -> int | None:
    """The number of segments, or None if the search is to choose it."""
    text = str(value).strip().lower()
    return (
        None
        if text == BEST_SEGMENTS
        else _whole(
            int(text) if isinstance(value, str) and text.isdecimal() and len(text) < 10 else value,
            "--segments",
            1,
            MAX_SEGMENTS,
        )
    )


def _goal(keywords: Mapping[str, Any], width: int | None) -> Goal:
    min_fidelity, min_rate = keywords.get("min_fidelity"), keywords.get("min_rate")
    goal = Goal(
        objective=_one_of(keywords.get("objective"), OBJECTIVES, "objective"),
        key=_one_of(keywords.get("key"), KEYS, "key"),
        min_fidelity=0.0 if min_fidelity is None else parse_fidelity(min_fidelity),
        min_rate=0.0 if min_rate is None else parse_rate(min_rate, "--min-rate"),
        width=_whole(width, "--width", 1, 10**9),
        max_pairs=_whole(keywords.get("max_pairs"), "--max-pairs", 1, MAX_PAIRS, MAX_PAIRS),
        no_cutoffs=bool(keywords.get("no_cutoffs")),
        effort=_whole(keywords.get("effort"), "--effort", 1, MAX_EFFORT, 1),
        seed=_whole(keywords.get("seed"), "--seed", 0, 2**31 - 1, 0),
    )
    if goal.objective == RATE and not goal.min_fidelity:
        raise InputError(
            "Swapping alone always has the highest rate. Say how good the pairs must be, with --min-fidelity."
        )
    if goal.objective == FIDELITY and not goal.min_rate:
        raise InputError(
            "Ever more rounds and shorter cut-offs raise the fidelity. Say how fast pairs must come, with --min-rate."
        )
    return goal


def _raw_pair(keywords: Mapping[str, Any], notes: list[str]) -> Values:
    fidelity, noise = keywords.get("fidelity"), keywords.get("noise")
    if keywords.get("state") is not None:
        if fidelity is not None or noise not in (None, "werner"):
            raise InputError("A state gives both the fidelity and the noise. Leave those out, or leave out the state.")
        state = parse_state(keywords["state"]).with_alpha_given
        fidelity, noise = state.fidelity, state.noise
        notes += () if state is keywords["state"] else state.notes
    if (noise := Noise.parse("werner" if noise is None else noise)).p != 2:
        raise InputError(f"A chain is modelled for qubits, not for p = {noise.p}.")
    return {"noise": noise.name} | ({} if fidelity is None else {"fidelity": parse_fidelity(fidelity)})


@dataclass(frozen=True, kw_only=True)
class ChainQuestion:
    description: ChainDescription
    #: The fidelity and the noise of the raw pairs, for the segments that state none of their own.
    raw_pair: Values
    #: It is None if the search is to choose it.
    segments: int | None
    generation: str = SEQUENTIAL
    twirl: bool = False
    goal: Goal = field(default_factory=Goal)
    #: What the user should know about how the question was read.
    notes: tuple[str, ...] = field(default=(), compare=False)

    @classmethod
    def of(
        cls, keywords: Mapping[str, Any], saved: ChainDescription | None = None, span: int | None = None
    ) -> "ChainQuestion":
        """Read the keywords as a user gives them, where None stands for the default.

        For a given scheme, `saved` is the hardware in its file, and `span` its number of segments.
        """
        file, notes = keywords.get("hardware"), list[str]()
        description = (saved or ChainDescription() if file is None else ChainDescription.read(file)).with_flags(
            keywords
        )
        counts = {"the hardware lists": description.listed_segments, "the scheme spans": span}
        counts = {source: count for source, count in counts.items() if count}
        if keywords.get("segments") is not None:
            counts["--segments gives"] = parse_segments(keywords["segments"])
        if not counts:
            raise InputError("Give the number of --segments, which is one more than that of the repeaters.")
        if len(set(counts.values())) > 1:
            said = ", and ".join(f"{source} {count or BEST_SEGMENTS}" for source, count in counts.items())
            raise InputError(f"The numbers of segments differ: {said}. Make them agree.")
        segments = _whole(next(iter(counts.values())), "The number of segments", 1, MAX_SEGMENTS)
        if segments is None and "distance" not in description.shared:
            raise InputError("--segments best divides a distance among the segments. Give --distance, in kilometres.")
        question = cls(
            description=description,
            raw_pair=_raw_pair(keywords, notes),
            segments=segments,
            generation=_one_of(keywords.get("generation"), GENERATIONS, "generation"),
            twirl=bool(keywords.get("twirl")),
            goal=_goal(keywords, description.shared.get("width")),
        )
        # Making the chain checks the rest.
        if question.with_segments(segments or MAX_SEGMENTS).chain.length > 1 and segments and question.goal.width == 1:
            raise InputError("A repeater holds two qubits for a swap. Give a --width of 2 or more.")
        for name, value in question.raw_pair.items():
            is_given = name == "fidelity" or value != "werner"
            if is_given and description.segments and all(name in one for one in description.segments):
                notes.append(f"The {name} {value} is not used, since every segment has a {name} of its own.")
        return replace(question, notes=(*notes, *description.notes, *description.notes_on_nodes))

    def with_segments(self, segments: int) -> "ChainQuestion":
        return replace(self, segments=segments)

    def with_distance(self, distance: float) -> "ChainQuestion":
        return replace(
            self, description=replace(self.description, shared=self.description.shared | {"distance": distance})
        )

    @property
    def segment_values(self) -> list[Values]:
        assert self.segments is not None
        return self.description.segment_values(self.segments, self.raw_pair)

    @property
    def chain(self) -> Chain:
        segments = tuple(map(segment_of, self.segment_values))
        return Chain(
            segments=segments,
            nodes=self.description.chain_nodes(len(segments)),
            generation=self.generation,
            twirl=self.twirl,
        )

    @property
    def values(self) -> dict[str, Any]:
        """The question by the names of its JSON keys and columns. What differs along the chain is None."""
        segments, nodes = self.segment_values, list(map(vars, self.chain.nodes))

        def common(name: str, tables: list[Values]) -> Any:
            return values.pop() if len(values := {one.get(name) for one in tables}) == 1 else None

        values = {name: common(name, segments) for name in ("fidelity", "noise")} | {"segments": self.segments}
        values |= {one.name: common(one.name, segments) for one in (*SEGMENT_PARAMETERS, *FIBRE_PARAMETERS)}
        values |= {one.name: common(one.name, nodes) for one in NODE_PARAMETERS}
        lengths = [one.get("distance") for one in segments]
        values["distance"] = None if None in lengths else float(f"{sum(filter(None, lengths)):.12g}")
        goal = {"max_width" if name == "width" else name: value for name, value in vars(self.goal).items()}
        return values | {"generation": self.generation, "twirl": self.twirl} | goal

    @property
    def hardware(self) -> dict[str, Any]:
        """The hardware as a file has it. Any table of a segment also says what its raw pairs are."""
        return replace(self.description, segments=[self.raw_pair | one for one in self.description.segments]).tables

    @classmethod
    def in_row(cls, row: Mapping[str, Any]) -> "ChainQuestion":
        """The question of a stored search. This is the inverse of `values`."""
        derived = {"attempt_success": None} if row["distance"] is not None else {}
        return cls.of({**row, **derived, "width": row["max_width"], "fidelity": float(row["fidelity"])})


def search_id(values: Mapping[str, Any]) -> int:
    """The id of a stored search, from `ChainQuestion.values`.

    A success that follows from a distance is left out, since its last digit may differ between machines.
    """
    stated = {**values, **({"attempt_success": None} if values["distance"] else {})}
    return content_id("chain", *(f"{name}={value!r}" for name, value in sorted(stated.items())))
