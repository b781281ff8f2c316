"""Writes docs/reference/records.md from the records and the published figures. Run it after computing new records."""

from math import ceil
from statistics import geometric_mean

from support import ROOT, chain_keywords, reference

from edp_catalog import evaluate
from edp_catalog.distillation import baselines
from edp_catalog.distillation.noise import Noise
from edp_catalog.queries import Catalog

PAGE = ROOT / "docs" / "reference" / "records.md"
WERNER = Noise.parse("werner")
FIDELITIES = (0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 0.99)
#: The combined protocol of Abdelhadi et al., evaluated outside the project.
ABDELHADI = {0.6: 0.003009, 0.7: 0.026971, 0.75: 0.078016, 0.8: 0.151159, 0.85: 0.236647, 0.9: 0.410535}
#: The printed table of Pattison et al., by memory, and their injection at each party.
PATTISON, INJECTION = {10: 22.44, 30: 7.32}, {"injection_error": 0.001267, "injection_rejection": 0.08}
QEVO = {"gate_error": 0.009375, "measurement_error": 0.01}

TEXT = """\
# The records

These are the best results that edp-catalog has found for Werner pairs, beside published work. Each result
[comes with the package](catalog.md#the-records), and plain code can recompute it. This checks one of each kind,
and without `--sample` it checks all:

```sh
edp verify --records --sample 1
```

## Yields

Perfect pairs per raw pair, by [adaptive strategies](../guides/adaptive.md). They are stored at every 0.01 from 0.51
to 0.99.

{yields}

The block of 6 is proved best among strategies that neither bisect nor regroup. The next three columns are published
protocols. The strongest is the combined protocol of Abdelhadi et al. (arXiv 2410.22295). Its figures were computed
outside this project, from a third party's description and not from the paper, and only at these fidelities. The other
two are evaluated by edp-catalog: the step of Vollbrecht and Verstraete (quant-ph/0404111) after the best number of
rounds of QPA, and the [[4,2]] protocol of Watanabe, Matsumoto and Uyematsu (quant-ph/0506054). We lack the figures of
Hostens, Dehaene and De Moor (quant-ph/0602205), and of Barber and Pirandola (arXiv 2608.13644), who report higher
rates than earlier work. So we claim no record against either. To check a row, put in its F:

```sh
edp plan 0.8 --adaptive --save strategy.json
edp eval --strategy strategy.json --fidelity 0.8
```

## Circuits

One output pair from pairs of fidelity 0.9, on [noisy hardware](hardware.md) with a gate error of 0.009375 and a
measurement error of 0.01. Beside each circuit of Krastanov, Albert and Jiang (*Optimized entanglement purification*,
2019) stands our best within its pairs, gates and width. Only the fidelity is maximised.

{circuits}

To check a row, put in its limits, and give `eval` the circuit that `best` names:

```sh
edp best 0.9 --gate-error 0.009375 --measurement-error 0.01 --max-pairs {pairs} --max-gates {gates} --width {width}
edp eval {label} --fidelity 0.9 --gate-error 0.009375 --measurement-error 0.01
```

## Plans within a memory

Raw pairs per output pair with an error of 1e-12, [within a memory](../guides/plans.md).
A star marks an upper bound, from hashing.
In brackets is our recomputation of the constant-rate plans of Pattison et al. (arXiv 2408.15936), which go
up to 100 qubits. It was made outside this project, from the model and the list of codes in their repository, so no
command here repeats it. It leaves out state injection, so it is not their table. Their costs are bounds from each
code's distance, while we evaluate each code exactly and fit it to the noise. That is a part of the difference.

{plans}

The constant-rate plans take {least:.2f} to {most:.2f} times as many, and {mean:.2f} times in the geometric mean.

Their own printed table includes [state injection](plans.md#state-injection). It has these rows for a link error of
0.01 and a target of 1e-12. We take them from the repository QuTone/ArqSim, which quotes Table 1 of the published
version (doi 10.1145/3695053.3731069). Our plans have
`--injection-error {injection_error} --injection-rejection {injection_rejection}`.

{injected_plans}

The injection error is that of the notebook `State_injection.ipynb` in their repository,
gefenbaranes/ConstantRateDistillation, for a physical error of 0.001. It raises the error of a pair to their 0.0125.
**We could not check the rejection against a source.** We inferred it from these two rows: with the sequences of codes
that ArqSim quotes for them, their costs need a rejection of 0.081 and 0.078 at each party.

Gu, Leone, Goodenough and Khatri (arXiv 2502.09483) give 7 raw pairs from an error of 0.1. We do not know in what
memory, so we claim no record against that. To check an entry, put in 1 − its error and its memory:

```sh
edp plan 0.99 --target-error 1e-12 --memory 30 --save plan.json
edp eval --plan plan.json
```

## Plans with noisy gates

Raw pairs per output pair, [with noisy gates](plans.md#noisy-gates) and an equal error of the measurements. All figures
are exact. The prototype is a plain annealer outside this project, with up to three stages of at most 12 pairs.

{noisy_plans}

These are stored too. Each cell is for a memory of 10 qubits, and then of 30.

{noisy_grid}

To check a row, put in its figures:

```sh
edp plan 0.9 --target-error 1e-3 --gate-error 1e-4 --measurement-error 1e-4 --memory 16 --save noisy.json
edp eval --plan noisy.json
```

## Repeater chains

Secret bits by BB84 for each 1,000 attempt times, on [repeater chains](chains.md) with Werner raw pairs. Times are in
attempts, and the lifetime is both T1 and T2 of a qubit. The first three chains are those of La Corte et al. (arXiv
2502.02208), which make their pairs in parallel. Their optima are from their repository, and `edp chain --scheme`
recomputes them.

{their_chains}

**The gain comes mainly from not twirling.** They turn every pair into a Werner pair after every step, and know one
protocol. Our schemes use that same protocol, in a new basis for each round, and keep all four Bell weights in between.
The last column is our search with their twirl. It wins back most of the gain, since one circuit on four pairs then does
the work of two rounds with no twirl between them.

The next chains make their pairs one after another. The prototype is a plain search outside this project, which tries
equal halves, rounds of two equal pairs and a few cut-offs. On the three chains above it finds what we do.

{chains}

To check a row, put in its chain:

```sh
edp chain 0.985 --segments 2 --attempt-time 1 --attempt-success 0.01 --swap-success 0.5 --t1 600 --t2 600 --save a.json
edp chain --scheme a.json
```
"""


