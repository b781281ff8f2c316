"""Compute the yield of a saved strategy straight from the definitions. This checks the searches, and uses none of their
code.

A Pauli string is a number with two bits for each pair, x above z, and pair 1 highest. A branch holds the errors that
are possible on it, with their probabilities. A cost is in pairs, times the probability of its branch.
"""

import json
from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from edp_catalog.algebra.letters import LETTERS
from edp_catalog.display.results import Tabular
from edp_catalog.errors import InputError

MAX_BLOCK, MAX_DEPTH, MAX_NODES, MAX_LEVELS = 10, 200, 200_000, 20
#: The most errors that a walk may look at, summed over all nodes.
MAX_WORK = 300_000_000
_KEYS = {
    "hash": set(),
    "discard": set(),
    "keep": {"check", "outcomes"},
    "consume": {"check", "outcomes"},
    "bisect": {"check", "levels", "outcomes", "consumed"},
    "regroup": {"pairs", "copies", "then"},
    "shuffle": {"pairs", "copies", "then"},
}
_OPTIONAL_KEYS = {"bisect": {"bound"}}
_DIGITS = str.maketrans(LETTERS, "0123")
#: The lower bit of every letter.
_Z_BITS = int("01" * MAX_BLOCK, 2)
#: A new block counts as this much work, however small it is.
_WORK_OF_A_BLOCK = 4**MAX_BLOCK // 100
_STATUSES = ("free", "bound", "consumed")


def packed(text: str) -> int:
    return int(text.translate(_DIGITS), len(LETTERS))


def anticommutes(errors: Any, string: int) -> Any:
    """1 where an error's x meets the string's z, or its z the string's x, an odd number of times."""
    z_part, x_part = string & _Z_BITS, (string >> 1) & _Z_BITS
    return np.bitwise_count(errors & ((z_part << 1) | x_part)) & 1


def _lowest_bit(string: int) -> int:
    return string & -string


def information(weights: Any) -> float:
    """The entropy in bits, times the total weight."""
    weights = np.asarray(weights, dtype=float)
    # Smaller weights add nothing, and dividing by them would overflow.
    weights = weights[weights > 1e-300]
    return float(weights @ np.log2(weights.sum() / weights)) if len(weights) else 0.0


@dataclass(frozen=True)
class Branch:
    """The errors that are still possible on a block after some checks, with their probabilities."""

    n: int
    errors: np.ndarray
    weights: np.ndarray
    #: The consumed strings, in echelon form: each lacks the lowest bit of every earlier one.
    consumed: tuple[int, ...] = ()
    #: The strings that bind this block. Each is its part of a string that was consumed on several blocks at once.
    bound: tuple[int, ...] = ()

    @property
    def chance(self) -> float:
        return float(self.weights.sum())

    def reduced(self, string: int) -> int:
        """Multiply a string by consumed strings, so that it lacks the lowest bit of each."""
        for earlier in self.consumed:
            if string & _lowest_bit(earlier):
                string ^= earlier
        return string

    def given(self, check: int, outcome: int) -> "Branch":
        """The part of this branch on which a check has this outcome."""
        own = anticommutes(self.errors, check) == outcome
        return replace(self, errors=self.errors[own], weights=self.weights[own])

    def merged(self, string: int) -> "Branch":
        """The branch after the string is consumed. Errors that differ by the string count as one from now on."""
        string = self.reduced(string)
        alike = np.where(self.errors & _lowest_bit(string), self.errors ^ string, self.errors)
        errors, places = np.unique(alike, return_inverse=True)
        weights = np.bincount(places, self.weights, len(errors))
        return replace(self, errors=errors, weights=weights, consumed=(*self.consumed, string))

    def bound_by(self, string: int) -> "Branch":
        return replace(self, bound=(*self.bound, string))

    def scaled(self, factor: float) -> "Branch":
        return replace(self, weights=self.weights * factor)


def side_by_side(state: np.ndarray, copies: int, pairs: int) -> Branch:
    """The branch at the start of a block that consists of independent copies of a state of some pairs."""
    if not 1 <= pairs * copies <= MAX_BLOCK:
        raise InputError(f"It has a block of {pairs * copies} pairs, and the limit is {MAX_BLOCK}.")
    weights = reduce(np.multiply.outer, [state] * copies).ravel()
    return Branch(pairs * copies, np.flatnonzero(weights), weights[weights > 0])


