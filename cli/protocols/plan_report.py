"""The report of `plan` for a sequence of rounds."""

from argparse import Namespace
from collections.abc import Sequence

from edp_catalog.cli.output import emit
from edp_catalog.cli.report import Report
from edp_catalog.cli.words import chance_text, number, perfect_memory
from edp_catalog.queries.protocols.sequences import Plan, PlanStep


def _step_row(step: PlanStep, hashes: bool, fixed_memory: bool) -> dict[str, str]:
    row = {"protocol": step.label, "success": chance_text(step.success_probability)}
    if hashes:
        figures = {
            "block F": step.output_fidelity,
            "pair F": step.pair_fidelity,
            "entropy": step.entropy,
            "kept": step.kept,
        }
        return row | {name: number(value, 5) for name, value in figures.items()}
    row |= {"block error": f"{step.output_error:.3e}", "pair error": f"{step.pair_error:.3e}"}
    return row | {"raw pairs": number(1 / step.kept, 5)} | ({"memory": str(step.memory)} if fixed_memory else {})


def _steps_report(report: Report, steps: Sequence[PlanStep], hashes: bool) -> None:
    fixed_memory = steps[-1].memory is not None
    rows = [{"": str(i)} | _step_row(step, hashes, fixed_memory) for i, step in enumerate(steps, 1)]
    report.table(list(rows[0]), (list(row.values()) for row in rows), left=["protocol"])
    states = {}
    for i, step in enumerate(steps, 1):
        # With a target, the weight of no error is 1 to more digits than are shown.
        state = sorted(((n, c) for n, c in step.state.items() if hashes or n.strip("I0| ")), key=lambda item: -item[1])
        likeliest = [f"{name} {chance:.4g}" for name, chance in state[:4]]
        if len(state) > len(likeliest):
            likeliest.append("...")
        states[f"{'state' if hashes else 'errors'} {i}"] = "  ".join(likeliest)
    report.card(states)


def _aim_text(plan: Plan) -> str:
    if plan.target_error is None:
        return "then hashing"
    return f"to {plan.target_fidelity:.10g}" if plan.target_error > 1e-5 else f"to an error of {plan.target_error:g}"


def _plan_report(report: Report, plan: Plan) -> None:
    """The rounds of a plan, and what they gain over repeating one protocol."""
    hashes = plan.target_error is None
    if plan.yield_ == 0:
        aim = "gives a positive yield" if hashes else "reaches the target"
        report.text(f"No sequence was found that {aim}.", style="yellow")
        return
    if plan.steps:
        _steps_report(report, plan.steps, hashes)
    else:
        report.text("Hashing alone wins: no round was found that improves on it." if hashes else "No round is needed.")
    figures = {"yield": number(plan.yield_), "best repeated": "none was found that does it"}
    if plan.repeated_yield:
        figures["best repeated"] = number(plan.repeated_yield)
        figures["gain"] = f"{max(0, plan.yield_ / plan.repeated_yield - 1):+.2%}"
    report.card(figures | ({} if hashes else {"raw pairs": f"{number(1 / plan.yield_)} per output pair"}))


def show_sequence(plan: Plan, given: str, options: Namespace) -> None:
    def show(report: Report) -> None:
        report.title(f"Plan for {given}, {_aim_text(plan)}{'' if plan.target_error is None else ' with no hashing'}")
        _plan_report(report, plan)

    closing = [plan.memory_note if plan.yield_ > 0 else None, plan.adaptive_hint, perfect_memory(options.p)]
    emit(options, plan, plan.steps, show, advice=closing)
