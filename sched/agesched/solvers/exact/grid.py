"""Work in whole steps, and what is known of the clock at each step.

Where the normal times share no unit of modest size, they are rounded to one. A point of the grid
then stands for a range of work. Every bound holds over that range: it is weaker, but still valid.
"""

import math
from typing import NamedTuple

import numpy as np

from agesched.problem.model import aging_factor
from agesched.solvers.jobs import Jobs


class Grid(NamedTuple):
    """Entry k of each range covers all sets of jobs whose steps add up to k."""

    steps: np.ndarray  # of each job, at least 1
    earliest: np.ndarray  # infinite if there is no such set
    latest: np.ndarray
    least_factor: np.ndarray
    greatest_factor: np.ndarray


def steps_of(processing: np.ndarray, points: int) -> np.ndarray:
    """Each job's length on a grid of about `points` points at most; exact if that is possible."""
    unit = processing.sum() / points or 1.0
    for decimals in range(7):
        scaled = processing * 10**decimals
        if 1 <= scaled.max() < 2**53 and np.allclose(scaled, scaled.round(), rtol=1e-12, atol=0):
            unit = max(unit, np.gcd.reduce(scaled.round().astype(np.int64)) / 10**decimals)
            break
    return np.maximum(1, (processing / unit).round().astype(np.int64))


def grid_of(jobs: Jobs, steps: np.ndarray) -> Grid:
    """Find the ranges by two knapsack recursions over the renumbered jobs.

    Every set is quickest by falling numbers and slowest by rising numbers, so taking the jobs in
    those orders meets each set at its extreme.
    """
    ranges = []
    for best, worst, order in (
        (np.minimum, math.inf, reversed(range(len(steps)))),
        (np.maximum, -math.inf, range(len(steps))),
    ):
        clock, factor = np.full((2, steps.sum() + 1), worst)
        work = clock.copy() if jobs.alpha >= 0 else -clock  # the end of its range with that factor
        best_work = best if jobs.alpha >= 0 else (np.maximum if worst > 0 else np.minimum)
        clock[0] = work[0] = 0.0
        for job in order:
            start = np.flatnonzero(np.isfinite(clock))
            end = start + steps[job]
            durations = jobs.processing[job] * aging_factor(work[start], jobs.alpha)
            clock[end] = best(clock[end], clock[start] + durations)
            work[end] = best_work(work[end], work[start] + jobs.processing[job])
        reached = np.isfinite(clock)
        factor[reached] = aging_factor(work[reached], jobs.alpha)
        ranges.append((clock, factor))
    (earliest, least_factor), (latest, greatest_factor) = ranges
    return Grid(steps, earliest, latest, least_factor, greatest_factor)
