"""A scheme that the user gives, with the chain on which it is to be evaluated."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from math import inf, isclose
from typing import Any

from edp_catalog.chain.description import ChainDescription
from edp_catalog.chain.evaluation import SchemeFigures, evaluate
from edp_catalog.chain.question import SEARCH_KEYWORDS, ChainQuestion
from edp_catalog.chain.scheme import Step, qubits_needed
from edp_catalog.chain.scheme_files import read_scheme
from edp_catalog.device.chain_parameters import CHAIN_PARAMETERS
from edp_catalog.errors import InputError
from edp_catalog.phrases import joined

#: What a saved answer says about its chain beside the hardware, and the figures that it claims.
_SETTINGS = ("fidelity", "noise", "generation", "twirl", "key")
CLAIMS = ("key_rate", "rate", "output_fidelity")
_FURTHER_CLAIMS = ("key_fraction", "output_error", "output_state", "error_budget", "waiting_time", "width", "qubits")
_CLOSE = 1e-6
#: The percentiles of a wait are less exact than the other figures.
_CLOSE_TIMES = 0.01


def _is_close(claim: Any, figure: Any, relative: float, absolute: float) -> bool:
    if isinstance(figure, dict):
        claim = getattr(claim, "__dict__", claim)
        is_alike = isinstance(claim, dict) and claim.keys() == figure.keys()
        return is_alike and all(_is_close(claim[key], figure[key], relative, absolute) for key in figure)
    if isinstance(figure, tuple):
        return isinstance(claim, list | tuple) and tuple(claim) == figure
    return isinstance(claim, int | float) and isclose(claim, figure, rel_tol=relative, abs_tol=absolute)


def differing_claims(claims: Mapping[str, Any], figures: SchemeFigures) -> list[str]:
    """The names of the claimed figures that are not those of the scheme. A key rate is judged against the rate."""
    tolerance, due = max(_CLOSE, 3 * figures.numerical_error), asdict(replace(figures, tree={}, steps=()))
    scales = {"key_rate": 10 * figures.rate, "key_fraction": 10, "rate": figures.rate, "waiting_time": 0, "width": 0}

    def is_right(name: str) -> bool:
        relative = max(tolerance, _CLOSE_TIMES) if name == "waiting_time" else 0
        return _is_close(claims[name], due[name], relative, tolerance * scales.get(name, 1))

    return [name for name in (*CLAIMS, *_FURTHER_CLAIMS) if name in claims and not is_right(name)]


def _check_repeated_values(answer: Mapping[str, Any], question: ChainQuestion) -> None:
    """A saved answer repeats the values of its `hardware` as keys of their own, and someone may have changed those."""
    values = question.values
    for name in ("segments", *CHAIN_PARAMETERS):
        if name != "width" and name in answer and name in values:
            due = None if values[name] == inf and answer[name] is None else values[name]
            if answer[name] != due and not (due is not None and _is_close(answer[name], due, 1e-9, 0)):
                raise InputError(
                    f"The saved {name} is {answer[name]!r:.30}, but the saved `hardware` and scheme give "
                    f"{values[name]}. To change the chain, give a flag or edit `hardware`, and remove the key."
                )


def _saved_question(answer: Mapping[str, Any], keywords: Mapping[str, Any], span: int) -> ChainQuestion:
    """The question of a saved answer, with the keywords that are given in place of its own."""
    if not isinstance(answer["hardware"], dict):
        raise InputError("The saved `hardware` must be an object with the keys of a hardware file.")
    given = {name: value for name, value in keywords.items() if value is not None and value is not False}
    own = {name: answer.get(name) for name in _SETTINGS}
    return ChainQuestion.of(own | given, ChainDescription.of_tables(answer["hardware"]), span)


@dataclass(frozen=True)
class GivenScheme:
    scheme: Step
    question: ChainQuestion
    #: The saved answer, if it was for this very chain.
    claims: Mapping[str, Any]

    @classmethod
    def of(cls, source: object, keywords: Mapping[str, Any]) -> "GivenScheme":
        """With no fidelity or state among the keywords, a saved answer brings its own chain."""
        if stray := [
            f"--{name}".replace("_", "-")
            for name in SEARCH_KEYWORDS
            if keywords.get(name) is not None and keywords[name] is not False
        ]:
            raise InputError(f"A --scheme is evaluated as it is written. Leave out {joined(stray)}.")
        saved = read_scheme(source)
        scheme, answer = saved.scheme, saved.answer
        as_saved = _saved_question(answer, {}, scheme.span) if answer.get("hardware") is not None else None
        if as_saved:
            _check_repeated_values(answer, as_saved)
        if as_saved and keywords.get("fidelity") is None and keywords.get("state") is None:
            question = _saved_question(answer, keywords, scheme.span)
            note = "The chain is the one that was saved with the scheme, apart from any flags that are given."
            question = replace(question, notes=(note, *question.notes))
        else:
            question = ChainQuestion.of(keywords, span=scheme.span)
        if (width := max(qubits_needed(scheme, question.generation))) > (question.goal.width or width):
            raise InputError(f"The scheme needs {width} qubits at one node, and the width is {question.goal.width}.")
        is_as_saved = as_saved and (as_saved.chain, as_saved.goal.key) == (question.chain, question.goal.key)
        return cls(scheme, question, answer if is_as_saved else {})

    def recomputed(self) -> tuple[SchemeFigures, list[str]]:
        """Its figures, and a note for each figure that the saved answer has wrong."""
        figures = evaluate(self.scheme, self.question.chain, self.question.goal.key)
        return figures, [
            f"The saved {name} is {self.claims[name]!r:.30}, but the scheme gives {getattr(figures, name):.9g}."
            if name in CLAIMS
            else f"The saved {name} is not what the scheme gives."
            for name in differing_claims(self.claims, figures)
        ]
