"""The completion bound of the backward search: the least that a prefix costs.

A prefix X can often cost less by ending later. So a relaxation bounds its cost and its *delay* e
together, where e is counted from the earliest clock that so much work allows. For each of some
*levels* λ, which are prices on time, it gives a *label* such that

    cost(X) + λ·e ≥ label + offset.

The offset is the sum of the Lagrangian multipliers of X, less what the jobs behind X earn by any
cuts. The inequality also holds between two levels, with the labels interpolated.
"""

from typing import NamedTuple

import numpy as np

from agesched.solvers.runtime.compiled import Array, inlined


class PrefixBound(NamedTuple):
    """The labels of all prefixes. A set of jobs ends at the *point* that its steps add up to."""

    steps: Array  # [job]
    earliest: Array  # [point]: the range of clocks there
    latest: Array
    multipliers: Array  # [job]
    levels: Array  # rising from 0
    row: Array  # [point, job]: of the labels for the prefix before the job, if that ends there
    labels: Array  # [row, level]; infinite where the job cannot end at the point
    cut_earnings: Array = np.zeros((0, 0))  # [point, job]; empty if there are no cuts


def no_bound(n: int) -> PrefixBound:
    """The bound 0 for every prefix of `n` jobs. All of them end at one point."""
    return PrefixBound(
        steps=np.zeros(n, np.int64),
        earliest=np.zeros(1),
        latest=np.full(1, np.inf),
        multipliers=np.zeros(n),
        levels=np.zeros(1),
        row=np.zeros((1, n), np.uint32),
        labels=np.zeros((1, 1)),
    )


@inlined
def best_label(levels: Array, labels: Array, delay: float, leeway: float, slope: float) -> float:
    """The least that a prefix adds to a schedule's cost, without its offset.

    Its delay is `delay` or up to `leeway` more, and the suffix pays `slope` for each further unit.
    Every level gives a bound, so the greatest counts.
    """
    best = labels[0]
    for k in range(1, len(levels)):
        previous = k - 1
        lower_level, level = levels[previous], levels[k]
        lower_label, label = labels[previous], labels[k]
        # At a level above the slope the prefix gains by waiting, for as long as the leeway lasts.
        gain_by_waiting = max(0.0, level - slope) * leeway
        best = max(best, label - level * delay - gain_by_waiting)
        if lower_level < slope < level:  # at the slope itself, waiting gains nothing
            share = (slope - lower_level) / (level - lower_level)
            label_at_slope = lower_label + share * (label - lower_label)
            best = max(best, label_at_slope - slope * delay)
    return best
