"""The text of a scheme, which is its permanent name. docs/reference/chains.md describes it."""

import re
from collections.abc import Sequence
from functools import lru_cache
from math import inf

from edp_catalog.algebra.letters import IDENTITY, LETTERS, X, Y, Z, letter_named
from edp_catalog.chain.model import MAX_SEGMENTS
from edp_catalog.chain.scheme import (
    DISTIL,
    RAW,
    RAW_PAIR,
    ROTATE,
    SIMPLE_ROUNDS,
    SWAP,
    Rotation,
    Round,
    Step,
    distilled,
    rotated,
    steps_of,
    swapped,
)
from edp_catalog.device.quantities import Quantity, exact_time_text, parse_latency
from edp_catalog.errors import InputError
from edp_catalog.inputs.names import get_protocol
from edp_catalog.phrases import counted, short

#: The most inputs of one distillation, the most steps on the way from a raw pair to the output, and the most in all.
MAX_INPUTS, MAX_DEPTH, MAX_STEPS = 5, 100, 2000
_STEP = re.compile(r"(\w+)(?: (?!of |within )(\S+))?(?: of ((?:\w+ ?, ?)*\w+))?(?: within (.+))?")
_FORMS = "Write steps such as `distil z`, `rotate zxy`, `swap within 70ms` or `swap of 2, raw`, with ; between them."
_NAMES_OF_ROUNDS = {circuit: name for name, circuit in SIMPLE_ROUNDS.items()}


@lru_cache(maxsize=1024)
def round_named(name: str) -> Round:
    """The circuit of `distil NAME`: the letter that two pairs compare, a built-in name, or a label."""
    if name.lower() in SIMPLE_ROUNDS:
        return SIMPLE_ROUNDS[name.lower()]
    try:
        protocol = get_protocol(name)
    except InputError:
        raise InputError(
            f"{short(name)} is no circuit for a chain. Give x, y or z, a name such as dejmps, or a circuit's whole "
            "label."
        ) from None
    if protocol.p != 2 or protocol.k != 1 or protocol.n > MAX_INPUTS:
        raise InputError(
            f"A distillation takes up to {MAX_INPUTS} qubit pairs to one, and {name} is {protocol.family}."
        )
    if protocol.twirls:
        raise InputError(f"{name} twirls its pairs. Use `distil z`, with --twirl for Werner pairs after every step.")
    if protocol.couplings is None:
        raise InputError(
            f"{name} has no gates of its own. Give the label of the circuit that `edp circuit {name}` shows."
        )
    return Round.of(protocol)


@lru_cache(maxsize=1024)
def round_name(circuit: Round) -> str:
    return _NAMES_OF_ROUNDS.get(circuit) or str(circuit.protocol.circuit)


def rotation_named(name: str) -> Rotation:
    """The rotation of `rotate ABC`, which turns the errors X, Y and Z into A, B and C."""
    if sorted(name.lower()) != list("xyz"):
        raise InputError(f"{short(name)} is no rotation. List what x, y and z become, such as zyx to exchange x and z.")
    images = dict(zip((IDENTITY, X, Y, Z), map(letter_named, f"i{name}"), strict=True))
    return tuple(images[letter] for letter in range(4))


def rotation_name(rotation: Rotation) -> str:
    return "".join(LETTERS[rotation[letter]] for letter in (X, Y, Z)).lower()


def cutoff_named(value: Quantity) -> float:
    """A step's cut-off in seconds. With 0, its inputs must arrive in the same attempt."""
    return inf if str(value).strip().lower() == "inf" else parse_latency(value, "the cut-off")


def _input_count(kind: str, detail: str | None) -> int:
    if kind not in (SWAP, DISTIL, ROTATE):
        raise InputError(f"{short(kind)} is no kind of step. {_FORMS}")
    if (detail is None) != (kind == SWAP):
        wanted = {SWAP: "no circuit or rotation", DISTIL: "a circuit, such as z", ROTATE: "a rotation, such as zxy"}
        raise InputError(f"{kind} takes {wanted[kind]}.")
    return round_named(detail or "").n if kind == DISTIL else 2 if kind == SWAP else 1


