"""Insertions and swaps, priced for a machine that ages.

Here B's deadlines are due dates with a very large weight, so one cost covers both agents and a
late schedule can be repaired by the same moves that improve a feasible one.

A move changes the clock of every later job a little. The scans price that at the present slope of
the later jobs' cost. Cost is convex in the clock, so the estimate is never too high and no good
move is missed. A move is kept only if its exact cost confirms it.
"""

import math
from typing import NamedTuple

import numpy as np

from agesched.solvers.runtime.compiled import helper, inlined, unsigned
from agesched.solvers.search.jobs import Jobs, duration, job_cost
from agesched.solvers.search.moves import move

SWAP_REACH = 60  # a swap costs its length to price, an insertion a constant
CONFIRMATIONS = 3


class Timeline(NamedTuple):
    """A sequence and its running totals. Entry k of a total covers the first k jobs."""

    sequence: np.ndarray
    position: np.ndarray
    work: np.ndarray
    clock: np.ndarray
    cost: np.ndarray
    tardy_weight: np.ndarray
    change: np.ndarray  # scratch: the estimated effect of inserting at k, then of swapping with k


def empty_timeline(n: int) -> Timeline:
    work, clock, cost, tardy_weight = np.zeros((4, n + 1))
    return Timeline(np.arange(n), np.arange(n), work, clock, cost, tardy_weight, np.zeros(2 * n))


@helper
def refresh(jobs: Jobs, line: Timeline, first: int) -> None:
    """Recompute the totals from position `first` on."""
    work, clock = line.work[first], line.clock[first]
    cost, tardy_weight = line.cost[first], line.tardy_weight[first]
    for k in range(unsigned(first), unsigned(len(line.sequence))):
        job, after = unsigned(line.sequence[k]), k + unsigned(1)
        clock += duration(jobs, job, work)
        work += jobs.load[job]
        cost += job_cost(jobs, job, clock)
        tardy_weight += jobs.weight[job] * (clock > jobs.due[job])
        line.position[job] = k
        line.work[after], line.clock[after] = work, clock
        line.cost[after], line.tardy_weight[after] = cost, tardy_weight


@helper
def improve(jobs: Jobs, line: Timeline, source: int, least_gain: float) -> int:
    """Make the best move of the job at `source`. Returns its new position, or -1 if it has none."""
    n = len(line.sequence)
    line.change[:] = 0.0
    _scan_later(jobs, line, source)
    _scan_earlier(jobs, line, source)
    for other in range(max(0, source - SWAP_REACH), min(n, source + SWAP_REACH + 1)):
        if abs(other - source) > 1:
            line.change[n + other] = _price_swap(jobs, line, min(source, other), max(source, other))

    before = line.cost[n]
    for _ in range(CONFIRMATIONS):
        best, least = -1, -least_gain
        for index, change in enumerate(line.change):
            if change < least:
                best, least = index, change
        if best < 0:
            break
        target, is_swap = best % n, best >= n
        move(line.sequence, source, target, is_swap)
        refresh(jobs, line, min(source, target))
        if line.cost[n] < before - least_gain:
            return target
        move(line.sequence, target, source, is_swap)
        refresh(jobs, line, min(source, target))
        line.change[best] = 0.0
    return -1


@inlined
def _slope_from(line: Timeline, k: int) -> float:
    return line.tardy_weight[len(line.sequence)] - line.tardy_weight[k]


@helper
def _scan_later(jobs: Jobs, line: Timeline, source: int) -> None:
    job, work, clock, passed = line.sequence[source], line.work[source], line.clock[source], 0.0
    for k in range(unsigned(source + 1), unsigned(len(line.sequence))):
        other, after = unsigned(line.sequence[k]), k + unsigned(1)
        clock += duration(jobs, other, work)
        work += jobs.load[other]
        passed += job_cost(jobs, other, clock)
        end = clock + duration(jobs, job, work)
        knock_on = _slope_from(line, after) * (end - line.clock[after])
        old = line.cost[after] - line.cost[source]
        line.change[k] = passed + job_cost(jobs, job, end) + knock_on - old


@helper
def _scan_earlier(jobs: Jobs, line: Timeline, source: int) -> None:
    """Walk the job forward by adjacent swaps. Each shifts all that lies behind it by a little."""
    job = line.sequence[source]
    slope, passed, end = _slope_from(line, source + 1), 0.0, line.clock[source + 1]
    for place in range(source - 1, -1, -1):
        k = unsigned(place)
        other = unsigned(line.sequence[k])
        new_end = line.clock[k] + duration(jobs, job, line.work[k])
        pair_end = new_end + duration(jobs, other, line.work[k] + jobs.load[job])
        passed += slope * (pair_end - end) + job_cost(jobs, other, pair_end)
        slope += jobs.weight[other] * (pair_end > jobs.due[other])
        end = new_end
        old = line.cost[source + 1] - line.cost[k]
        line.change[k] = passed + job_cost(jobs, job, end) - old


@inlined
def _price_swap(jobs: Jobs, line: Timeline, left: int, right: int) -> float:
    """The effect of a swap, or infinity once it is clearly no gain."""
    early, late = line.sequence[right], line.sequence[left]
    clock = line.clock[left] + duration(jobs, early, line.work[left])
    change = job_cost(jobs, early, clock) - (line.cost[left + 1] - line.cost[left])
    change -= line.cost[right + 1] - line.cost[right]
    last = job_cost(jobs, late, line.clock[right + 1])
    work = line.work[left] + jobs.load[early]
    for k in range(unsigned(left + 1), unsigned(right)):
        between = line.tardy_weight[right] - line.tardy_weight[k]
        if change + last + between * (clock - line.clock[k]) > 0:
            return math.inf
        other = unsigned(line.sequence[k])
        clock += duration(jobs, other, work)
        work += jobs.load[other]
        change += job_cost(jobs, other, clock) - (line.cost[k + unsigned(1)] - line.cost[k])
    clock += duration(jobs, late, work)
    knock_on = _slope_from(line, right + 1) * (clock - line.clock[right + 1])
    return change + job_cost(jobs, late, clock) + knock_on
