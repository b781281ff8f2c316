"""A device parameter is declared once, and adding one harms no stored data."""

import inspect
from dataclasses import dataclass, replace

import pytest

from edp_catalog import evaluate_circuit, evaluate_schedule, loaders
from edp_catalog.adaptive.block_limits import record_id, result_id
from edp_catalog.device.hardware import Hardware
from edp_catalog.device.link import Link
from edp_catalog.device.parameters import GATE_KEYS, PARAMETERS, Parameter, declared, heading_text, parameters_of
from edp_catalog.distillation.noise import Noise
from edp_catalog.hardware.task import Task
from edp_catalog.link.task import LinkTask
from edp_catalog.plans.memory.answer import Request
from edp_catalog.queries import Catalog

WERNER = Noise.parse("werner")
NOISY = replace(Task.of(Hardware(gate_error=0.01, measurement_error=0.005), WERNER, 1, 4, 4, None), fidelity=0.9)
FLAWLESS = replace(NOISY, hardware=Hardware())


def test_the_ids_of_released_catalogs_stay_the_same():
    assert (NOISY.id, FLAWLESS.id) == (227796247941670, 2907403708303336)
    assert LinkTask(circuits=NOISY, link=Link(pair_rate=100, t1=2.0, t2=1.0, latency=0.001)).id == 571321784211388
    assert LinkTask(circuits=FLAWLESS, link=Link(pair_rate=100)).id == 727100555432633
    assert Request(noise=WERNER, fidelity=0.99, target=1e-12, memory=30).id == 2376813403974448
    assert (result_id(WERNER, 0.9, 4), result_id(WERNER, 0.9, None)) == (818603582367738, 4037726734221592)
    assert record_id(WERNER, 0.9, '{"kind":"hash"}') == 3054321135421503


@dataclass(frozen=True, kw_only=True)
class LaterLink(Link):
    heating: float = declared(
        Parameter(default=0.0, parse=float, metavar="H", help="", heading="heating {}".format, dataset_format=99)
    )


def test_a_later_parameter_is_left_out_of_ids_and_headings_at_its_default():
    links = Link(pair_rate=100), LaterLink(pair_rate=100), LaterLink(pair_rate=100, heating=0.5)
    before, at_default, in_use = (LinkTask(circuits=NOISY, link=link).id for link in links)
    assert before == at_default != in_use
    headings = [heading_text(parameters_of(LaterLink), vars(link)) for link in links[1:]]
    assert headings == [str(links[0]), f"{links[0]}, heating 0.5"]


@pytest.mark.parametrize("function", [Catalog.best, Catalog.pareto, loaders.build, evaluate_schedule])
def test_the_public_functions_take_every_parameter(function):
    assert PARAMETERS.keys() <= inspect.signature(function).parameters.keys()


@pytest.mark.parametrize("function", [Catalog.plan, evaluate_circuit])
def test_the_public_functions_without_a_link_take_every_error_rate(function):
    assert set(GATE_KEYS) <= inspect.signature(function).parameters.keys()
