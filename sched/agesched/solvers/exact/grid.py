"""Work in whole steps, and what is known of the clock at each step.

Where the normal times share no unit of modest size, they are rounded to one. A point of the grid
then stands for a range of work. Every bound holds over that range: it is weaker, but still valid.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from agesched.problem.curve import common_unit
from agesched.solvers.compiled import kernel
from agesched.solvers.jobs import Jobs, duration

NODES_PER_CALL = 500_000


class Grid(NamedTuple):
    """Entry k of each range covers all sets of jobs whose steps add up to k.

    `clocks` later narrows the clock's range to the heads of the schedules that are left.
    """

    steps: np.ndarray  # of each job, at least 1
    earliest: np.ndarray  # infinite if there is no such set
    latest: np.ndarray
    least_factor: np.ndarray  # NaN if there is no such set
    greatest_factor: np.ndarray
    work: np.ndarray  # two rows: the least and the greatest; 0 if there is no such set


def steps_of(processing: np.ndarray, points: int) -> np.ndarray:
    """Each job's length on a grid of about `points` points at most; exact if that is possible."""
    unit = processing.sum() / points or 1.0
    if common := common_unit(processing):
        unit = max(unit, common[0] / 10 ** common[1])
    return np.maximum(1, (processing / unit).round().astype(np.int64))


def stretches(grid: Grid, check: Callable[[], None]) -> Iterator[tuple[int, int]]:
    """The first point and the one after the last of each short while of work on all nodes."""
    length = NODES_PER_CALL // len(grid.steps) + 1
    for first in range(1, len(grid.earliest), length):
        check()
        yield first, min(first + length, len(grid.earliest))


def grid_of(jobs: Jobs, steps: np.ndarray, check: Callable[[], None]) -> Grid:
    """Find the ranges by two knapsack recursions over the renumbered jobs.

    Every set is quickest by falling numbers and slowest by rising numbers, so taking the jobs in
    those orders meets each set at its extreme.
    """
    falling = np.arange(len(steps))[::-1]
    earliest, easiest = _extremes(jobs, steps, falling, -1, check)
    latest, hardest = _extremes(jobs, steps, falling[::-1], 1, check)
    reached = np.isfinite(easiest)
    work = np.where(reached, [easiest, hardest], 0)
    factors = np.where(reached, jobs.curve.factor(work), math.nan)
    return Grid(steps, earliest, latest, factors[0], factors[1], np.sort(work, axis=0))


def _extremes(
    jobs: Jobs, steps: np.ndarray, order: np.ndarray, sign: int, check: Callable[[], None]
) -> tuple[np.ndarray, np.ndarray]:
    """The greatest clock at each point, and the work of the greatest factor; or the least."""
    work_sign = sign if jobs.curve.never_falls else -sign  # learning lowers the factor
    clock, work = (np.full(steps.sum() + 1, -side * math.inf) for side in (sign, work_sign))
    clock[0] = work[0] = 0.0
    batch = NODES_PER_CALL // len(clock) + 1
    for first in range(0, len(order), batch):
        check()
        _add_jobs(jobs, steps, order[first : first + batch].copy(), sign, work_sign, clock, work)
    return clock, work


@kernel
def _add_jobs(
    jobs: Jobs,
    steps: np.ndarray,
    order: np.ndarray,
    sign: int,
    work_sign: int,
    clock: np.ndarray,
    work: np.ndarray,
) -> None:
    for job in order:
        for start in range(len(clock) - 1 - steps[job], -1, -1):
            if math.isfinite(clock[start]):
                end, ends_at = start + steps[job], clock[start] + duration(jobs, job, work[start])
                clock[end] = sign * max(sign * clock[end], sign * ends_at)
                done = work[start] + jobs.load[job]
                work[end] = work_sign * max(work_sign * work[end], work_sign * done)
