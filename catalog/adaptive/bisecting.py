"""The gain from bisecting one check over many blocks, and the best number of levels for the bisection.

The parties take 2^levels blocks, learn the parity of their outcomes, and halve the group until every outcome is known.
In a group of odd parity they consume the check on the left half; in a group of even parity they keep it. This costs
exactly the entropy of the outcomes, so the whole gain comes from what the blocks can do afterwards.

To compute it, follow one block upwards through the groups that contain it. As long as all these groups are odd, the
block is said to be on a chain, and it is consumed if it lies in a left half. If some group was even, then lying in the
left half of a larger odd group makes the block bound. Otherwise it is free.
"""

from edp_catalog.runtime.compiling import inlined

MAX_LEVELS = 12
#: One more level is taken only if it raises the gain by this fraction.
_LEVEL_MARGIN = 1e-9

#: The gains after outcome 0 and after outcome 1.
Gains = tuple[float, float]


@inlined
def best_bisection(odd: float, if_free: Gains, if_consumed: Gains, if_bound: Gains) -> tuple[float, int]:
    """Return the highest gain, and the number of levels that gives it.

    `odd` is the probability of outcome 1. The other arguments are the gains of a block that ends free, consumed or
    bound. Each sum below is a gain, times the probability that the block has that status in the group so far.
    """
    # Every block is given the gain of a bound one, and the other statuses count for what they add to that.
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
        if gain <= best * (1 + _LEVEL_MARGIN):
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
