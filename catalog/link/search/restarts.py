"""Where a path's comparisons go back to on a failure, and what that does to the mean time and to the pairs that wait.

The model is that of `link.passes`, computed on the circuit's operators. A wait is repeated until all the comparisons
around it succeed. Let P(S) be the chance that the measurements S agree, and R the measurements of all other
comparisons. Then the wait is run P(R)/P(all) times on average. Cut-offs only add to that time, so it serves as a
bound for them too. Their exact time is that of `link.totals`, and is computed once a path is whole.
"""

from edp_catalog.algebra.packed_letters import bit_count
from edp_catalog.device.link import ACROSS, ALONG
from edp_catalog.hardware.packed import has_member, wires_of
from edp_catalog.link.search.packed import COMPARE, GATE, MAKE, gate_of, kind_of
from edp_catalog.link.search.path import Circuit, Path, Setting, damp
from edp_catalog.runtime.compiling import inlined


@inlined
def _find_restarts(circuit: Circuit, path: Path, placed: int) -> None:
    """Find the part that each comparison repeats, as far as the steps in place tell.

    Earlier steps can only add to it.
    """
    pending = 0
    for depth in range(placed - 1, -1, -1):
        pending |= path.measures[depth]
        path.repeated_by[depth] = path.compared[depth] = 0
        if kind_of(path.steps[depth]) == COMPARE:
            path.compared[depth], pending = pending, 0
    for wire in range(circuit.pairs):
        path.remade_by[wire] = circuit.checked_by[wire]
    for comparison in range(placed):
        compared, touched, made = path.compared[comparison], 0, 0
        if not compared:
            continue
        for depth in range(comparison, placed):
            path.repeated_by[depth] |= compared
            touched |= path.sources[depth] | path.compared[depth]
            if kind_of(path.steps[depth]) == MAKE:
                made |= wires_of(gate_of(path.steps[depth]))
                if touched == made:
                    path.restart[comparison] = depth
                    break
        for wire in range(circuit.pairs):
            if has_member(touched & ~made, wire):
                path.remade_by[wire] |= compared


@inlined
def _add_wait(setting: Setting, path: Path, depth: int, mean: float, repeated_by: int) -> None:
    """Add a wait of this mean length to the time.

    P(R) is the mean expectation of the products of the measured Paulis in R.
    """
    times, checks = path.times[depth], repeated_by >> setting.k
    share = mean * (1 << bit_count(checks))
    for product in range(len(times)):
        times[product] += 0.0 if product & checks else share


@inlined
def count_time(setting: Setting, circuit: Circuit, path: Path, depth: int) -> None:
    """Fill `times` for the path down to this depth. That is exact for a whole path, and a lower bound for any other."""
    _find_restarts(circuit, path, depth + 1)
    for product in range(circuit.check_count):
        path.times[depth, product] = 0.0
    for own in range(depth + 1):
        kind = kind_of(path.steps[own])
        if kind != GATE:
            mean = setting.making_time if kind == MAKE else setting.latency
            _add_wait(setting, path, depth, mean, path.repeated_by[own])
    for wire in range(circuit.pairs):
        if not has_member(path.made[depth + 1], wire):
            _add_wait(setting, path, depth, setting.making_time, path.remade_by[wire])


@inlined
def _delays_others(setting: Setting, path: Path, depth: int) -> bool:
    """Whether older pairs are held, and decay, while the part of this comparison is repeated."""
    return setting.making_harms and path.compared[depth] != 0 and path.held[path.restart[depth] + 1] != 0


@inlined
def _after_one_try(setting: Setting, path: Path, comparison: int, product: int, waiting: int) -> float:
    """The expectation of a product of measured Paulis, times a string on the older pairs that has the exposure
    `waiting`.
    """
    weight = path.weights[0, product]
    for depth in range(comparison, path.restart[comparison] + 1):
        kind = kind_of(path.steps[depth])
        if kind == MAKE:
            weight *= setting.after_making[waiting + path.exposure[depth, product]] * path.after_moving[depth, product]
        elif kind == COMPARE and setting.comparing_harms:
            weight *= setting.after_comparing[waiting + path.exposure[depth, product]]
        if depth > comparison and _delays_others(setting, path, depth):
            weight *= path.delays[depth, waiting + path.exposure[path.restart[depth], product]]
    return weight


@inlined
def _find_delay(setting: Setting, path: Path, comparison: int) -> None:
    """Fill `delays` for one comparison, by the formula of `link.passes`, and count the time of its tries."""
    start, own, inside = path.restart[comparison], path.compared[comparison] >> setting.k, 0
    for depth in range(comparison, start + 1):
        inside |= path.measures[depth] >> setting.k
    older, first_ending, first_every = bit_count(path.held[start + 1]), 0.0, 0.0
    in_time = path.reached[comparison] / path.reached[start + 1]
    for along in range(older + 1):
        for across in range(older + 1 - along):
            waiting, succeeding, every = along * ALONG + across * ACROSS, 0.0, 0.0
            for product in range(inside + 1):
                if product & ~inside == 0:
                    weight = _after_one_try(setting, path, comparison, product, waiting)
                    succeeding += weight
                    every += 0.0 if product & own else weight * (1 << bit_count(own))
            if waiting == 0:
                first_ending, first_every = every - in_time * every + in_time * succeeding, every
                path.reached[comparison] *= succeeding / first_ending
            path.delays[comparison, waiting] = first_ending / (first_every - in_time * every + in_time * succeeding)
    earlier = path.elapsed[start + 1]
    path.elapsed[comparison] = earlier + (path.elapsed[comparison] - earlier) * first_every / first_ending


@inlined
def with_delays(setting: Setting, path: Path, placed: int) -> int:
    """Let the operators of a whole path, whose time is counted, decay through the failed tries too.

    Returns their row of `weights`. With a cut-off, `reached` and `elapsed` are then those of the whole schedule.
    """
    row, spare = path.row[placed], len(path.weights) - 1
    path.reached[placed], path.elapsed[placed] = 1.0, 0.0
    for depth in range(placed - 1, -1, -1):
        kind, reached, seconds = kind_of(path.steps[depth]), path.reached[depth + 1], 0.0
        if kind == MAKE:
            reached, seconds = reached * (setting.arrival_chance if path.held[depth + 1] else 1.0), setting.making_time
        elif kind == COMPARE:
            seconds = setting.latency
        path.reached[depth], path.elapsed[depth] = reached, path.elapsed[depth + 1] + reached * seconds
        delays_others = _delays_others(setting, path, depth)
        if delays_others or (setting.arrival_chance < 1 and path.compared[depth] != 0):
            _find_delay(setting, path, depth)
        if delays_others:
            damp(path.weights[row], path.delays[depth], path.exposure[path.restart[depth]], path.weights[spare])
            row = spare
    return row
