"""A tiny job that compiles the search of circuits on another core, while this one compiles their arranging."""

import numpy as np

from edp_catalog.device.hardware import Hardware
from edp_catalog.device.link import Link
from edp_catalog.distillation.noise import Noise
from edp_catalog.hardware import packed
from edp_catalog.hardware.task import Task
from edp_catalog.inputs.names import get_protocol
from edp_catalog.link.search import candidates
from edp_catalog.link.search.exhaustive import arrangements
from edp_catalog.link.task import LinkTask
from edp_catalog.runtime.compiling import compile_ahead

_TASK = Task.of(Hardware(), Noise.parse("werner"), k=1, pairs=2, gates=1, width=None)


def list_circuits() -> None:
    candidates.candidates(_TASK, fidelity_to_beat=0.0, shard=0, shards=1, most=1, most_steps=1)


def compile_beside() -> None:
    if compile_ahead(list_circuits, candidates.collect):
        circuit = np.array([packed.from_protocol(get_protocol("dejmps"), 1)])
        arrangements(LinkTask(circuits=_TASK, link=Link(pair_rate=1.0)), circuit, [], 1)
