"""The completion bound of the backward search: the least that a prefix costs."""

from typing import NamedTuple

import numpy as np

from agesched.solvers.runtime.compiled import Array, inlined


class PrefixBound(NamedTuple):
    """A bound on the set X before job j, if j ends at point k, and X at its earliest plus e:

    cost(X) + levels[i]·e ≥ labels[row[k, j], i] + Σ multipliers[X] − b    for every i,

    where b is the bonus of j and of the jobs after it.
    """

    steps: Array  # of each job; a set ends at the point that is the sum of its steps
    earliest: Array  # the clock at each point
    latest: Array
    row: Array  # its labels are infinite where j cannot end at k
    multipliers: Array
    levels: Array  # the multipliers on time, rising from 0
    labels: Array
    bonus: Array = np.zeros((0, 0))  # [k, j]: what j earns by the cuts, if there are any


def no_bound(n: int) -> PrefixBound:
    """The bound 0 for every prefix: one point, and no steps."""
    point = np.zeros(n, np.int64), np.zeros(1), np.full(1, np.inf), np.zeros((1, n), np.uint32)
    return PrefixBound(*point, np.zeros(n), np.zeros(1), np.zeros((1, 1)))


@inlined
def best_label(levels: Array, labels: Array, delay: float, leeway: float, slope: float) -> float:
    """The least that a prefix adds, by its `labels` at the `levels` and at any level in between.

    Its delay is `delay` or up to `leeway` more, and the suffix pays `slope` for each further unit.
    At a higher level the prefix would gain by waiting, but only for as long as the leeway lasts.
    """
    best = labels[0]
    for i in range(1, len(levels)):
        best = max(best, labels[i] - levels[i] * delay - max(0.0, levels[i] - slope) * leeway)
        if levels[i - 1] < slope < levels[i]:
            share = (slope - levels[i - 1]) / (levels[i] - levels[i - 1])
            best = max(best, labels[i - 1] + share * (labels[i] - labels[i - 1]) - slope * delay)
    return best
