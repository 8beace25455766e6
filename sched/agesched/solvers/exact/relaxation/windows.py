"""Time-window propagation: what the vertices that are left say about the clock, and back.

The grid starts from any set of jobs in its quickest order. A schedule that is left is a path
through the network, which is far narrower. Three steps feed each other:

1. Each job has a *window* of points. Jobs whose windows close early crowd out the others.
2. A prefix must hold the jobs whose windows have closed, and none whose window is yet to open.
   That bounds its clock, by the grid's recursion over just those sets. The recursion starts from
   the clocks of the last exact layer.
3. A prefix's clock also follows from that of a vertex before it.

A later clock makes vertices dearer and jobs of B late, so vertices go, and the windows narrow.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from agesched.solvers.exact.relaxation.grid import Check, Grid
from agesched.solvers.exact.relaxation.network import Network, arcs_into, ending_at, start_of
from agesched.solvers.exact.relaxation.prefixes import Prefixes
from agesched.solvers.runtime.compiled import Array, as_index, kernel
from agesched.solvers.search.jobs import Jobs, job_cost

JOBS_PER_STAGE, MOST_STAGES = 4, 24  # a stage is a stretch of the grid that has its own sets


class Windows(NamedTuple):
    """Each job lies between these two points."""

    opens: Array
    closes: Array


def propagated(
    jobs: Jobs, network: Network, start: Prefixes | None, blur: float, check: Check
) -> Network:
    """The network after one turn of the steps; without a `start`, of steps 1 and 3.

    Clocks may be off by `blur`, from rounding.
    """
    grid, windows = network.grid, windows_of(network)
    grid = grid._replace(earliest=grid.earliest.copy(), latest=grid.latest.copy())
    if start:
        stages = min(MOST_STAGES, len(grid.steps) // JOBS_PER_STAGE + 1)
        for low, high in pairwise(np.linspace(0, network.points, stages + 1, dtype=int)):
            check()
            _narrow_by_sets(jobs, grid, windows, start, low, high, blur)
    network, floors = network._replace(grid=grid, cost=network.cost.copy()), network.cost * 0
    for stretch in grid.stretches(check):
        _narrow_by_paths(jobs, network, windows, blur, floors, *stretch)
    return network.with_only(floors < math.inf)


def windows_of(network: Network) -> Windows:
    """Step 1: the span of each job's vertices, narrowed by edge finding from both ends."""
    steps, last, ends = network.grid.steps, network.points - 1, network.ends()
    first_end, closes = (last + steps).astype(np.uint32), np.zeros(len(steps), np.uint32)
    np.minimum.at(first_end, network.job, ends)
    np.maximum.at(closes, network.job, ends)
    opens = np.maximum(first_end - steps, _crowded_out(steps, closes))
    return Windows(opens, np.minimum(closes, last - _crowded_out(steps, last - opens)))


def _crowded_out(steps: Array, closes: Array) -> Array:
    """The work that must precede each job.

    The jobs that close by some point leave some slack there. A further job that is longer than the
    slack must follow them all. Negative slack leaves no schedule.
    """
    order = np.argsort(closes)
    work = steps[order].cumsum()
    slack = closes[order] - work
    if slack.min() < 0:
        return np.full(len(steps), work[-1])
    follows = np.tril(steps[order, np.newaxis] > slack, -1)
    return (follows * work).max(axis=1)[np.argsort(order)]


def _narrow_by_sets(
    jobs: Jobs, grid: Grid, windows: Windows, start: Prefixes, low: int, high: int, blur: float
) -> None:
    """Step 2, for the points of one stage. The latest clock is the least with its sign turned."""
    points, first = start.points[:, -1], start.points[:, -1].min()
    rising = np.flatnonzero((windows.opens + grid.steps < high) & (start.share < 1))
    needed = (windows.closes - grid.steps < low) & (start.share == 0)
    held = first + grid.steps[rising] @ needed[rising]
    low = max(low, held, points.max())
    quickest = grid.earliest, 1, rising[::-1], grid.least_factor
    slowest = grid.latest, -1, rising, grid.greatest_factor
    for side, sign, order, factors in (quickest, slowest) if low < high else ():
        clocks, lengths = np.full(high, math.inf), sign * jobs.processing[order]
        np.minimum.at(clocks, points - first, sign * start.clocks[:, -1])
        clocks = clocks[: high - held]
        _least_clocks(lengths, grid.steps[order], needed[order], factors[first:], clocks)
        side[low:high] = sign * np.maximum(sign * side[low:high], clocks[low - held :] - blur)


@kernel
def _least_clocks(
    lengths: Array, steps: Array, needed: Array, factors: Array, clocks: Array
) -> None:
    """Entry x becomes the least clock after all `needed` jobs and x other steps, run in order.

    It begins as the clock to start from after x steps, or as infinite.
    """
    held = 0
    for job in range(len(steps)):
        step = 0 if needed[job] else steps[job]
        for x in range(len(clocks) - 1 - step, -1, -1):
            clock = clocks[x] + lengths[job] * factors[held + x]
            if needed[job] or clock < clocks[x + step]:
                clocks[x + step] = clock if clock < math.inf else math.inf
        held += steps[job] - step


@kernel
def _narrow_by_paths(
    jobs: Jobs, network: Network, windows: Windows, blur: float, floors: Array, low: int, high: int
) -> None:
    """Step 3. Raises the cost of each vertex, and writes its earliest end into `floors`.

    With arcs that can be later than its point's. It is infinite if the vertex cannot be in time.
    """
    grid = network.grid
    for end in range(low, high):
        earliest, latest = math.inf, -math.inf
        for vertex in ending_at(network, end):
            job, start = network.job[vertex], as_index(start_of(network, vertex, end))
            clock = grid.earliest[start]
            if len(network.first_arc) and start > 0:
                least = math.inf
                for arc in arcs_into(network, vertex):
                    least = min(least, floors[network.arcs[arc]])
                clock = max(clock, least)
            clock = max(clock + jobs.processing[job] * grid.least_factor[start], grid.earliest[end])
            most = grid.latest[start] + jobs.processing[job] * grid.greatest_factor[start]
            most, floors[vertex] = min(most, grid.latest[end]), math.inf
            fits = windows.opens[job] <= start and end <= windows.closes[job]
            if fits and clock <= min(most + blur, jobs.deadline[job]):
                floors[vertex] = clock
                network.cost[vertex] = max(network.cost[vertex], job_cost(jobs, job, clock))
                earliest, latest = min(earliest, clock), max(latest, min(most, jobs.deadline[job]))
        grid.earliest[end], grid.latest[end] = earliest, max(latest, min(earliest, latest + blur))
