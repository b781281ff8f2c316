"""Schedules by routes that share nothing with the product: drawn at random, listed in full, and run event by event."""

import random
import re
from itertools import combinations, product

import numpy as np

LETTERS = "izxy"
DEVICE = ("gate_error", "measurement_error", "pair_rate", "t1", "t2", "latency")


def random_schedule(seed, most_pairs=5, width=4):
    """Its text. It may leave pairs unlinked, compare nothing, and keep several outputs."""
    draw, steps, held, busy = random.Random(seed), [], [], []
    pairs, made = draw.randint(2, most_pairs), 0
    while made < pairs or (len(held) > 1 and draw.random() < 0.9):
        kind = draw.choice(["make", "make", "gate", "gate", "gate", "measure", "measure", "compare", "store"])
        if kind == "make" and made < pairs and len(held) < width:
            steps, held, busy, made = [*steps, f"make {made}"], [*held, made], [made], made + 1
        elif kind == "gate" and len(held) > 1:
            i, j = draw.sample(held, 2)
            steps, busy = [*steps, f"gate {i}{draw.choice('xyz')}{j}{draw.choice('xyz')}"], sorted({*busy, i, j})
        elif kind == "measure" and busy and len(held) > 1:
            pair = busy.pop(draw.randrange(len(busy)))
            held.remove(pair)
            steps.append(f"measure {pair}{draw.choice('xyz')}")
        elif kind == "store" and busy:
            steps.append(f"store {draw.choice(busy)}{draw.choice('xyz')}")
        elif kind == "compare" and made:
            steps, busy = [*steps, "compare"], []
    return "; ".join([*steps, "compare"])


def _read(text):
    """Each step as its kind, its pairs and its letters. A comparison gets the pairs whose outcomes it compares."""
    steps, pending = [], []
    for part in text.split("; "):
        kind, pairs = part.split()[0], [int(pair) for pair in re.findall(r"\d+", part)]
        if kind == "measure":
            pending += pairs
        if kind == "compare":
            pairs, pending = pending, []
        steps.append((kind, pairs, [LETTERS.index(letter) for letter in re.findall(r"\d([xyz])", part)]))
    return steps


def _restart(steps, end):
    for start in range(end, -1, -1):
        touched = [pair for kind, pairs, _ in steps[start : end + 1] if kind != "store" for pair in pairs]
        if steps[start][0] == "make" and min(touched) == steps[start][1][0]:
            return start


def _seen(errors, letter):
    return (errors != 0) & (errors != letter)


def simulate(text, raw, nodes, pair_rate, latency, runs, seed=0, move_errors=()):
    """Each run's errors on the outputs, its time and its raw pairs. Each node has its own faults and its own memory.

    `raw` has the chances of each pair's errors, and a node is its gate error, measurement error, T1 and T2.
    """
    cutoffs = [float(part.partition(" within ")[2].removesuffix("ms") or "inf") / 1000 for part in text.split("; ")]
    steps, draw = _read(re.sub(r" within [0-9.]+ms", "", text)), np.random.default_rng(seed)
    n = sum(kind == "make" for kind, _, _ in steps)
    errors, axes, is_held, differs, is_moved = (np.zeros((runs, n), dtype=kind) for kind in (int, int, *[bool] * 3))
    at, time, used = np.zeros(runs, dtype=int), np.zeros(runs), np.zeros(runs)

    def wait(own, seconds):
        time[own] += seconds
        for _, _, t1, t2 in nodes:
            across = (1 - np.exp(-seconds / t1)) / 4
            along = (1 - np.exp(-seconds / t2)) / 2 - across
            for pair in range(n):
                uniform, axis = draw.random(len(own)), axes[own, pair]
                letters = np.select(
                    [uniform < along, uniform < along + across, uniform < along + 2 * across],
                    [axis, axis % 3 + 1, (axis + 1) % 3 + 1],
                )
                errors[own, pair] ^= letters * is_held[own, pair]

    while (at < len(steps)).any():
        for position, (kind, pairs, letters) in enumerate(steps):
            own = np.flatnonzero(at == position)
            at[own] += 1
            if kind == "make":
                for pair, error in product(range(n), move_errors):
                    must_move = is_held[own, pair] & ~is_moved[own, pair]
                    errors[own, pair] ^= draw.integers(1, 4, len(own)) * (draw.random(len(own)) < error) * must_move
                is_moved[own], seconds = True, draw.exponential(1 / pair_rate, len(own))
                wait(own, np.minimum(seconds, cutoffs[position]))
                late, own = own[seconds > cutoffs[position]], own[seconds <= cutoffs[position]]
                at[late], is_held[late], is_moved[own, pairs[0]] = 0, False, False
                errors[own, pairs[0]] = draw.choice(4, len(own), p=raw[pairs[0]])
                axes[own, pairs[0]], is_held[own, pairs[0]] = LETTERS.index("z"), True
                used[own] += 1
            elif kind == "store":
                axes[own, pairs[0]] = letters[0]
            elif kind == "gate":
                (i, j), (on_i, on_j) = pairs, letters
                to_i, to_j = on_i * _seen(errors[own, j], on_j), on_j * _seen(errors[own, i], on_i)
                faults = [draw.integers(1, 16, len(own)) * (draw.random(len(own)) < node[0]) for node in nodes]
                fault = faults[0] ^ faults[1]
                errors[own, i] ^= to_i ^ fault // 4
                errors[own, j] ^= to_j ^ fault % 4
            elif kind == "measure":
                flips = [draw.random(len(own)) < node[1] for node in nodes]
                differs[own, pairs[0]] = _seen(errors[own, pairs[0]], letters[0]) ^ flips[0] ^ flips[1]
                is_held[own, pairs[0]] = False
            else:
                wait(own, np.full(len(own), latency))
                failed, start = own[differs[own][:, pairs].any(axis=1)], _restart(steps, position)
                at[failed], is_held[failed, steps[start][1][0] :] = start, False
    return errors[:, is_held[0]], time, used


def skeletons(n, k, gates, width):
    """Every schedule with just this size but for its letters, with the outputs on the first k wires.

    A step is ("make", wire), ("gate", i, j) or ("compare",). Only the last comparison may have nothing to compare.
    """

    def extend(steps, unmade, held, gates_left, pending):
        if not (unmade or gates_left) and len(held) == k and (pending or steps[-1] != ("compare",)):
            yield [*steps, ("compare",)]
        for wire in unmade if len(held) < width else ():
            yield from extend([*steps, ("make", wire)], unmade - {wire}, held | {wire}, gates_left, pending)
        for i, j in combinations(sorted(held), 2) if gates_left else ():
            for measured in (set(), {i}, {j}, {i, j}):
                if all(wire >= k for wire in measured):
                    yield from extend(
                        [*steps, ("gate", i, j)], unmade, held - measured, gates_left - 1, pending | measured
                    )
        if pending and (unmade or gates_left):
            yield from extend([*steps, ("compare",)], unmade, held, gates_left, set())

    return extend([], set(range(n)), set(), gates, set())
