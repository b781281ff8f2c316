"""Each question goes to one engine, which honours every keyword that was given or refuses it."""

import inspect

import pytest

from edp_catalog import InputError, loaders
from edp_catalog.kinds import KINDS
from edp_catalog.queries import Catalog
from edp_catalog.queries.adaptive.engine import STRATEGIES
from edp_catalog.queries.catalog import Info
from edp_catalog.queries.circuits.engine import SINGLE_CIRCUITS
from edp_catalog.queries.engine import engine_for
from edp_catalog.queries.link.engine import SCHEDULES
from edp_catalog.queries.memory.engine import MEMORY_PLANS
from edp_catalog.queries.protocols.engine import REPEATED_PROTOCOLS, SEQUENCES
from edp_catalog.queries.question import KEYWORDS, Question
from edp_catalog.storage.models import all_tables


@pytest.mark.parametrize(
    ("kind", "keywords", "engine"),
    [
        ("best", {}, REPEATED_PROTOCOLS),
        ("best", {"gate_error": 0, "objective": "yield"}, REPEATED_PROTOCOLS),
        ("best", {"gate_error": 0}, SINGLE_CIRCUITS),
        ("best", {"width": 2}, SINGLE_CIRCUITS),
        ("pareto", {"max_gates": 2}, REPEATED_PROTOCOLS),
        ("pareto", {"measurement_error": 0.01}, SINGLE_CIRCUITS),
        ("best", {"pair_rate": 10}, SCHEDULES),
        ("pareto", {"pair_rate": 10, "gate_error": 0.01, "min_rate": 1}, SCHEDULES),
        ("cost", {"target_fidelity": 0.99}, REPEATED_PROTOCOLS),
        ("plan", {"gate_error": 0}, SEQUENCES),
        ("plan", {"target_error": 1e-6}, SEQUENCES),
        ("plan", {"target_error": 1e-6, "gate_error": 0}, MEMORY_PLANS),
        ("plan", {"target_fidelity": 0.99, "width": 2}, MEMORY_PLANS),
        ("plan", {"target_error": 1e-6, "memory": 9, "gate_error": 0.01}, MEMORY_PLANS),
        ("plan", {"target_error": 1e-6, "memory": 9, "gate_error": 0, "max_pairs": 3}, MEMORY_PLANS),
        ("plan", {"target_error": 1e-6, "memory": 9, "gate_error": 0}, MEMORY_PLANS),
        ("pareto", {"target_error": 1e-6, "memory": 9}, MEMORY_PLANS),
        ("pareto", {"target_error": 1e-3, "gate_error": 1e-4, "against": "target"}, MEMORY_PLANS),
        ("plan", {"adaptive": True, "block": 2}, STRATEGIES),
    ],
)
def test_the_engine_of_a_question(kind, keywords, engine):
    assert engine_for(Question.of(kind, 0.9, **keywords)) is engine


@pytest.mark.parametrize(
    ("kind", "keywords", "flags"),
    [
        ("best", {"gate_error": 0.01, "iteration": "joint", "accept": "best"}, "--iteration and --accept"),
        ("plan", {"max_gates": 2}, "--max-gates"),
        ("plan", {"adaptive": True, "max_pairs": 3, "gate_error": 0}, "--max-pairs and --gate-error"),
    ],
)
def test_a_keyword_that_the_engine_would_ignore_is_refused_by_name(kind, keywords, flags):
    with pytest.raises(InputError, match=f"Leave out {flags}"):
        engine_for(Question.of(kind, 0.9, **keywords))


@pytest.mark.parametrize("kind", ["best", "pareto", "cost", "plan"])
def test_a_method_passes_on_every_keyword(kind, monkeypatch):
    passed = {}
    monkeypatch.setattr(Question, "of", lambda *_, **keywords: passed.update(keywords))
    monkeypatch.setattr("edp_catalog.queries.engine.answer", lambda *_: None)
    method = getattr(Catalog(), kind)
    own = {name: name for name in inspect.signature(method).parameters if name not in ("lo", "hi", "fidelity")}
    method(0.9, **own)
    assert passed == own and set(own) <= set(KEYWORDS)


def test_an_iteration_that_one_round_never_uses_gets_a_note(catalog):
    (note,) = catalog.best(0.8, n=3, accept="best", iteration="twirled").notes
    assert "--iteration has no effect" in note


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.name)
def test_every_kind_has_its_part_in_each_layer(kind):
    engines = kind.module("queries.{}.engine").ENGINES
    reports = getattr(kind.module("cli.{}.reports"), "REPORTS", {})
    # A chain has a command of its own.
    assert {engine.kind for engine in engines} == ({kind} if kind.name != "chain" else set())
    assert {command for engine in engines for command in engine.answers} == set(reports)
    assert {keyword for engine in engines for keyword in engine.keywords} <= set(KEYWORDS)
    builder = kind.module("loaders.builders.{}").BUILDER
    build_keywords = {*builder.selected_by, *builder.dependent_keywords, *builder.keywords}
    assert build_keywords <= {"N", "K", *inspect.signature(loaders.build).parameters}
    assert set(kind.tables) <= set(all_tables().tables)
    if kind.tables:
        assert callable(kind.module("verification.{}").problems)
        assert kind.info_key in Info.__dataclass_fields__