def bisection(odd: float, levels: int) -> tuple[float, dict[tuple[int, str], float]]:
    """The cost per block of bisecting 2^levels blocks, and the fraction of blocks with each outcome and status.

    `odd` is the probability of outcome 1. A group is consumed if its own parity was measured, bound if only the parity
    of a larger group was, and free otherwise.
    """
    odds = [odd]
    for _ in range(levels):
        odds.append(2 * odds[-1] * (1 - odds[-1]))
    cost = information([odds[-1], 1 - odds[-1]]) / 2**levels
    shares = {(0, "free"): 1 - odds[-1], (1, "free"): odds[-1]}
    for level in reversed(range(levels)):
        q = odds[level]
        halves = {(outcome, status): 0.0 for outcome in (0, 1) for status in _STATUSES}
        for (parity, status), share in shares.items():
            if parity:
                # The left half is consumed. Either half is as likely to be the odd one.
                cost += share / 2 ** (level + 1)
                for outcome in (0, 1):
                    halves[outcome, "consumed"] += share / 4
                    halves[outcome, status] += share / 4
            else:
                # The left half is kept, and the right one has the same parity.
                alike = np.array([(1 - q) ** 2, q * q]) / ((1 - q) ** 2 + q * q)
                cost += share * information(alike) / 2 ** (level + 1)
                for outcome in (0, 1):
                    halves[outcome, "free" if status == "free" else "bound"] += share * alike[outcome]
        shares = halves
    return cost, shares


@dataclass(frozen=True)
class Visit:
    """One node of a tree, as a report shows it.

    Its chance is the fraction of the blocks of its stage that reach it, and its costs are for each of those blocks.
    """

    depth: int
    #: The outcome of the node above that leads here.
    after: str
    node: dict[str, Any]
    chance: float
    own_cost: float
    total_cost: float


@dataclass
class Walk:
    """Goes through a tree, refuses nodes that are malformed or impossible, and adds up the costs."""

    visits: list[Visit] = field(default_factory=list)
    work: int = 0

    def _string(self, text: object, branch: Branch) -> int:
        if not isinstance(text, str) or len(text) != branch.n or text.strip(LETTERS) or not text.strip("I"):
            raise InputError(f"{text!r:.40} is no string of {branch.n} letters I, X, Y and Z, other than the identity.")
        string = packed(text)
        if any(anticommutes(earlier, string) for earlier in branch.consumed):
            raise InputError(f"{text} is impossible there: it anticommutes with a string that was consumed before it.")
        if any(anticommutes(earlier, string) for earlier in branch.bound):
            raise InputError(f"{text} is impossible on a bound block: it anticommutes with the bisected check.")
        return string

    def _both_outcomes(self, trees: object, branches: list[Branch], depth: int, after: str = "") -> float:
        if not isinstance(trees, list) or len(trees) != 2:
            raise InputError("A check needs a list of two trees, one for each outcome.")
        return sum(self.cost(trees[i], branches[i], depth + 1, f"{i}{after}") for i in (0, 1))

    def _check(self, node: dict[str, Any], branch: Branch, depth: int) -> tuple[float, float]:
        check = self._string(node["check"], branch)
        halves = [branch.given(check, outcome) for outcome in (0, 1)]
        if node["kind"] == "keep":
            return information([half.chance for half in halves]), self._both_outcomes(node["outcomes"], halves, depth)
        if not branch.reduced(check):
            raise InputError(f"{node['check']} is impossible to consume there: it follows from earlier ones.")
        if node["kind"] == "consume":
            return branch.chance, self._both_outcomes(node["outcomes"], [half.merged(check) for half in halves], depth)
        if type(node["levels"]) is not int or not 1 <= node["levels"] <= MAX_LEVELS:
            raise InputError(f"A bisection has 1 to {MAX_LEVELS} levels, not {node['levels']!r:.40}.")
        own, shares = bisection(halves[1].chance / (branch.chance or 1), node["levels"])
        free, bound, consumed = (
            [half.scaled(branch.chance * shares[i, status] / (half.chance or 1)) for i, half in enumerate(halves)]
            for status in _STATUSES
        )
        below = self._both_outcomes(node["outcomes"], free, depth)
        below += self._both_outcomes(node["consumed"], [half.merged(check) for half in consumed], depth, ", consumed")
        if_bound = node.get("bound", [{"kind": "hash"}] * 2)
        below += self._both_outcomes(if_bound, [half.bound_by(check) for half in bound], depth, ", bound")
        return own * branch.chance, below

    def _regroup(self, node: dict[str, Any], branch: Branch, depth: int) -> tuple[float, float]:
        pairs, copies = node["pairs"], node["copies"]
        if not (isinstance(pairs, list) and 0 < len(pairs) <= branch.n and type(copies) is int) or any(
            not isinstance(pair, list) or len(pair) != 2 for pair in pairs
        ):
            raise InputError("Regrouping needs a list of pairs, each as [X, Z], and a whole number of copies.")
        strings = [self._string(text, branch) for pair in pairs for text in pair]
        if any(anticommutes(a, b) != (i ^ 1 == j) for i, a in enumerate(strings) for j, b in enumerate(strings)):
            raise InputError(f"In {pairs} each X must anticommute with its own Z, and commute with all else.")
        letters = [
            2 * anticommutes(branch.errors, z) + anticommutes(branch.errors, x)
            for x, z in zip(strings[::2], strings[1::2], strict=True)
        ]
        if node["kind"] == "shuffle":
            state, size = np.mean([np.bincount(one, branch.weights, 4) for one in letters], axis=0), 1
        else:
            joint = reduce(lambda high, low: 4 * high.astype(np.int64) + low, letters)
            state, size = np.bincount(joint, branch.weights, 4 ** len(pairs)), len(pairs)
        # A new block is walked with all its weight, and its cost is then shared out.
        fresh = side_by_side(state / (branch.chance or 1), copies, size)
        below = self.cost(node["then"], fresh, depth + 1, "then") * branch.chance * len(pairs) / (size * copies)
        return information(reduce(Branch.merged, strings, branch).weights), below

    def cost(self, node: object, branch: Branch, depth: int = 0, after: str = "") -> float:
        """The cost of a node and of everything below it."""
        chance, place = branch.chance, len(self.visits)
        if node is None and depth and after != "then":
            if chance > 0:
                raise InputError("An outcome that can occur on this input has no tree. It was made for another noise.")
            return 0.0
        kind = node.get("kind") if isinstance(node, dict) else None
        if not isinstance(node, dict) or not isinstance(kind, str) or kind not in _KEYS:
            raise InputError(f"{node!r:.60} is no node. Each needs a kind: {', '.join(_KEYS)}.")
        keys, optional = {"kind", *_KEYS[kind]}, _OPTIONAL_KEYS.get(kind, set())
        if set(node) - optional != keys:
            more = f", and may have {sorted(optional)}" if optional else ""
            raise InputError(f"A node of the kind {kind} has exactly the keys {sorted(keys)}{more}.")
        self.work += len(branch.errors) + (_WORK_OF_A_BLOCK if "then" in node else 0)
        if depth > MAX_DEPTH or place >= MAX_NODES or self.work > MAX_WORK:
            raise InputError(f"It is past the limit of {MAX_DEPTH} levels, {MAX_NODES:,} nodes or {MAX_WORK:,} errors.")
        visit = Visit(depth=depth, after=after, node=node, chance=chance, own_cost=0, total_cost=0)
        self.visits.append(visit)
        if kind == "hash":
            own, below = information(branch.weights), 0.0
        elif kind == "discard":
            own, below = chance * (branch.n - len(branch.consumed)), 0.0
        elif "check" in node:
            own, below = self._check(node, branch, depth)
        else:
            own, below = self._regroup(node, branch, depth)
        self.visits[place] = replace(visit, own_cost=own / (chance or 1), total_cost=(own + below) / (chance or 1))
        return own + below


