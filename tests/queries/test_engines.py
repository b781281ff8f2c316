"""Each question goes to one engine, which honours every keyword that was given or refuses it."""

import inspect

import pytest

from edp_catalog import InputError
from edp_catalog.queries import Catalog, engines
from edp_catalog.queries.question import KEYWORDS, Question


@pytest.mark.parametrize(
    ("kind", "keywords", "engine"),
    [
        ("best", {}, engines.PROTOCOLS),
        ("best", {"gate_error": 0, "objective": "yield"}, engines.PROTOCOLS),
        ("best", {"gate_error": 0}, engines.CIRCUITS),
        ("best", {"width": 2}, engines.CIRCUITS),
        ("pareto", {"max_gates": 2}, engines.PROTOCOLS),
        ("pareto", {"measurement_error": 0.01}, engines.CIRCUITS),
        ("best", {"pair_rate": 10}, engines.SCHEDULES),
        ("pareto", {"pair_rate": 10, "gate_error": 0.01, "min_rate": 1}, engines.SCHEDULES),
        ("cost", {"target_fidelity": 0.99}, engines.PROTOCOLS),
        ("plan", {"gate_error": 0}, engines.PLANS),
        ("plan", {"target_error": 1e-6}, engines.PLANS),
        ("plan", {"target_error": 1e-6, "gate_error": 0}, engines.NESTED_PLANS),
        ("plan", {"target_fidelity": 0.99, "width": 2}, engines.NESTED_PLANS),
        ("plan", {"target_error": 1e-6, "memory": 9, "gate_error": 0.01}, engines.NESTED_PLANS),
        ("plan", {"target_error": 1e-6, "memory": 9, "gate_error": 0, "max_pairs": 3}, engines.NESTED_PLANS),
        ("plan", {"target_error": 1e-6, "memory": 9, "gate_error": 0}, engines.MEMORY_PLANS),
        ("pareto", {"target_error": 1e-6, "memory": 9}, engines.MEMORY_FRONTS),
        ("plan", {"adaptive": True, "block": 2}, engines.STRATEGIES),
    ],
)
def test_the_engine_of_a_question(kind, keywords, engine):
    assert engines.engine_for(Question.of(kind, 0.9, **keywords)) is engine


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
        engines.engine_for(Question.of(kind, 0.9, **keywords))


@pytest.mark.parametrize("kind", ["best", "pareto", "cost", "plan"])
def test_a_method_passes_on_every_keyword(kind, monkeypatch):
    passed = {}
    monkeypatch.setattr(Question, "of", lambda *_, **keywords: passed.update(keywords))
    monkeypatch.setattr(engines, "answer", lambda *_: None)
    method = getattr(Catalog(), kind)
    own = {name: name for name in inspect.signature(method).parameters if name not in ("lo", "hi", "fidelity")}
    method(0.9, **own)
    assert passed == own and set(own) <= set(KEYWORDS)


def test_an_iteration_that_one_round_never_uses_gets_a_note(catalog):
    (note,) = catalog.best(0.8, n=3, accept="best", iteration="twirled").notes
    assert "--iteration has no effect" in note
