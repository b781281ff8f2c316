"""Draw a scheme: one row for each step, with a bar over each span on which it runs."""

from math import inf

from edp_catalog.chain.evaluation import SchemeFigures, StepFigures
from edp_catalog.chain.scheme import DISTIL, ROTATE
from edp_catalog.cli.report import Report
from edp_catalog.cli.words import number
from edp_catalog.device.quantities import time_text

#: The bars take about this many columns. A longer chain has them in a table of their own.
_COLUMNS = 24
_ASCII = str.maketrans("├─┤╞═╡│║", "[-][=]|#")


def short_time(seconds: float) -> str:
    return time_text(float(f"{seconds:.3g}"))


def _bars(step: StepFigures, per_segment: int, segments: int) -> str:
    """A distillation has a double bar."""
    left, line, right, single = "╞═╡║" if step.name.startswith(DISTIL) else "├─┤│"
    row = [" "] * (per_segment * segments)
    for start, stop in step.spans:
        length = (stop - start) * per_segment
        row[start * per_segment : stop * per_segment] = single if length == 1 else left + line * (length - 2) + right
    return "".join(row)


def _name(step: StepFigures) -> str:
    """A circuit's label is left to the scheme's text. Inputs are named unless they are copies of the step before."""
    is_label = step.name.startswith(DISTIL) and "." in step.name
    name = f"{DISTIL} {len(step.inputs)} pairs" if is_label else step.name
    return (
        name
        if set(step.inputs) == {step.step - 1}
        else f"{name} of {', '.join(str(one or 'raw') for one in step.inputs)}"
    )


def show_scheme(report: Report, figures: SchemeFigures) -> None:
    report.verbatim(figures.scheme)
    if not figures.steps:
        return
    per_segment = max(1, min(8, _COLUMNS // figures.segments))
    bars = [_bars(step, per_segment, figures.segments) for step in figures.steps]
    bars = bars if report.unicode else [row.translate(_ASCII) for row in bars]
    columns = {
        "step": [str(step.step) for step in figures.steps],
        "": list(map(_name, figures.steps)),
        "spans": bars,
        "cut-off": ["" if step.cutoff == inf else short_time(step.cutoff) for step in figures.steps],
        "fidelity": ["" if step.name.startswith(ROTATE) else number(step.output_fidelity, 5) for step in figures.steps],
        "mean wait": ["" if step.name.startswith(ROTATE) else short_time(step.mean_wait) for step in figures.steps],
    }
    if not report.is_monospaced:
        columns["spans"] = [", ".join(f"{start} to {stop}" for start, stop in step.spans) for step in figures.steps]
    elif figures.segments > _COLUMNS:
        report.table(["step", "spans"], zip(columns["step"], columns.pop("spans"), strict=True), left=["spans"])
    columns = {name: cells for name, cells in columns.items() if any(cells)}
    report.table(list(columns), zip(*columns.values(), strict=True), left=["", "spans"])