def checked_step(kind: str, detail: str | None, inputs: Sequence[Step], cutoff: float) -> Step:
    """A step as a user gives it. `detail` names its circuit or rotation. A single input stands for all its copies."""
    if len(inputs) not in (1, count := _input_count(kind, detail)):
        raise InputError(f"It takes {counted(count, 'pair')}, not {len(inputs)}.")
    inputs = [*inputs] * (count // len(inputs))
    if kind == ROTATE:
        if cutoff != inf:
            raise InputError("A rotation waits for nothing, so it has no cut-off.")
        return rotated(inputs[0], rotation_named(detail or ""))
    if kind == SWAP:
        if (step := swapped(inputs[0], inputs[1], cutoff)).span > MAX_SEGMENTS:
            raise InputError(f"It spans {step.span} segments, and the limit is {MAX_SEGMENTS}.")
        return step
    if len(spans := {one.span for one in inputs}) > 1:
        raise InputError(
            f"Its pairs span from {min(spans)} to {max(spans)} segments. All must join the same two nodes."
        )
    return distilled(round_named(detail or ""), inputs, cutoff)


def check_size(depth: int, steps: int) -> None:
    if depth > MAX_DEPTH or steps > MAX_STEPS:
        raise InputError(f"A scheme may have {MAX_STEPS:,} steps, and {MAX_DEPTH} from a raw pair to its output.")


def _input_numbers(listed: str | None, number: int) -> list[int]:
    """The numbers of the steps that make the inputs of this one. The raw pair has the number 0."""
    names = [str(number - 1)] if listed is None else re.findall(r"\w+", re.sub(rf"\b{RAW}\b", "0", listed.lower()))
    if odd := [name for name in names if not (re.fullmatch("[0-9]{1,4}", name) and int(name) < number)]:
        raise InputError(f"{short(odd[0])} is no input. Give raw, or the number of an earlier step.")
    return list(map(int, names))


def parse_scheme(text: str) -> Step:
    """Read the text of a scheme.

    >>> scheme = parse_scheme("distil z; swap; swap of 2, raw within 70ms")
    >>> scheme.span, scheme.cutoff, scheme_text(scheme)
    (3, 0.07, 'distil z; swap; swap of 2, raw within 70ms')
    """
    statements = [" ".join(one.split()) for one in re.split("[;\n]", re.sub("#.*", "", text)) if one.strip()]
    if not statements:
        raise InputError(f"The scheme has no steps. {_FORMS} For the raw pair of one segment, write raw.")
    if [one.lower() for one in statements] == [RAW]:
        return RAW_PAIR
    steps, depths, used = [RAW_PAIR], [0], {0, len(statements)}
    for number, statement in enumerate(statements, 1):
        try:
            if not (match := _STEP.fullmatch(statement)):
                raise InputError(_FORMS)
            kind, inputs = match[1].lower().replace("distill", DISTIL), _input_numbers(match[3], number)
            cutoff = inf if match[4] is None else cutoff_named(match[4])
            steps.append(checked_step(kind, match[2], [steps[one] for one in inputs], cutoff))
        except InputError as error:
            raise InputError(f"Step {number}, {short(statement)}: {error}") from None
        depths.append(1 + max(depths[one] for one in inputs))
        check_size(depths[-1], number)
        used.update(inputs)
    if unused := sorted(set(range(len(steps))) - used):
        raise InputError(f"No step takes the pair of step {unused[0]}. Remove that step, or name it after `of`.")
    return steps[-1]


def step_name(step: Step) -> str:
    """A step's text without its inputs and its cut-off."""
    if step.circuit:
        return f"{DISTIL} {round_name(step.circuit)}"
    return f"{ROTATE} {rotation_name(step.rotation)}" if step.kind == ROTATE else step.kind


def step_texts(scheme: Step) -> list[str]:
    """The text of each of `steps_of(scheme)`."""
    numbers, texts = {RAW_PAIR: 0}, []
    for number, step in enumerate(steps_of(scheme), 1):
        numbers[step], inputs = number, [numbers[one] for one in step.inputs]
        listed = "" if set(inputs) == {number - 1} else f" of {', '.join(str(one or RAW) for one in inputs)}"
        texts.append(
            step_name(step) + listed + ("" if step.cutoff == inf else f" within {exact_time_text(step.cutoff)}")
        )
    return texts


def scheme_text(scheme: Step) -> str:
    return "; ".join(step_texts(scheme)) or RAW
