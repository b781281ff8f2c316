"""edp best, pareto, cost and plan: read the question, have its engine answer, and print that kind's report."""

from argparse import Namespace
from dataclasses import replace

from edp_catalog.cli import access, chart_drawing
from edp_catalog.cli.chosen_input import apply_state, parsed_states, range_text, state_flags
from edp_catalog.errors import InputError
from edp_catalog.queries.engine import engine_for
from edp_catalog.queries.question import BEST, KEYWORDS, Question


def ask(options: Namespace) -> None:
    command = options.command_name
    notes = apply_state(options, "lo" if command == BEST else "fidelity")
    lo, hi = (options.lo, options.hi) if command == BEST else (options.fidelity, None)
    keywords = {name: value for name, value in vars(options).items() if name in KEYWORDS}
    if options.state is not None:
        # The state stands for the fidelity and the noise that `apply_state` has filled in.
        lo, keywords = None, keywords | {"state": parsed_states(options)[0], "noise": None}
    question = Question.of(command, lo, hi, **keywords)
    question = replace(question, notes=[*notes, *question.notes], state_flags=state_flags(options))
    engine = engine_for(question)
    if getattr(options, "save", None) is not None and not engine.can_save:
        raise InputError(
            "--save is for plans within a --memory or on noisy hardware, and --adaptive. For others, use --format json."
        )
    chart_drawing.check_options(options)
    if command == BEST and question.lo == question.hi and (options.plot or options.output):
        raise InputError(
            "One fidelity gives no curve. Give a range such as 0.6 0.9, or draw `edp pareto` for this one."
        )
    report = engine.kind.module("cli.{}.reports").REPORTS[command]
    report(access.answer(options, question), range_text(options, question.lo, question.hi), options)
