"""What the search is told of the cost of a head."""

from typing import NamedTuple

import numpy as np

from agesched.solvers.compiled import inlined


class HeadBound(NamedTuple):
    """A bound on the set X before job j, if j ends at point k, and X at its earliest plus e:

    cost(X) + rates[i]·e ≥ labels[row[k, j], i] + Σ prices[stage, X]    for every i.
    """

    prices: np.ndarray
    rates: np.ndarray
    labels: np.ndarray


class HeadBounds(NamedTuple):
    """The rates of `main` rise from 0. Each rate of `timed` has its own row of prices.

    For `timed`, e is less by `per_work` times the work of X.
    """

    steps: np.ndarray  # of each job; a set ends at the point that is the sum of its steps
    earliest: np.ndarray  # the clock at each point
    latest: np.ndarray
    stage: np.ndarray  # the row of the main prices for a set that ends at each point
    row: np.ndarray  # its labels are infinite where j cannot end at k
    main: HeadBound
    timed: HeadBound
    per_work: np.ndarray  # at each point


def no_bounds(n: int) -> HeadBounds:
    """The bound 0 for every head: one point, and no steps."""
    zero = HeadBound(np.zeros((1, n)), np.zeros(1), np.zeros((1, 1)))
    point = np.zeros(1), np.full(1, np.inf), np.zeros(1, np.int64)
    row = np.zeros((1, n), np.uint32)
    return HeadBounds(np.zeros(n, np.int64), *point, row, zero, zero, np.zeros(1))


@inlined
def least_between(
    low: tuple[float, float], high: tuple[float, float], delay: float, leeway: float, slope: float
) -> float:
    """The least that a head adds, by two pairs of rate and bound, and the rates between them.

    Its delay is `delay` or up to `leeway` more, and the tail pays `slope` for each further unit.
    At a higher rate the head would gain by waiting, but only for as long as the leeway lasts.
    """
    least = high[1] - high[0] * delay - max(0.0, high[0] - slope) * leeway
    if low[0] < slope < high[0]:
        share = (slope - low[0]) / (high[0] - low[0])
        least = max(least, low[1] + share * (high[1] - low[1]) - slope * delay)
    return least
