"""Classify the codes of a family, up to single-pair Cliffords and permutations of the pairs.

Method. The codes are built one generator at a time. Each known class (a parent) is extended by one vector from each
orbit of its automorphism group, which gives its children. The children are put into buckets by a cheap fingerprint that
equivalent codes share. Within a bucket, canonical forms of a graph (`code_graph`) tell the classes apart.

Canonical forms are slow, and counting avoids most of them. Every stabilizer has the same number of subgroups with one
generator fewer. So counting the incidences of such a subgroup in a stabilizer tells how many stabilizers a bucket
stands for, and the bucket is finished as soon as the sizes of its classes add up to that. In the end the sizes of all
classes must add up to the number of stabilizers. This is the mass formula, and it proves the list complete.

Children outnumber classes fifty to one, so each is kept as 20 bytes, and unpacked only if its form is needed.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from edp_catalog.algebra import compiled_linalg
from edp_catalog.algebra.family import check_count, local_group_order, stabilizer_count
from edp_catalog.algebra.packed_protocols import pack, unpack
from edp_catalog.codes import extension
from edp_catalog.codes.code_graph import CodeGraph
from edp_catalog.runtime.progress import Progress, silent
from edp_catalog.runtime.workers import Runner, local

SHARD = 256


@dataclass(frozen=True)
class Classes:
    """One stabilizer of each class in reduced echelon form, and the size of each class."""

    generators: np.ndarray
    sizes: np.ndarray


def _extend(generators: np.ndarray, first: int, p: int) -> list[np.ndarray]:
    """For each child: the number of its parent, its new vector, the size of that vector's orbit, its fingerprint."""
    parts = []
    for i, rows in enumerate(compiled_linalg.with_logicals(generators, p)):
        vectors, counts, fingerprints = extension.extensions(rows, CodeGraph(generators[i], p).automorphisms(), p)
        parts.append((np.full(len(vectors), first + i, dtype=np.int32), vectors, counts, fingerprints))
    return [np.concatenate(column) for column in zip(*parts, strict=True)]


def _resolve(children: np.ndarray, incidences: np.ndarray, bounds: np.ndarray, p: int, n: int) -> Classes:
    """Find the classes within each bucket of equal fingerprints.

    `children` are packed rows, `incidences` says how many incidences each stands for, and `bounds` delimits the
    buckets.
    """
    m = children.shape[1]
    parents_each, group_order = (p**m - 1) // (p - 1), local_group_order(p, n)
    places = p ** np.arange(2 * n)[::-1]
    chosen, sizes = [], []
    for start, stop in pairwise(bounds.tolist()):
        missing = int(incidences[start:stop].sum()) // parents_each
        forms: set[bytes] = set()
        for packed in children[start:stop]:
            child = (packed[:, None] // places % p).astype(np.int16)
            compiled_linalg.echelon(child, m, p)
            graph = CodeGraph(child, p)
            if forms:
                if (form := graph.canonical_form()) in forms:
                    continue
                forms.add(form)
            chosen.append(child)
            sizes.append(group_order // graph.automorphism_count())
            missing -= sizes[-1]
            if missing <= 0:
                break
            # The first code's canonical form is needed only now that the bucket is known to hold a second class.
            forms = forms or {graph.canonical_form()}
    return Classes(np.array(chosen), np.array(sizes, dtype=np.int64))


def _next_classes(parents: Classes, p: int, runner: Runner, progress: Progress) -> Classes:
    """The classes with one more generator, in label order. The mass formula proves that none is missing."""
    count, m, n = len(parents.sizes), parents.generators.shape[1] + 1, parents.generators.shape[2] // 2
    task, parts = f"classifying [[{n},{n - m}]] codes", []
    for part in runner(_extend, ((parents.generators[i : i + SHARD], i, p) for i in range(0, count, SHARD))):
        parts.append(part)
        progress(task, part[0][-1] / count, 2)
    owners, vectors, counts, fingerprints = (np.concatenate(column) for column in zip(*parts, strict=True))
    parts.clear()
    order = np.argsort(fingerprints, kind="stable")
    fingerprints.sort()
    bounds = np.flatnonzero(np.r_[True, fingerprints[1:] != fingerprints[:-1], True])
    packed = pack(parents.generators, p)

    def buckets() -> Iterator[tuple]:
        for i in range(0, len(bounds) - 1, SHARD):
            progress(task, 1 + i / len(bounds), 2)
            part = bounds[i : i + SHARD + 1]
            members = order[part[0] : part[-1]]
            children = np.column_stack([packed[owners[members]], vectors[members]])
            yield children, counts[members] * parents.sizes[owners[members]], part - part[0], p, n

    found = list(runner(_resolve, buckets()))
    rows = np.concatenate([pack(part.generators, p) for part in found])
    sizes = np.concatenate([part.sizes for part in found])
    check_count("stabilizers by the mass formula", sum(sizes.tolist()), stabilizer_count(p, n, n - m))
    by_label = np.lexsort(rows.T[::-1])
    return Classes(unpack(rows[by_label], 2 * n, p), sizes[by_label])


def classify(
    p: int, n: int, k: int, known: Classes | None = None, runner: Runner = local, progress: Progress = silent
) -> Classes:
    """The [[n,k]] codes. Each k is made from k + 1, starting from the `known` codes of any higher k."""
    classes = known or Classes(np.empty((1, 0, 2 * n), dtype=np.int16), np.ones(1, dtype=np.int64))
    while classes.generators.shape[1] < n - k:
        classes = _next_classes(classes, p, runner, progress)
    return classes
