"""Work in whole steps, and what is known of the clock at each step.

Where the normal times share no unit of modest size, they are rounded to one. A point of the grid
then stands for a range of work. Every bound holds over that range: it is weaker, but still valid.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from agesched.problem.curve import common_unit
from agesched.solvers.runtime.compiled import Array
from agesched.solvers.search.jobs import Jobs

VERTICES_PER_CALL = 500_000

Check = Callable[[], None]  # stops the run if its time is up


class Grid(NamedTuple):
    """Entry k of each range covers all sets of jobs whose steps add up to k.

    `windows` later narrows the clock's range to the prefixes of the schedules that are left.
    """

    steps: Array  # of each job, at least 1
    earliest: Array  # infinite if there is no such set
    latest: Array
    least_factor: Array  # NaN if there is no such set
    greatest_factor: Array

    def stretches(self, check: Check) -> Iterator[tuple[int, int]]:
        """The first point and the one after the last of each short while of work on all jobs."""
        length = VERTICES_PER_CALL // len(self.steps) + 1
        for first in range(1, len(self.earliest), length):
            check()
            yield first, min(first + length, len(self.earliest))


def grid_of(jobs: Jobs, points: int, check: Check) -> Grid:
    """A grid of about `points` points at most, which is exact if that is possible.

    Every set is quickest by falling numbers and slowest by rising numbers, so a knapsack recursion
    that takes the jobs in one of those orders meets each set at its extreme.
    """
    unit = jobs.processing.sum() / points or 1.0
    if common := common_unit(jobs.processing):
        unit = max(unit, common[0] / 10 ** common[1])
    steps = np.maximum(1, (jobs.processing / unit).round().astype(np.int64))
    earliest, least = _extremes(jobs, steps, np.arange(len(steps))[::-1], np.fmin, check)
    latest, greatest = _extremes(jobs, steps, np.arange(len(steps)), np.fmax, check)
    return Grid(steps, np.fmin(earliest, math.inf), np.fmax(latest, -math.inf), least, greatest)


def _extremes(jobs: Jobs, steps: Array, order: Array, pick: np.ufunc, check: Check) -> Array:
    """The clock and the factor at each point, of the set that `pick` prefers; NaN without any."""
    sign = 1 if jobs.curve.never_falls else -1  # under learning, more work lowers the factor
    clock, work = np.full((2, steps.sum() + 1), math.nan)
    clock[0] = work[0] = 0.0
    for job, step in zip(order, steps[order], strict=True):
        check()
        factors = jobs.curve.factor(np.fmax(sign * work[:-step], 0))
        clock[step:] = pick(clock[step:], clock[:-step] + jobs.processing[job] * factors)
        work[step:] = pick(work[step:], work[:-step] + sign * jobs.load[job])
    factors = jobs.curve.factor(np.fmax(sign * work, 0))
    return np.array([clock, np.where(np.isnan(work), math.nan, factors)])
