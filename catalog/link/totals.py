"""The mean time and the mean number of raw pairs that a schedule takes, with its restarts and its cut-offs."""

from collections.abc import Mapping
from dataclasses import dataclass

from edp_catalog.device.link import Link
from edp_catalog.link.schedule import COMPARE, MAKE, Schedule


@dataclass(frozen=True)
class Totals:
    seconds: float
    raw_pairs: float


def mean_totals(schedule: Schedule, link: Link, successes: Mapping[int, float]) -> Totals:
    """`successes` has, by position, the chance that each comparison succeeds in a try that gets as far.

    An attempt runs from the first step until the schedule ends or a cut-off runs out. A repeated part is tried
    1/(1 − f) times on average, where f is the chance that a try reaches its comparison and fails it. The attempts are
    independent, so the totals of one are divided by the chance that it reaches the end.
    """
    restarts = {one.position: one.restart for one in schedule.comparisons}
    # The chance that an attempt gets this far, and the mean time and raw pairs that it has spent.
    reached, seconds, raw_pairs, before = 1.0, 0.0, 0.0, []
    for position, step in enumerate(schedule.steps):
        before.append((reached, seconds, raw_pairs))
        if step.kind == MAKE:
            reached *= link.arrival_chance(step.cutoff)
            seconds, raw_pairs = seconds + reached / link.pair_rate, raw_pairs + reached
        elif step.kind == COMPARE:
            reached_start, earlier_seconds, earlier_pairs = before[restarts[position]]
            in_time, success = reached / reached_start, successes[position]
            ends_the_tries = (1 - in_time) + in_time * success
            seconds = earlier_seconds + (seconds + reached * link.latency - earlier_seconds) / ends_the_tries
            raw_pairs = earlier_pairs + (raw_pairs - earlier_pairs) / ends_the_tries
            reached *= success / ends_the_tries
    return Totals(seconds / reached, raw_pairs / reached)
