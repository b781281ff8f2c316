"""A scheme as a JSON tree, and the reader of a scheme in any form: its text, a tree, or a saved answer."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf
from os import PathLike
from typing import Any

from edp_catalog.chain.scheme import DISTIL, RAW, RAW_PAIR, ROTATE, SWAP, Step, steps_of
from edp_catalog.chain.scheme_text import check_size, checked_step, cutoff_named, parse_scheme, step_name
from edp_catalog.errors import InputError
from edp_catalog.inputs.decoding import about, as_path, decode, read_bytes, strict_json, tidy
from edp_catalog.phrases import joined, short

_SAVE = "Give the text of a scheme, such as `distil z; swap`, or a file from `edp chain --save`."
_IS_TEXT = re.compile(r"\s*(?:[{\[]|raw\s*$|(?:swap|distill?|rotate)(?:[\s;]|$))|.*;", re.IGNORECASE | re.DOTALL)
#: For each kind of step, the key that names its circuit or its rotation, and its other keys.
_DETAILS = {DISTIL: "circuit", ROTATE: "rotation"}
_KEYS = {
    RAW: ("kind",),
    SWAP: ("kind", "inputs", "cutoff", "step"),
    DISTIL: ("kind", "circuit", "inputs", "cutoff", "step"),
    ROTATE: ("kind", "rotation", "inputs", "step"),
}


def tree_of(scheme: Step) -> dict[str, Any]:
    """The JSON of a scheme. A step is written out where it first stands, and is later named by its number."""
    numbers, written = {step: number for number, step in enumerate(steps_of(scheme), 1)}, set[Step]()

    def tree(step: Step) -> Any:
        if step.kind == RAW or step in written:
            return numbers.get(step, {"kind": RAW})
        written.add(step)
        node: dict[str, Any] = {"step": numbers[step], "kind": step.kind}
        node |= {_DETAILS[step.kind]: step_name(step).split()[1]} if step.kind in _DETAILS else {}
        node |= {} if step.cutoff == inf else {"cutoff": step.cutoff}
        return node | {"inputs": list(map(tree, step.inputs))}

    whole: dict[str, Any] = tree(scheme)
    return whole


def _checked_node(node: Any) -> Mapping[str, Any]:
    if not isinstance(node, Mapping) or not isinstance(node.get("kind"), str) or node["kind"] not in _KEYS:
        raise InputError(f"Each step must be an object whose `kind` is one of {joined(list(_KEYS))}. {_SAVE}")
    kind = node["kind"]
    if odd := [str(key) for key in node if key not in _KEYS[kind]]:
        raise InputError(f"A {kind} step has no key {short(odd[0])}. Its keys are {joined(_KEYS[kind])}.")
    if kind != RAW and not (isinstance(node.get("inputs"), list | tuple) and node["inputs"]):
        raise InputError(f"A {kind} step needs the list of its `inputs`.")
    if kind in _DETAILS and not isinstance(node.get(_DETAILS[kind]), str):
        raise InputError(f"A {kind} step needs its `{_DETAILS[kind]}`, as text.")
    return node


def scheme_in(tree: Any) -> Step:
    """The inverse of `tree_of`."""
    numbered: dict[int, Step] = {}
    depths = {RAW_PAIR: 0}

    def read(node: Any, nesting: int) -> Step:
        check_size(nesting - 1, len(depths))
        if type(node) is int:
            if node not in numbered:
                raise InputError(f"An input names the step {node}, which is not written out before it.")
            return numbered[node]
        if (node := _checked_node(node))["kind"] == RAW:
            return RAW_PAIR
        inputs, kind = [read(one, nesting + 1) for one in node["inputs"]], node["kind"]
        with about(f"A {kind} step"):
            cutoff = inf if node.get("cutoff") is None else cutoff_named(node["cutoff"])
            step = checked_step(kind, node.get(_DETAILS.get(kind, "")), inputs, cutoff)
        depths[step] = 1 + max(depths[one] for one in inputs)
        check_size(depths[step], len(depths))
        if "step" in node and (type(node["step"]) is not int or numbered.setdefault(node["step"], step) is not step):
            raise InputError(f"The `step` {node['step']!r:.20} must be a whole number that no other step has.")
        return step

    return read(tree, 1)


@dataclass(frozen=True)
class SavedScheme:
    scheme: Step
    #: If it comes from an answer of `edp chain` or a row of the catalog: all the keys of that.
    answer: Mapping[str, Any] = field(default_factory=dict)


def _in_json(value: Any) -> SavedScheme:
    value = value[0] if isinstance(value, list) and len(value) == 1 else value
    if not isinstance(value, Mapping) or "kind" in value or not value.keys() & {"scheme", "tree"}:
        return SavedScheme(scheme_in(value))
    forms = [value[key] for key in ("scheme", "tree") if value.get(key) is not None]
    if not forms:
        raise InputError("It holds no scheme, since none met the constraints of its question.")
    schemes = {parse_scheme(form) if isinstance(form, str) else scheme_in(form) for form in forms}
    if len(schemes) > 1:
        raise InputError("Its `scheme` and its `tree` are different schemes. Remove the one that you do not mean.")
    return SavedScheme(schemes.pop(), value)


def _in_text(text: str) -> SavedScheme:
    text = tidy(text)
    return (
        _in_json(strict_json(text, _SAVE)) if text.lstrip().startswith(("{", "[")) else SavedScheme(parse_scheme(text))
    )


def read_scheme(source: object) -> SavedScheme:
    """Read a scheme from its text, its tree, a result that has one, or the path of a file with any of those."""
    if isinstance(source, str) and _IS_TEXT.match(source) and not os.path.isfile(source):  # noqa: PTH113
        return _in_text(source)
    if isinstance(source, str | PathLike):
        with about(as_path(source)):
            if not os.path.lexists(source):
                raise InputError(f"There is no such file, and it is no scheme. {_SAVE}")
            return _in_text(decode(read_bytes(as_path(source))).content)
    return _in_json(vars(source) if hasattr(source, "tree") else source)
