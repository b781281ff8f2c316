"""Read a plan from its JSON. Only the definitions of its stages are believed, and its figures are computed again."""

import re
from dataclasses import dataclass, fields, replace
from itertools import pairwise
from math import isclose
from typing import Any

from edp_catalog.algebra.protocol import Protocol
from edp_catalog.device.injection import INJECTION_PARAMETERS
from edp_catalog.device.parameters import GATE_PARAMETERS
from edp_catalog.distillation.fidelity import parse_fidelity
from edp_catalog.distillation.noise import Noise
from edp_catalog.errors import InputError
from edp_catalog.inputs.decoding import about, strict_json
from edp_catalog.plans.memory.answer import MemoryPlan
from edp_catalog.plans.memory.stages import (
    CODE,
    HASHING,
    MAX_LIST_SIZE,
    MAX_MEMORY,
    CircuitFigures,
    Code,
    Hashing,
    HashingFigures,
    Stage,
    Stop,
)

_SAVE = "Save one with `edp plan F --target-error E --memory M --save FILE`."
_KINDS = {CODE: CircuitFigures, HASHING: HashingFigures}
#: The keys of a plan or a stage that follow from the others.
_CLAIMS = (
    "mean_raw_pairs",
    "raw_pairs",
    "pair_error",
    "memory",
    "exact",
    "reached",
    "floor",
    "success_probability",
    "n",
    "k",
)
_CLAIMS_ON_CIRCUITS = ("two_qudit_gates", "depth", "gates_per_output", "batch_error", "batch_error_exact")
#: The answer for noisy gates also lists its stages as rounds. These keys of it repeat the others, and are not read.
_KEYS_OF_ROUNDS = (
    *("yield", "steps", "closest_steps", "repeated_yield", "target_fidelity", "highest_fidelity", "least_error"),
    *("lower_bound", "adaptive_hint", "memory_note", "limited_by"),
)


@dataclass(frozen=True, kw_only=True)
class SavedPlan:
    stages: tuple[Stage, ...]
    #: The question that the plan was made for. Each part may be missing.
    fidelity: float | None
    noise: Noise | None
    target_error: float | None
    memory_limit: int | None
    #: The errors of the gates, the measurements and the injection that the file states, by name.
    errors: dict[str, float]
    #: The figures that the file states, by the number of the stage and the key. Stage 0 is the whole plan.
    #: A dot in a key stands before the key of an inner object.
    claims: dict[tuple[int, str], float | bool]


def _whole(record: dict[str, Any], key: str, most: int) -> int:
    value: Any = record.get(key)
    if type(value) not in (int, float) or not 1 <= value <= most or value != int(value):
        found = f"is {value!r:.40}" if key in record else "is missing"
        raise InputError(f"`{key}` {found}. Give a whole number from 1 to {most:,}.")
    return int(value)


def _number(record: dict[str, Any], key: str) -> float:
    value: Any = record.get(key)
    if type(value) not in (int, float) or not abs(value) < 1e300:
        raise InputError(f"`{key}` {f'is {value!r:.40}' if key in record else 'is missing'}. Give a number.")
    return float(value)


def _strings(record: dict[str, Any], key: str) -> tuple[str, ...]:
    strings = record.get(key)
    if not isinstance(strings, list | tuple) or not 1 <= len(strings) <= MAX_MEMORY:
        raise InputError(f'`{key}` must be a list of Pauli strings, such as ["XXXX", "ZZZZ"].')
    for string in strings:
        if not isinstance(string, str) or not re.fullmatch("[IXYZ]+", string) or not string.strip("I"):
            raise InputError(f"`{key}` holds {string!r:.70}. Give strings of I, X, Y and Z that are not all I.")
    return tuple(strings)


def _circuit(record: dict[str, Any]) -> Code:
    """A stage that has a circuit. Its strings follow from that, so it need not give them."""
    if not isinstance(label := record["circuit"], str):
        raise InputError(f"`circuit` is {label!r:.40}. Give the label of a circuit, as `edp best` prints it.")
    circuit = Protocol.from_label(label)
    if circuit.couplings is None:
        raise InputError("`circuit` is the label of a protocol, with no gates. `edp circuit LABEL` gives it some.")
    code = Code.of(circuit, _whole(record, "batches", MAX_MEMORY))
    for key in ("stabilizer", "logical_x", "logical_z"):
        if record.get(key) is not None and _strings(record, key) != getattr(code, key):
            raise InputError(f"`{key}` is not that of its `circuit`. Leave out one of them.")
    if record.get("accept", "zero") != "zero":
        raise InputError('A circuit accepts only if all outcomes agree. Make `accept` "zero", or leave out `circuit`.')
    if type(reuses := record.get("reuses_qubits", False)) is not bool:
        raise InputError(f"`reuses_qubits` is {reuses!r:.40}. Give true or false.")
    if reuses and (code.k, code.n) != (1, code.batches):
        raise InputError(
            "Only a circuit that makes one output from single pairs can have `reuses_qubits`. Leave it out."
        )
    return replace(code, reuses_qubits=reuses)


def _strings_of_code(record: dict[str, Any]) -> Code:
    if record.get("reuses_qubits"):
        raise InputError("`reuses_qubits` depends on the gates. Give the `circuit`, or leave it out.")
    accept = record.get("accept", "zero")
    if not isinstance(accept, str | list | tuple) or not all(isinstance(one, str) for one in accept):
        raise InputError(
            f'`accept` is {accept!r:.40}. Give "zero", "all", "best" or a list of syndromes such as ["00", "01"].'
        )
    code = Code(
        batches=_whole(record, "batches", MAX_MEMORY),
        stabilizer=_strings(record, "stabilizer"),
        logical_x=_strings(record, "logical_x"),
        logical_z=_strings(record, "logical_z"),
        accept=accept if isinstance(accept, str) else tuple(accept),
    )
    lengths = {len(string) for string in (*code.stabilizer, *code.logical_x, *code.logical_z)}
    if len(lengths) > 1 or len(code.logical_z) != code.k:
        raise InputError("Its strings must all have one length, and there must be a logical Z for each logical X.")
    return code


