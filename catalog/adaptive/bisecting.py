"""What it gains to bisect a check over many blocks, and on how many levels.

A bisection costs exactly the entropy of the outcomes, so its gain is that of the blocks afterwards. Follow one block
upwards through the groups that hold it. While each is odd the block is on a chain, and is consumed as soon as it lies
in the left half. Once a group was even, lying in the left half of an odd one makes it bound.
"""

from edp_catalog.runtime.compiling import inlined

MAX_LEVELS = 12
#: The share by which one more level must raise the gain.
_WORTH_A_LEVEL = 1e-9

#: Of the outcomes 0 and 1.
Gains = tuple[float, float]


@inlined
def best_bisection(odd: float, if_free: Gains, if_consumed: Gains, if_bound: Gains) -> tuple[float, int]:
    """The gain and the levels. `odd` is the chance of outcome 1, and the gains of the two outcomes are given.

    Each sum below is a gain, times the chance that the block has that standing in the group so far.
    """
    # Every block is given the gain of a bound one, and the other standings count for what they add to that.
    if_free = if_free[0] - if_bound[0], if_free[1] - if_bound[1]
    if_consumed = if_consumed[0] - if_bound[0], if_consumed[1] - if_bound[1]
    best, best_levels = 0.0, 0
    # The first group is the block and its neighbour. It is even if their outcomes agree.
    free_in_even = if_free[0] * (1 - odd) + if_free[1] * odd
    free_in_odd = 0.0
    # On a chain, the block is still to get either of its two gains.
    chain_if_free = (if_free[0] * odd + if_free[1] * (1 - odd)) / 2
    chain_if_consumed = (if_consumed[0] * odd + if_consumed[1] * (1 - odd)) / 2
    consumed = chain_if_consumed
    for levels in range(1, MAX_LEVELS + 1):
        gain = consumed + chain_if_free + free_in_even + free_in_odd
        if gain <= best * (1 + _WORTH_A_LEVEL):
            break
        best, best_levels = gain, levels
        # The group joins one of its own size. Where the two are odd together, it is the right half every other time.
        odd = 2 * odd * (1 - odd)
        free_in_even, free_in_odd = (
            free_in_even * (1 - odd) + (free_in_odd + chain_if_free) * odd,
            (free_in_even * odd + free_in_odd * (1 - odd)) / 2,
        )
        chain_if_free = chain_if_free * (1 - odd) / 2
        chain_if_consumed = chain_if_consumed * (1 - odd) / 2
        consumed += chain_if_consumed
    return (best + if_bound[0] + if_bound[1] if best_levels else 0.0), best_levels
