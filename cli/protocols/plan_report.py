"""The report of `plan` for a sequence of rounds."""

from argparse import Namespace
from collections.abc import Sequence

from edp_catalog.cli.output import emit
from edp_catalog.cli.report import Report
from edp_catalog.cli.words import chance_text, number
from edp_catalog.phrases import counted
from edp_catalog.queries.protocols.sequences import Plan, PlanStep


def _step_row(step: PlanStep, hashes: bool, fixed_memory: bool) -> dict[str, str]:
    row = {"protocol": step.label, "success": chance_text(step.success_probability)}
    if hashes:
        figures = {
            "fidelity": step.output_fidelity,
            "worst pair": step.pair_fidelity,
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
    if not report.shows("the state after each round"):
        return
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


def _plan_report(report: Report, plan: Plan, qudit: str) -> None:
    """The rounds of a plan, and what they gain over repeating one protocol."""
    hashes = plan.target_error is None
    if plan.yield_ == 0:
        aim = "gives a positive yield" if hashes else "reaches the target"
        report.text(f"No sequence was found that {aim}.", style="yellow")
        return
    if not plan.steps:
        report.text("Hashing alone wins: no round was found that improves on it." if hashes else "No round is needed.")

    def measure(value: float) -> str:
        return number(value if hashes else 1 / value)

    repeated = "none was found that does it"
    if plan.repeated_yield:
        gain = max(0, plan.yield_ / plan.repeated_yield - 1)
        repeated = f"{measure(plan.repeated_yield)}, so the plan gains {gain:+.2%} in yield"
    name, unit = ("yield", "perfect pairs per raw pair") if hashes else ("raw pairs", "per output pair")
    memory = "no fixed limit" if plan.memory is None else f"at most {counted(plan.memory, qudit)} at each party"
    report.card({name: f"{measure(plan.yield_)} {unit}", "one protocol repeated": repeated, "memory": memory})
    if plan.steps:
        _steps_report(report, plan.steps, hashes)
    if report.shows("a note on the memory"):
        report.text(plan.memory_note, style="dim")


def show_sequence(plan: Plan, given: str, options: Namespace) -> None:
    def show(report: Report) -> None:
        report.title(f"Plan for {given}, {_aim_text(plan)}{'' if plan.target_error is None else ' with no hashing'}")
        _plan_report(report, plan, "qubit" if options.p in (None, 2) else "qudit")

    cheaper = "With --memory, the search takes in larger codes, which are often cheaper."
    is_for_qubits = plan.target_error is not None and plan.steps and options.p in (None, 2)
    emit(options, plan, plan.steps, show, advice=[plan.adaptive_hint, cheaper if is_for_qubits else None])
