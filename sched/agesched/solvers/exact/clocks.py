"""A clock that knows the deadlines: what the nodes that are left say about time, and back.

The grid starts from any set of jobs in its quickest order. A schedule that is left is a path
through the network, which is far narrower. Three steps feed each other:

1. Each job has a *window* of points. Jobs whose windows close early crowd out the others.
2. A head must hold the jobs whose windows have closed, and none whose window is yet to open.
   That bounds its clock, by the grid's recursion over just those sets. The recursion starts from
   the exact clocks of a `Cut`.
3. A head's clock also follows from that of a node before it.

A later clock makes nodes dearer and jobs of B late, so nodes go, and the windows narrow again.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from agesched.solvers.compiled import as_index, kernel
from agesched.solvers.exact.arcs import arcs_into
from agesched.solvers.exact.front import Cut
from agesched.solvers.exact.grid import Grid
from agesched.solvers.exact.network import Network, ending_at, start_of
from agesched.solvers.jobs import Jobs, job_cost

JOBS_PER_STAGE, MOST_STAGES = 4, 24  # a stage is a stretch of the grid that has its own sets


class Windows(NamedTuple):
    """Each job lies between these two points."""

    opens: np.ndarray
    closes: np.ndarray


def windows_of(network: Network) -> Windows:
    """The span of each job's nodes, narrowed by edge finding from both ends."""
    n, last = len(network.steps), len(network.first_node) - 2
    opens, closes = np.full(n, last), np.zeros(n, np.int64)
    _spans(network, opens, closes)
    opens = np.maximum(opens, _crowded_out(network.steps, closes))
    return Windows(opens, np.minimum(closes, last - _crowded_out(network.steps, last - opens)))


def _crowded_out(steps: np.ndarray, closes: np.ndarray) -> np.ndarray:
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


@kernel
def _spans(network: Network, opens: np.ndarray, closes: np.ndarray) -> None:
    for end in range(len(network.first_node) - 1):
        for node in ending_at(network, end):
            job = network.job[node]
            opens[job], closes[job] = min(opens[job], end - network.steps[job]), end


def stages_of(grid: Grid) -> Iterator[tuple[int, int]]:
    """The first point of each stage, and the one after its last."""
    count = min(MOST_STAGES, len(grid.steps) // JOBS_PER_STAGE + 1)
    return pairwise(k * len(grid.earliest) // count for k in range(count + 1))


def narrow_by_sets(
    jobs: Jobs, grid: Grid, windows: Windows, cut: Cut, low: int, high: int, blur: float
) -> None:
    """Step 2, for the points of one stage that lie beyond the cut.

    The latest clock is the least one with its sign turned.
    """
    first, starts = cut.points.min(), cut.points - cut.points.min()
    needed = (windows.closes - grid.steps < low) & ~cut.in_some
    rising = np.flatnonzero((windows.opens + grid.steps < high) & ~cut.in_all)
    held = first + grid.steps[rising[needed[rising]]].sum()
    low, factors_from = max(low, held, cut.points.max()), slice(first, None)
    if low < high:
        for side, sign, order, factors in (
            (grid.earliest, 1.0, rising[::-1].copy(), grid.least_factor),
            (grid.latest, -1.0, rising, grid.greatest_factor),
        ):
            clocks, fits = np.full(high - held, math.inf), starts < high - held
            np.minimum.at(clocks, starts[fits], sign * cut.clocks[fits])
            given = sign * jobs.processing, grid.steps, factors[factors_from], order, needed
            _least_clocks(*given, clocks, starts.max())
            side[low:high] = sign * np.maximum(sign * side[low:high], clocks[low - held :] - blur)


@kernel
def _least_clocks(
    processing: np.ndarray,
    steps: np.ndarray,
    factors: np.ndarray,
    order: np.ndarray,
    needed: np.ndarray,
    clocks: np.ndarray,
    reach: int,
) -> None:
    """Entry x becomes the least clock after all `needed` jobs and x other steps, run in `order`.

    The entries up to `reach` hold the clocks to start from.
    """
    held = 0
    for job in order:
        step = 0 if needed[job] else steps[job]
        reach = min(reach + step, len(clocks) - 1)
        for x in range(reach - step, -1, -1):
            clock = clocks[x] + processing[job] * factors[held + x]
            if needed[job] or clock < clocks[x + step]:
                clocks[x + step] = clock if clock < math.inf else math.inf
        held += steps[job] - step


@kernel
def narrow_by_paths(
    jobs: Jobs,
    grid: Grid,
    network: Network,
    windows: Windows,
    blur: float,
    floors: np.ndarray,
    kept: np.ndarray,
    low: int,
    high: int,
) -> None:
    """Step 3. Prices each node anew, and marks as `kept` those that can still be in time.

    `floors` gets the earliest end of each node, which with arcs can be later than its point's.
    """
    for end in range(low, high):
        earliest, latest = math.inf, -math.inf
        for node in ending_at(network, end):
            job, start = network.job[node], as_index(start_of(network, node, end))
            clock = grid.earliest[start]
            if len(network.first_arc) and start > 0:
                least = math.inf
                for arc in arcs_into(network, node):
                    least = min(least, floors[network.arcs[arc]])
                clock = max(clock, least)
            clock = max(clock + jobs.processing[job] * grid.least_factor[start], grid.earliest[end])
            most = grid.latest[start] + jobs.processing[job] * grid.greatest_factor[start]
            most = min(most, grid.latest[end])
            fits = windows.opens[job] <= start and end <= windows.closes[job]
            kept[node] = fits and clock <= min(most + blur, jobs.deadline[job])
            floors[node] = clock if kept[node] else math.inf
            if kept[node]:
                network.cost[node] = max(network.cost[node], job_cost(jobs, job, clock))
                earliest, latest = min(earliest, clock), max(latest, min(most, jobs.deadline[job]))
        grid.earliest[end], grid.latest[end] = earliest, max(latest, min(earliest, latest + blur))
