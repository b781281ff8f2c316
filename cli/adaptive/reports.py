"""edp plan --adaptive and edp eval --strategy."""

import heapq
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from edp_catalog.adaptive import certificate
from edp_catalog.adaptive.certificate import Visit
from edp_catalog.adaptive.search_limits import ASYMPTOTIC
from edp_catalog.api import evaluate_strategy
from edp_catalog.cli.arguments import names_a_protocol
from edp_catalog.cli.chosen_input import input_pairs, input_text, was_twirled
from edp_catalog.cli.output import emit
from edp_catalog.cli.report import Report
from edp_catalog.cli.saving import saved_json
from edp_catalog.cli.words import number
from edp_catalog.distillation.baselines import hashing_yield
from edp_catalog.distillation.noise import Noise
from edp_catalog.errors import InputError
from edp_catalog.phrases import BELL_DIAGONAL, NO_DECAY, counted
from edp_catalog.queries.adaptive.engine import AdaptivePlan
from edp_catalog.queries.question import PLAN

_SHOWN = 24
_INDENT = 14
#: What each kind of node does, for the legend below a tree.
_LEGEND = {
    "keep": "keep learns a parity by hashing it across blocks",
    "consume": "consume measures it, for one pair",
    "bisect": "bisect learns it by halving a group of blocks, which leaves some consumed and some bound to it",
    "regroup": "regroup joins the pairs that are left, from several blocks",
    "shuffle": "shuffle does so pair by pair",
    "hash": "hash pays the entropy that is left",
}


def likely_branches(visits: Sequence[Visit]) -> list[int]:
    """The nodes that most raw blocks pass through, in the order of the tree."""
    children: list[list[int]] = [[] for _ in visits]
    path: list[int] = []
    for i, visit in enumerate(visits):
        del path[visit.depth :]
        if path:
            children[path[-1]].append(i)
        path.append(i)
    # A new block starts at chance 1, so each node goes with the chance of the branch that its stage began on.
    waiting, chosen = [(-1.0, 0, 1.0)], list[int]()
    while waiting and len(chosen) < _SHOWN:
        weight, i, stage = heapq.heappop(waiting)
        chosen.append(i)
        for j in children[i]:
            own = -weight if visits[j].after == "then" else stage
            if visits[j].chance > 0:
                heapq.heappush(waiting, (-own * visits[j].chance, j, own))
    return sorted(chosen)


def _action(node: dict[str, Any]) -> str:
    if "copies" in node:
        return f"{node['kind']} {node['copies']} of {' '.join(f'({x},{z})' for x, z in node['pairs'])}"
    return " ".join(
        [node["kind"], node.get("check", ""), f"over {2 ** node['levels']}" if "levels" in node else ""]
    ).strip()


def _row(visit: Visit) -> list[str]:
    action = _action(visit.node)
    if visit.depth:
        action = f"{'.' * min(visit.depth, _INDENT)} {visit.after}: {action}"
    return [action, *(f"{value:.4f}" for value in (visit.chance, visit.own_cost, visit.total_cost))]


def _tree_report(report: Report, visits: Sequence[Visit]) -> None:
    if not report.shows("the likeliest branches of the strategy"):
        return
    shown = [visits[i] for i in likely_branches(visits)]
    report.table(["outcome: step", "chance", "cost", "with all below"], map(_row, shown), left=["outcome: step"])
    sentences = []
    if len(shown) < len(visits):
        sentences.append(f"The likeliest {len(shown)} of {counted(len(visits), 'node')}; --format json has all.")
    sentences.append("Chances are among the blocks of a stage, and costs are in pairs for each block on that branch.")
    kinds = {visit.node["kind"] for visit in shown}
    meanings = [text for kind, text in _LEGEND.items() if kind in kinds] or ["every pair is thrown away"]
    sentences.append(f"Here {'; '.join(meanings)}.")
    report.text(" ".join(sentences), style="dim")


def _show_plan(result: AdaptivePlan, given: str, options: Namespace) -> None:
    def show(report: Report) -> None:
        where = f"one block of {result.block}" if result.block else "with regrouping"
        report.title(f"Adaptive strategy for {given}, {where}")
        helps = 0 < result.hashing_yield < result.yield_ * (1 - 1e-9)
        gain = f" ({result.yield_ / result.hashing_yield - 1:+.1%} with this strategy)" if helps else ""
        whose = " after the twirl" if was_twirled(options) else ""
        figures = {
            "hashing alone": number(result.hashing_yield) + gain,
            "upper bound": number(result.upper_bound) + whose,
        }
        verdict = f": nothing distils{whose}" if result.upper_bound == 0 else ""
        report.card({"yield": number(result.yield_) + (verdict or " perfect pairs per raw pair")} | figures)
        if result.yield_ > 0:
            pair = Noise.parse(result.noise).state(result.fidelity)
            _tree_report(report, certificate.walk(result.strategy, pair).visits)
            if report.details:
                report.text(result.memory_note, style="dim")

    # A tree has thousands of nodes, and indenting them would make the file many times larger.
    files = saved_json(options, result, indent=None)
    emit(options, result, None, show, indent=None, files=files)


def evaluate(options: Namespace) -> None:
    if names_a_protocol(options) or options.n is not None:
        raise InputError(
            "A strategy is evaluated by itself, on qubits. Give --strategy with a fidelity and noise alone."
        )
    if options.device.states_errors:
        raise InputError(f"{ASYMPTOTIC} Leave out the hardware's flags.")
    pairs = input_pairs(options, 2, required=True)
    if not isinstance(pairs.fidelity, float) or not isinstance(pairs.noise, str):
        raise InputError("A strategy treats all raw pairs alike. Give one fidelity and one noise.")
    result, noise = (
        evaluate_strategy(Path(options.strategy), pairs.fidelity, noise=pairs.noise),
        Noise.parse(pairs.noise),
    )
    hashing = hashing_yield(noise, pairs.fidelity)
    row = {"fidelity": pairs.fidelity, "noise": noise.name, "yield": result.yield_, "block": result.block}
    row |= {"nodes": len(result.visits), "hashing_yield": hashing}

    def show(report: Report) -> None:
        report.title(f"{options.strategy} at {input_text(options, pairs.fidelity)}")
        loses = ": it spends more pairs than it gains" if result.yield_ < 0 else ""
        report.card({"yield": number(result.yield_, 9) + loses, "hashing alone": number(hashing, 9)})
        _tree_report(report, result.visits)

    sentences = {"proof": [ASYMPTOTIC], "notes": pairs.notes}
    emit(options, row | sentences, [row], show, assumptions=[BELL_DIAGONAL, NO_DECAY])


REPORTS = {PLAN: _show_plan}