def _code(record: dict[str, Any]) -> Code:
    code = _strings_of_code(record) if record.get("circuit") is None else _circuit(record)
    for key, own in (("n", code.n), ("k", code.k)):
        if key in record and _number(record, key) != own:
            raise InputError(f"It says {key} = {record[key]}, but its strings have {key} = {own}. Mend one of them.")
    return code


def _stop(record: Any) -> Stop:
    if not isinstance(record, dict):
        raise InputError("Each of `stops` must be an object with `measured` and `list_size`.")
    return Stop(measured=_whole(record, "measured", MAX_MEMORY), list_size=_whole(record, "list_size", MAX_LIST_SIZE))


def _hashing(record: dict[str, Any]) -> Hashing:
    list_size, listed = _whole(record, "list_size", MAX_LIST_SIZE), record.get("stops")
    n = None if record.get("n") is None else _number(record, "n")
    if listed is None:
        measured = _number(record, "n") - _number(record, "k")
        if not 1 <= round(measured) <= MAX_MEMORY or not isclose(measured, round(measured)):
            raise InputError(f"It would measure n - k = {measured:g} pairs. Make that a whole number, or give `stops`.")
        stops = [Stop(measured=round(measured), list_size=list_size)]
    elif isinstance(listed, list | tuple) and listed:
        stops = [_stop(one) for one in listed]
    else:
        raise InputError("`stops` must be a list of stops. Leave it out for a single one, after n - k pairs.")
    if any(b.measured <= a.measured or b.list_size <= a.list_size for a, b in pairwise(stops)):
        raise InputError("Both `measured` and `list_size` must rise from stop to stop.")
    if stops[-1].list_size != list_size:
        raise InputError(f"Its `list_size` is {list_size}, but the last stop's is {stops[-1].list_size}. Mend one.")
    return Hashing(batches=_whole(record, "batches", MAX_MEMORY), stops=tuple(stops), stated_pairs=n)


def _check_keys(record: dict[str, Any], kind: type, name: str, unread: tuple[str, ...] = ()) -> None:
    """Refuse an unknown key, since it might have been meant to change the figures."""
    keys = [*(one.name for one in fields(kind)), "mean_raw_pairs"]
    if unknown := [key for key, value in record.items() if key not in (*keys, *unread) and value is not None]:
        raise InputError(f"{unknown[0]!r:.40} is no key of {name}. Its keys are {', '.join(keys)}.")


def _claims(record: dict[str, Any]) -> dict[str, float | bool]:
    given = {key: record[key] for key in (*_CLAIMS, *_CLAIMS_ON_CIRCUITS) if record.get(key) is not None}
    if isinstance(budget := record.get("error_budget"), dict):
        given |= {f"error_budget.{cause}": share for cause, share in budget.items()}
    for key in (key for key, value in given.items() if not isinstance(value, bool)):
        _number(given, key)
    return given


def _stage(record: Any) -> Stage:
    if not isinstance(record, dict) or record.get("kind") not in (CODE, HASHING):
        raise InputError('It must be an object whose `kind` is "code" or "hashing".')
    _check_keys(record, _KINDS[record["kind"]], f"a {record['kind']} stage")
    return _code(record) if record["kind"] == CODE else _hashing(record)


def _unwrapped(value: Any) -> dict[str, Any]:
    """The plan in a JSON value, which may also be one row of a query with a column `plan`."""
    if isinstance(value, list) and len(value) == 1:
        value = value[0]
    if isinstance(value, dict) and "stages" not in value and isinstance(value.get("plan"), str):
        value = strict_json(value["plan"], _SAVE)
    if isinstance(value, dict) and isinstance(value.get("stages"), list | tuple):
        return value
    if isinstance(value, dict) and "points" in value:
        raise InputError(f"It holds a whole front, and no single plan. {_SAVE}")
    if isinstance(value, dict) and "steps" in value:
        raise InputError(f"It holds rounds of small protocols or circuits, which `edp eval LABEL` takes. {_SAVE}")
    raise InputError(f"It is no plan within a memory, since it has no list `stages`. {_SAVE}")


def from_json(value: Any) -> SavedPlan:
    plan, stages = _unwrapped(strict_json(value, _SAVE) if isinstance(value, str) else value), []
    _check_keys(plan, MemoryPlan, "a plan", _KEYS_OF_ROUNDS)
    claims = [_claims(plan)]
    for number, record in enumerate(plan["stages"], 1):
        with about(f"Stage {number}"):
            stages.append(_stage(record))
            claims.append(_claims(record))
    given = {key for key, item in plan.items() if item is not None}
    return SavedPlan(
        stages=tuple(stages),
        fidelity=parse_fidelity(plan["fidelity"]) if "fidelity" in given else None,
        noise=Noise.parse(plan["noise"]) if "noise" in given else None,
        target_error=parse_fidelity(plan["target_error"], "target error") if "target_error" in given else None,
        memory_limit=_whole(plan, "memory_limit", MAX_MEMORY) if "memory_limit" in given else None,
        errors={
            one.name: one.parse(plan[one.name], one.name)
            for one in (*GATE_PARAMETERS, *INJECTION_PARAMETERS)
            if one.name in given
        },
        claims={(number, key): value for number, own in enumerate(claims) for key, value in own.items()},
    )
