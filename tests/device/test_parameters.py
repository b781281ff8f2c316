"""A device parameter is declared once, and adding one harms no stored data."""

import inspect
import json
from dataclasses import dataclass, replace

import pytest
from support import alter, contents, forge

from edp_catalog import evaluate_circuit, evaluate_schedule, loaders
from edp_catalog.adaptive.search_limits import record_id, result_id
from edp_catalog.device.hardware import Hardware
from edp_catalog.device.link import Link
from edp_catalog.device.parameters import GATE_KEYS, PARAMETERS, Parameter, declared, heading_text, parameters_of
from edp_catalog.distillation.noise import Noise
from edp_catalog.hardware import search
from edp_catalog.hardware.task import Task
from edp_catalog.kinds import CIRCUITS, COLLECTIONS
from edp_catalog.link.task import LinkTask
from edp_catalog.plans.memory.request import Request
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


QUESTION = {"gate_error": 0.01, "max_pairs": 2}


@pytest.fixture
def older_dataset(db, tmp_path):
    """Stored circuits as a release would have written them that did not know of measurement errors."""
    loaders.build(grid="0.9:0.9:1", **QUESTION)
    loaders.export(tmp_path / "older")
    forge(tmp_path / "older", "circuit_search/all.parquet", "SELECT * EXCLUDE (measurement_error) FROM t")
    return tmp_path / "older"


def test_a_dataset_that_predates_a_parameter_is_fetched_with_its_default(older_dataset, db):
    (fetched,) = loaders.fetch(older_dataset, db="fetched.duckdb")
    assert fetched.recomputed_rows == fetched.rows > 0
    assert contents("fetched.duckdb") == contents(db)


def test_records_that_predate_a_parameter_still_answer(older_dataset, monkeypatch):
    monkeypatch.setenv("EDP_RECORDS", str(older_dataset))
    monkeypatch.setattr(search, "find", None)
    assert Catalog("absent.duckdb").best(0.9, **QUESTION).from_records
    assert Catalog().verify(records=True).problems == []
    # The catalog's own row has the column, and counts as a copy of the record.
    assert Catalog().info().circuit_searches == []


def test_a_catalog_that_predates_a_parameter_is_read_without_being_upgraded(db, monkeypatch):
    loaders.build(grid="0.9:0.9:1", **QUESTION)
    before = Catalog().best(0.9, **QUESTION), Catalog().info().circuit_searches
    alter(db, "ALTER TABLE circuit_search DROP measurement_error; UPDATE alembic_version SET version_num = 'edp_0006'")
    assert Catalog().verify().problems == []
    monkeypatch.setattr(search, "find", None)
    assert (Catalog().best(0.9, **QUESTION), Catalog().info().circuit_searches) == before


@pytest.mark.parametrize(("measurement_error", "format_version"), [(0, 2), (0.01, 3)])
def test_an_export_has_a_later_parameter_only_where_it_is_used(
    measurement_error, format_version, monkeypatch, tmp_path
):
    loaders.build(grid="0.9:0.9:1", measurement_error=measurement_error, **QUESTION)
    first, second = CIRCUITS.parameters
    monkeypatch.setitem(
        COLLECTIONS, "circuits", replace(CIRCUITS, parameters=(first, replace(second, dataset_format=3)))
    )
    loaders.export(tmp_path / "out")
    package = json.loads((tmp_path / "out/datapackage.json").read_text())
    columns = [field["name"] for field in package["resources"][0]["schema"]["fields"]]
    assert (package["format_version"], "measurement_error" in columns) == (format_version, measurement_error > 0)