def block_of(tree: object) -> int:
    """The number of raw pairs that a tree takes at a time, which is the length of its first string."""
    try:
        first = tree.get("check") or tree.get("pairs", [["I"]])[0][0]  # type: ignore[attr-defined]
        return len(first) if isinstance(first, str) else 1
    except (AttributeError, TypeError, IndexError, KeyError):
        return 1


class _YieldAndVisits(NamedTuple):
    yield_: float
    #: Every node, in the order of the tree.
    visits: list[Visit]


class Walked(Tabular, _YieldAndVisits):
    _headline = ("yield_", "block")
    _rows_in = "visits"
    _columns = ("depth", "after", "kind", "check", "chance", "own_cost", "total_cost")

    @property
    def block(self) -> int:
        return block_of(self.visits[0].node)

    def _records(self) -> list[dict[str, Any]]:
        """A row names its node's kind and check, and leaves out the whole tree below it."""
        records = (one | {key: one["node"].get(key) for key in ("kind", "check")} for one in super()._records())
        return [{name: one[name] for name in self._columns} for one in records]


def walk(tree: object, pair: list[float]) -> Walked:
    """Evaluate a tree on raw pairs whose errors I, Z, X and Y have these probabilities."""
    n, walker = block_of(tree), Walk()
    return Walked(float(1 - walker.cost(tree, side_by_side(np.array(pair), n, 1)) / n), walker.visits)


def parse(text: str) -> Any:
    """Read a tree from JSON. The output of `edp plan --adaptive`, which contains one, is accepted too."""

    def unique(items: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(dict(items)) < len(items):
            raise ValueError("a key stands twice in one object")
        return dict(items)

    try:
        data = json.loads(text, object_pairs_hook=unique)
    except RecursionError:
        raise InputError(f"It is past the limit of {MAX_DEPTH} levels.") from None
    except ValueError as error:
        raise InputError(f"It is not valid JSON: {error}. Save it with `edp plan --adaptive --format json`.") from None
    return data["strategy"] if isinstance(data, dict) and "strategy" in data else data
