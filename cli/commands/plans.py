"""edp plan."""

from argparse import Namespace
from collections.abc import Sequence
from functools import partial

from edp_catalog.cli.access import answer, question_in
from edp_catalog.cli.chosen_input import input_text
from edp_catalog.cli.commands import memory_plans
from edp_catalog.cli.output import Report, emit
from edp_catalog.cli.words import chance_text, number, perfect_memory
from edp_catalog.device.hardware import Hardware
from edp_catalog.errors import InputError
from edp_catalog.plans.memory.answer import MemoryPlan
from edp_catalog.queries.adaptive import STRATEGIES, AdaptivePlan
from edp_catalog.queries.engines import engine_for
from edp_catalog.queries.memory_plans import MEMORY_PLANS
from edp_catalog.queries.nested_plans import NestedPlan
from edp_catalog.queries.planning import Plan, PlanStep
from edp_catalog.queries.question import PLAN


def _step_row(step: PlanStep, hashes: bool, fixed_memory: bool) -> dict[str, str]:
    row = {"protocol": step.label} if step.circuit is None else {}
    row["success"] = chance_text(step.success_probability)
    if hashes:
        figures = {
            "block F": step.output_fidelity,
            "pair F": step.pair_fidelity,
            "entropy": step.entropy,
            "kept": step.kept,
        }
        return row | {name: number(value, 5) for name, value in figures.items()}
    row |= {"block error": f"{step.output_error:.3e}"} if step.circuit is None else {}
    row |= {"pair error": f"{step.pair_error:.3e}", "raw pairs": number(1 / step.kept, 5)}
    if fixed_memory:
        row["memory"] = str(step.memory)
    return row | ({"circuit": step.circuit} if step.circuit else {})


def _steps_report(report: Report, steps: Sequence[PlanStep], hashes: bool) -> None:
    fixed_memory = steps[-1].memory is not None
    rows = [{"": str(i)} | _step_row(step, hashes, fixed_memory) for i, step in enumerate(steps, 1)]
    report.table(list(rows[0]), (list(row.values()) for row in rows), left=["protocol", "circuit"])
    states = {}
    for i, step in enumerate(steps, 1):
        # With a target, the weight of no error is 1 to more digits than are shown.
        state = sorted(((n, c) for n, c in step.state.items() if hashes or n.strip("I0| ")), key=lambda item: -item[1])
        likeliest = [f"{name} {chance:.4g}" for name, chance in state[:4]]
        if len(state) > len(likeliest):
            likeliest.append("...")
        states[f"{'state' if hashes else 'errors'} {i}"] = "  ".join(likeliest)
    report.card(states)


def _report(result: Plan, given: str, report: Report) -> None:
    target, hashes = result.target_error, result.target_error is None
    aim = "then hashing"
    if target is not None:
        aim = f"to {result.target_fidelity:.10g}" if target > 1e-5 else f"to an error of {target:g}"
        aim += f", {Hardware.in_row(vars(result))}" if isinstance(result, NestedPlan) else " with no hashing"
    report.title(f"Plan for {given}, {aim}")
    if isinstance(result, NestedPlan) and not result.reached:
        places = 6 if result.least_error > 1e-5 else 15
        best = f"{result.highest_fidelity:.{places}f} (error {number(result.least_error, 4)})"
        how = "by these rounds:" if result.closest_steps else "that of the raw pairs."
        within = f"{result.memory_limit} qubits and " if result.memory_limit else ""
        report.text(
            f"No plan was found that reaches the target within {within}1e12 raw pairs. "
            f"The highest fidelity was {best}, {how}",
            style="yellow",
        )
        if result.closest_steps:
            _steps_report(report, result.closest_steps, hashes)
    elif result.steps:
        _steps_report(report, result.steps, hashes)
    elif result.yield_ > 0:
        report.text("Hashing alone wins: no round was found that improves on it." if hashes else "No round is needed.")
    else:
        aim = "gives a positive yield" if hashes else "reaches the target"
        report.text(f"No sequence was found that {aim}.", style="yellow")
    if result.yield_ > 0:
        figures = {"yield": number(result.yield_), "best repeated": "none was found that does it"}
        if result.repeated_yield:
            figures["best repeated"] = number(result.repeated_yield)
            figures["gain"] = f"{max(0, result.yield_ / result.repeated_yield - 1):+.2%}"
        report.card(figures | ({} if hashes else {"raw pairs": f"{number(1 / result.yield_)} per output pair"}))


def plan(options: Namespace) -> None:
    question = question_in(options, PLAN)
    if options.save is not None and engine_for(question) not in (MEMORY_PLANS, STRATEGIES):
        raise InputError(
            "--save is for plans within a --memory, with perfect gates, and --adaptive. For others, use --format json."
        )
    result = answer(options, question)
    if isinstance(result, MemoryPlan):
        memory_plans.show_plan(result, options)
        return
    if isinstance(result, AdaptivePlan):
        from edp_catalog.cli.commands.strategies import show_plan

        show_plan(result, options)
        return
    memory_note = result.memory_note if result.yield_ > 0 or isinstance(result, NestedPlan) else None
    show = partial(_report, result, input_text(options, result.fidelity))
    closing = [memory_note, result.adaptive_hint, perfect_memory(options.p)]
    emit(options.format, result, result.steps, show, closing=closing)
