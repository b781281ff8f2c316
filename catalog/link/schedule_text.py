"""Parse the text of a schedule into its steps."""

import re
from dataclasses import replace

from edp_catalog.algebra.letters import letter_named
from edp_catalog.algebra.outcomes import parse_outcomes
from edp_catalog.device.quantities import parse_cutoff
from edp_catalog.errors import InputError
from edp_catalog.link.schedule import COMPARE, FLIP_NAMES, GATE, MAKE, MEASURE, STORE, Schedule, Step
from edp_catalog.phrases import short

_PAIR, _WITH_LETTER = r"\s*([0-9]{1,3})", r"\s*([0-9]{1,3})\s*([xyz])"
#: For each kind of step: the pattern of what follows its name, and an example.
_FORMS = {
    MAKE: (_PAIR, "make 2"),
    GATE: (_WITH_LETTER * 2, "gate 0z1x"),
    MEASURE: (_WITH_LETTER, "measure 1y"),
    COMPARE: ("", "compare"),
    STORE: (_WITH_LETTER, "store 0x"),
}
#: The word that may follow a step and bring one more value.
_ADDITIONS = {MAKE: "within", STORE: "flip", MEASURE: "flip", COMPARE: "accept"}
_BEGINNING = re.compile(r"\s*make\s+[0-9]+\s*(?:[;\n]|$|within\s)", re.IGNORECASE)


def looks_like_schedule(value: object) -> bool:
    return isinstance(value, Schedule) or (isinstance(value, str) and bool(_BEGINNING.match(value)))


def _with_addition(step: Step, value: str) -> Step:
    if step.kind == MAKE:
        return replace(step, cutoff=parse_cutoff(value, "within"))
    if step.kind == COMPARE:
        return replace(step, accepted=parse_outcomes(value))
    for flips, name in FLIP_NAMES.items():
        if name == value:
            return replace(step, flips=flips)
    raise InputError("Say who flips the qubit: alice, bob or both.")


def _step(text: str, number: int) -> Step:
    for kind, (form, _) in _FORMS.items():
        if match := re.fullmatch(rf"{kind}{form}(?:\s+{_ADDITIONS.get(kind, '(?!)')}\s+(.+))?", text.lower()):
            *parts, addition = match.groups()
            step = Step(kind, tuple(map(int, parts[0::2])), tuple(map(letter_named, parts[1::2])))
            try:
                return _with_addition(step, addition) if addition else step
            except InputError as error:
                raise InputError(f"Step {number}, {short(text)}: {error}") from None
    examples = ", ".join(f"`{example}`" for _, example in _FORMS.values())
    raise InputError(
        f"Step {number}, {short(text)}, is no step. Steps look like {examples}, and end in ; or a line end."
    )


def parse_schedule(text: str) -> Schedule:
    """Steps end in a semicolon or a line end, and a # begins a comment.

    >>> str(parse_schedule("make 0\\nmake 1; GATE 0z 1z  # a check\\nmeasure 0x; compare;"))
    'make 0; make 1; gate 0z1z; measure 0x; compare'
    """
    parts = filter(None, map(str.strip, re.split(r"[;\n]", re.sub("#.*", "", text))))
    return Schedule(tuple(_step(part, number) for number, part in enumerate(parts, 1)))