def _table(columns, rows):
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in [columns, ["---"] * len(columns), *rows])


def _recorded(answer):
    assert answer.from_records
    return answer


def _yield_text(value):
    return "" if value is None else f"{value:.6f}" if value else 0


def _yields(catalog):
    rows = []
    for f in FIDELITIES:
        record, block = (_recorded(catalog.plan(f, adaptive=True, block=block)).yield_ for block in (None, 6))
        published = baselines.vollbrecht_verstraete_yield(WERNER, f), evaluate("watanabe", f).yield_
        others = (
            block,
            ABDELHADI.get(f),
            *published,
            baselines.hashing_yield(WERNER, f),
            baselines.upper_bound(WERNER, f),
        )
        rows.append([f, f"**{record:.6f}**", *map(_yield_text, others)])
    authors = ["Abdelhadi et al.", "Vollbrecht–Verstraete", "Watanabe et al."]
    columns = ["F", "record", "block of 6", *authors, "hashing", "upper bound"]
    return {"yields": _table(columns, rows)}


def _circuits(catalog):
    rows, examples = [], []
    for row in (row for row in reference("qevo.csv") if row["source"] == "published"):
        limits = {key: row[key] for key in ("max_pairs", "max_gates", "width")}
        (ours,) = _recorded(catalog.best(0.9, **QEVO, **limits)).points
        theirs = f"{row['output_fidelity']:.6f}", f"{row['success_probability']:.3f}"
        proved = "yes" if ours.proved else "no"
        rows.append([*limits.values(), f"**{ours.value:.6f}**", f"{ours.success_probability:.3f}", proved, *theirs])
        examples.append(dict(zip(("pairs", "gates", "width", "label"), (*limits.values(), ours.circuit), strict=True)))
    columns = ["pairs", "gates", "width", "our fidelity", "success", "proved best", "their fidelity", "success"]
    return {"circuits": _table(columns, rows), **examples[0]}


