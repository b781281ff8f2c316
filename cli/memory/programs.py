"""edp circuit --plan and edp decode."""

import secrets
from argparse import Namespace
from dataclasses import replace
from typing import Any

from edp_catalog.circuits import programs
from edp_catalog.circuits.programs import Program
from edp_catalog.cli.memory.chosen_plan import opened_plan
from edp_catalog.cli.output import emit
from edp_catalog.cli.report import Report
from edp_catalog.cli.words import reuse_lines
from edp_catalog.display.values import plain
from edp_catalog.errors import InputError
from edp_catalog.inputs.decoding import about
from edp_catalog.phrases import counted
from edp_catalog.plans.memory import stage_programs
from edp_catalog.plans.memory.checking import OpenedPlan
from edp_catalog.plans.memory.experiment import stim_experiment
from edp_catalog.plans.memory.runs import ACCEPT, CONTINUE
from edp_catalog.plans.memory.stages import CODE, HASHING, Code, Hashing

#: A drawn seed fits a double, so that every reader of JSON keeps it.
_SEED_BITS = 53


def _chosen_stages(options: Namespace, opened: OpenedPlan) -> list[int]:
    count = len(opened.plan.stages)
    numbers = list(range(1, count + 1)) if options.stage is None else [options.stage]
    if not numbers:
        raise InputError(f"{options.plan} has no stages, since it uses the raw pairs as they are. Nothing is run.")
    if len(numbers) > 1 and (options.to not in ("text", "stim") or options.n is not None or options.stop is not None):
        raise InputError(f"OpenQASM, --stop and -n are for one stage. Choose it with --stage, from 1 to {count}.")
    hashes = any(isinstance(opened.stage(number)[0], Hashing) for number in numbers)
    if not hashes and (options.seed, options.stop, options.n) != (None, None, None):
        raise InputError("--seed, --stop and -n are for hashing, and here are only codes. Leave them out.")
    return numbers


def _reuse_lines(stage: Code) -> list[str]:
    if not stage.reuses_qubits:
        return []
    reuse = "This program has a wire for each pair, but the plan's memory assumes that measured qubits are reused."
    return [reuse, *reuse_lines(stage_programs.circuit_of(stage).qubits)]


def _program(options: Namespace, opened: OpenedPlan, number: int, seed: int) -> Program:
    stage, batch = opened.stage(number)
    with about(f"Stage {number}"):
        if isinstance(stage, Code):
            program = stage_programs.code_program(stage, batch)
            return replace(program, accept_rule=[*program.accept_rule, *_reuse_lines(stage)])
    # Where the batches vary in size, the largest stands for all unless -n gives this run's.
    run = opened.hashing_run(number, seed, stage.batches * batch.most if options.n is None else options.n)
    return stage_programs.hashing_program(run, len(stage.stops) if options.stop is None else options.stop)


def _is_whole(options: Namespace, opened: OpenedPlan) -> bool:
    """Whether the whole plan is to be written as one experiment.

    A single stage on perfect gates is written as a stage.
    """
    is_one_stage = options.stage is not None or (len(opened.plan.stages) == 1 and not opened.conditions.hardware.noisy)
    return options.to == "stim" and not is_one_stage


def _text(options: Namespace, opened: OpenedPlan, number: int, program: Program) -> str | None:
    if options.to == "text" or _is_whole(options, opened):
        return None
    if options.to != "stim":
        return programs.qasm_text(program, version=3 if options.to == "qasm3" else 2)
    stage, batch = opened.stage(number)
    if not options.simulate:
        return programs.stim_text(program)
    if batch.joint is None:
        raise InputError(f"The state of the batches that stage {number} takes is not known. Leave out --simulate.")
    return programs.stim_text(program, [batch.joint.tolist()] * stage.batches, opened.conditions.hardware)


def _described(options: Namespace, opened: OpenedPlan, number: int, seed: int) -> dict[str, Any]:
    (stage, batch), program = opened.stage(number), _program(options, opened, number, seed)
    size = f"{batch.fewest} to {batch.most} pairs" if batch.fewest < batch.most else counted(batch.most, "pair")
    source = f"{stage.batches} outputs of stage {number - 1}, of {size} each" if number > 1 else "raw pairs"
    rule = [f"The wires hold {source}, in order.", *program.accept_rule]
    if batch.fewest < batch.most and options.n is None:
        rule.append("This is the program for the largest batches. -n gives that for another number of pairs.")
    return {
        "stage": number,
        "kind": CODE if isinstance(stage, Code) else HASHING,
        "n": program.n,
        "batches": stage.batches,
        "seed": None if isinstance(stage, Code) else seed,
        "measured": list(program.measured),
        "outputs": list(program.outputs),
        "two_qudit_gates": sum(len(gate.wires) == 2 for gate in program.gates),
        "alice": program.alice_gates,
        "bob": list(program.gates),
        "accept_rule": rule,
        "accepted": program.rules,
        "program": _text(options, opened, number, program),
    }


def _stage_report(report: Report, stage: dict[str, Any]) -> None:
    drawn = "" if stage["seed"] is None else f" with the seed {stage['seed']}"
    gates = counted(stage["two_qudit_gates"], "two-qubit gate")
    report.title(f"Stage {stage['stage']}: {stage['kind']} on {stage['n']} pairs{drawn}, {gates} per party")
    listed = " ".join(f"{gate.name}({','.join(map(str, gate.wires))})" for gate in stage["bob"])
    report.card(
        {"Bob": listed or "no gates", "Alice": "the same, with S_DAG for S and SQRT_X_DAG for SQRT_X"}, wrap=True
    )
    report.text(*stage["accept_rule"])


def circuit(options: Namespace) -> None:
    opened = opened_plan(options)
    seed = secrets.randbits(_SEED_BITS) if options.seed is None else options.seed
    numbers = _chosen_stages(options, opened)
    whole = stim_experiment(opened.plan.stages, opened.conditions) if _is_whole(options, opened) else None
    stages = [_described(options, opened, number, seed) for number in numbers]

    def show(report: Report) -> None:
        for stage in stages:
            _stage_report(report, stage)

    rows = [
        {"stage": stage["stage"], "party": party, **vars(gate), "accept_rule": "\n".join(stage["accept_rule"])}
        for stage in stages
        for party in ("alice", "bob")
        for gate in stage[party]
    ]
    program = whole or stages[0]["program"]
    result = stages[0] if options.stage is not None else {"stages": stages, "program": program}
    emit(options, result | {"notes": opened.notes}, rows, show, program=program)


def decode(options: Namespace) -> None:
    opened = opened_plan(options)
    hashing = [i for i, stage in enumerate(opened.plan.stages, 1) if isinstance(stage, Hashing)]
    if not hashing:
        raise InputError(f"{options.plan} has no hashing stage. `edp circuit --plan` gives the rules of its codes.")
    if options.stage is None and len(hashing) > 1:
        raise InputError(f"Stages {', '.join(map(str, hashing))} all hash. Choose one with --stage.")
    run = opened.hashing_run(hashing[0] if options.stage is None else options.stage, options.seed, options.n)
    decision = run.decode(options.syndrome)

    def show(report: Report) -> None:
        if decision.verdict == ACCEPT:
            report.title(f"Accept: the output is on wires {decision.measured} to {run.n - 1}")
            report.card({"error found": str(decision.error), "Bob applies": str(decision.correction)})
        elif decision.verdict == CONTINUE:
            report.title(f"Continue: go on until {decision.measured} pairs are measured, and decode again")
        else:
            report.title("Reject: discard all pairs of this run")

    emit(options, plain(decision) | {"notes": opened.notes}, [decision], show)