def _plans(catalog):
    cells, ratios = {}, []
    for row in reference("memory-plans.csv"):
        error, theirs = row["input_error"], row["constant_rate"]
        plan = _recorded(catalog.plan(f"{1 - error:.3f}", target_error=row["target_error"], memory=row["memory"]))
        ours = f"**{plan.raw_pairs:.3f}**" if plan.exact else f"**{ceil(plan.raw_pairs * 1000) / 1000:.3f}**\\*"
        cells.setdefault(error, {})[row["memory"]] = f"{ours} ({theirs:.2f})" if theirs else ours
        ratios += [theirs / plan.raw_pairs] if theirs else []
    first, *memories = next(iter(cells.values()))
    table = _table(["input error", f"{first} qubits", *memories], [[key, *own.values()] for key, own in cells.items()])
    return {"plans": table, "least": min(ratios), "most": max(ratios), "mean": geometric_mean(ratios)}


def _injected_plans(catalog):
    rows = []
    for memory, theirs in PATTISON.items():
        ours = _recorded(catalog.plan(0.99, target_error=1e-12, memory=memory, **INJECTION))
        assert ours.exact
        rows.append([memory, f"**{ours.raw_pairs:.3f}**", theirs, f"{theirs / ours.raw_pairs:.2f}"])
    return {"injected_plans": _table(["memory", "ours", "theirs", "ratio"], rows), **INJECTION}


def _noisy_plans(catalog):
    def cost(fidelity, error, target, memory):
        errors = {"gate_error": error, "measurement_error": error}
        plan = _recorded(catalog.plan(fidelity, target_error=target, memory=memory, **errors))
        assert plan.reached and plan.exact
        return plan

    def short(value):
        return f"{value:.0e}".replace("e-0", "e-")

    rows = []
    for row in reference("noisy-plans.csv"):
        fidelity, error, target, memory = (row[key] for key in ("fidelity", "gate_error", "target_error", "memory"))
        ours = cost(fidelity, error, target, memory)
        figures = [f"**{ours.raw_pairs:.3f}**", " ".join(f"`{stage.name}`" for stage in ours.stages), row["prototype"]]
        rows.append(
            [fidelity, short(error), short(target), memory, *figures, f"{ours.raw_pairs / row['prototype']:.3f}"]
        )
    fidelities = (0.9, 0.95, 0.99)
    grid = [
        [
            *map(short, (error, target)),
            *(", ".join(f"{cost(f, error, target, size).raw_pairs:.3f}" for size in (10, 30)) for f in fidelities),
        ]
        for error, target in ((1e-3, 3e-3), (1e-4, 1e-3), (1e-5, 1e-4), (1e-6, 1e-5))
    ]
    return {
        "noisy_plans": _table(["F", "gate error", "target", "memory", "ours", "stages", "prototype", "ratio"], rows),
        "noisy_grid": _table(["gate error", "target", *(f"F = {f}" for f in fidelities)], grid),
    }


def _chains(catalog):
    def per_thousand(rate):
        return f"{1000 * rate:#.4g}"

    theirs, others = [], []
    for row in reference("chain-keys.csv"):
        keywords = chain_keywords(row)
        ours, rival = _recorded(catalog.chain(**keywords)), row["published"] or row["prototype"]
        chain = [row[key] for key in ("fidelity", "segments", "attempt_success")]
        chain += [f"{row['lifetime']:,}", row["swap_success"]]
        figures = [f"**{per_thousand(ours.key_rate)}**", per_thousand(rival), f"{ours.key_rate / rival:.2f}"]
        if row["published"]:
            assert ours.key_rate < 1.001 * row["prototype"]
            twirled = _recorded(catalog.chain(**keywords | {"twirl": True}))
            theirs.append([*chain, *figures, per_thousand(twirled.key_rate)])
        else:
            others.append([*chain, row["gate_error"], row["latency"], *figures])
    columns = ["F", "segments", "attempt success", "lifetime", "swap success"]
    return {
        "their_chains": _table([*columns, "ours", "published", "ratio", "ours, twirled"], theirs),
        "chains": _table([*columns, "gate and measurement error", "latency", "ours", "prototype", "ratio"], others),
    }


def render():
    catalog = Catalog(ROOT / "no catalog")
    parts = (_yields, _circuits, _plans, _injected_plans, _noisy_plans, _chains)
    return TEXT.format(**{name: text for part in parts for name, text in part(catalog).items()})


if __name__ == "__main__":
    PAGE.write_text(render())
