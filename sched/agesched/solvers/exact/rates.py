"""A bound that carries the clock along each path.

A node's own cost assumes the earliest clock of its point. But the cheapest path to a point is
seldom the quickest, and every later job pays for the *delay* e beyond that clock. So each point,
or with arcs each node, gets a row of labels, one for each rate r of a ladder:

    length + r·e ≥ label(r)    for every path that leads there.

Between two rates the labels can be interpolated, as the left side is linear in r. Since e ≥ 0, a
label also holds for every higher rate.

A job that has m to spare at the earliest clock costs at least θ·(e − m), for any θ from 0 to its
weight. For a job of B that is true of every θ ≥ 0, or it would be late. So the label after the job
follows from label(r + θ) − θ·m before it, for the best θ. That is how a deadline, or a tardy
job, comes to put a price on the time that all earlier jobs take.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from agesched.solvers.compiled import as_index, inlined, kernel, unsigned
from agesched.solvers.exact.arcs import arcs_into
from agesched.solvers.exact.grid import Grid
from agesched.solvers.exact.lanes import WIDTH, all_above, lower, minus, picked, plus, store, times
from agesched.solvers.exact.network import Network, earned_at, ending_at, start_of, visit
from agesched.solvers.jobs import Jobs

RUNGS = WIDTH
TOP = 10  # the highest rate, in multiples of the typical one
LEAST_FLOW = 1e-6

Row = Any  # of labels, as `lanes` handles it


class Ladder(NamedTuple):
    """The rates, and what each job does to them."""

    rates: np.ndarray  # rising from 0
    processing: np.ndarray
    due: np.ndarray  # or the deadline
    weight: np.ndarray  # the greatest θ
    rung: np.ndarray  # [job, i]: rates[i] + weight lies between this rung and the next,
    share: np.ndarray  # at this share of the way


def rates_around(typical: float) -> np.ndarray:
    """About evenly spaced up to the `typical` rate, and then ever wider."""
    return typical * np.expm1(np.linspace(0, np.log1p(TOP), RUNGS))


def rates_above(least: float) -> np.ndarray:
    """For paths that all pay the `least` rate, and mostly very little more."""
    return least * np.concatenate([[0, 1], 1 + np.geomspace(1e-4, 3, RUNGS - 2)])


def ladder_of(jobs: Jobs, rates: np.ndarray) -> Ladder:
    is_b = jobs.deadline < math.inf
    due, weight = np.where(is_b, jobs.deadline, jobs.due), np.where(is_b, rates[-1], jobs.weight)
    place = np.interp(weight[:, np.newaxis] + rates, rates, np.arange(RUNGS))
    rung = np.minimum(place.astype(np.uint32), RUNGS - 2)
    return Ladder(rates, jobs.processing, due, weight, rung, place - rung)


class Step(NamedTuple):
    """A node, at the earliest clock of its start."""

    job: int
    start: int
    spare: float  # until the job is due
    delay: float  # beyond the earliest clock of its end
    length: float


@inlined
def step_of(
    grid: Grid, network: Network, ladder: Ladder, prices: np.ndarray, node: int, end: int
) -> Step:
    node, end = unsigned(node), unsigned(end)
    job, start = network.job[node], start_of(network, node, end)
    clock = grid.earliest[start] + ladder.processing[job] * grid.least_factor[start]
    spare = ladder.due[job] - clock
    length = ladder.weight[job] * max(0.0, -spare) - earned_at(network, prices, node)
    return Step(job, start, spare, clock - grid.earliest[end], length)


@inlined
def row_of(network: Network, node: int, end: int) -> int:
    """Row 0 is for the empty path. The others are for points, or with arcs for nodes."""
    return unsigned(node + 1 if len(network.first_arc) else end)


@inlined
def gather(network: Network, labels: np.ndarray, node: int, step: Step) -> Row:
    """The labels of the paths that `node` can continue."""
    if step.start == 0 or len(network.first_arc) == 0:
        return plus(labels[step.start], 0.0)
    least = plus(math.inf, 0.0)
    for arc in arcs_into(network, node):
        least = lower(labels[network.arcs[arc] + unsigned(1)], least)
    return least


@inlined
def _moved(ladder: Ladder, step: Step, labels: Row) -> Row:
    """The labels after a step, if its job charges nothing for a delay. They are never more."""
    return plus(plus(labels, step.length), times(ladder.rates, step.delay))


@inlined
def _is_at_ease(ladder: Ladder, step: Step, before: np.ndarray) -> bool:
    """Whether θ = 0 is best. The labels are concave in the rate, so their first rise decides."""
    return before[1] - before[0] < ladder.rates[1] * step.spare


@inlined
def best_rung(ladder: Ladder, step: Step, before: np.ndarray) -> int:
    """The rung up to which a greater θ pays, or `RUNGS` if the job is tardy anyway."""
    if step.spare <= 0:
        return RUNGS
    best, peak = 0, before[0]
    if not _is_at_ease(ladder, step, before):
        for i in range(1, RUNGS):
            if before[i] - ladder.rates[i] * step.spare > peak:
                best, peak = i, before[i] - ladder.rates[i] * step.spare
    return best


@inlined
def _source(ladder: Ladder, job: int, i: int, best: int) -> tuple[int, float]:
    """The rung and share at which label i reads the labels before `job`."""
    if best == RUNGS or ladder.rates[i] + ladder.weight[job] < ladder.rates[best]:
        return as_index(ladder.rung[job, i]), ladder.share[job, i]
    rung = max(i, best)
    below = min(rung, RUNGS - 2)
    return below, float(rung - below)


@inlined
def _extend(ladder: Ladder, step: Step, before: np.ndarray, after: np.ndarray) -> int:
    """Write the labels `after` a step, and return its `best_rung`."""
    best = best_rung(ladder, step, before)
    charged = plus(before, 0.0)
    if best > 0:
        low, high = picked(before, ladder.rung[step.job]), picked(before[1:], ladder.rung[step.job])
        charged = plus(low, times(ladder.share[step.job], minus(high, low)))
    if 0 < best < RUNGS:
        store(after, minus(charged, ladder.weight[step.job] * step.spare))
        for i in range(RUNGS):
            if ladder.rates[i] + ladder.weight[step.job] >= ladder.rates[best]:
                rung = unsigned(max(i, best))
                after[i] = before[rung] - (ladder.rates[rung] - ladder.rates[i]) * step.spare
        charged = plus(after, 0.0)
    store(after, _moved(ladder, step, charged))
    return best


@inlined
def _lift(row: np.ndarray) -> None:
    for i in range(1, RUNGS):
        row[i] = max(row[i], row[i - 1])


@kernel
def forward(
    grid: Grid,
    network: Network,
    ladder: Ladder,
    prices: np.ndarray,
    labels: np.ndarray,
    room: np.ndarray,
    waiting: np.ndarray,
) -> None:
    """Write all `labels` but row 0.

    `room` needs two rows as scratch. With one more for each node, it keeps what they gather.
    `waiting` is scratch for the nodes of one point. Without arcs, a tight loop first settles most
    of them: those at ease, and those that are too long in any case.
    """
    after, has_arcs = room[0], len(network.first_arc) > 0
    for end in range(1, len(grid.earliest)):
        least, count = plus(math.inf, 0.0), 0
        for node in ending_at(network, end):
            if not has_arcs:
                step = step_of(grid, network, ladder, prices, node, end)
                moved = _moved(ladder, step, labels[step.start])
                if _is_at_ease(ladder, step, labels[step.start]):
                    least = lower(moved, least)
                if all_above(moved, least) or _is_at_ease(ladder, step, labels[step.start]):
                    continue
            waiting[unsigned(count)], count = node, count + 1
        for node in waiting[:count]:
            step = step_of(grid, network, ladder, prices, node, end)
            gathered = gather(network, labels, node, step)
            if not all_above(_moved(ladder, step, gathered), least):
                before = room[min(node + 1, len(room) - 1)]
                store(before, gathered)
                if before[0] < math.inf:
                    _extend(ladder, step, before, after)
                    least = lower(after, least)
            if has_arcs:
                store(labels[node + 1], least)
                _lift(labels[node + 1])
                least = plus(math.inf, 0.0)
        if not has_arcs:
            store(labels[end], least)
            _lift(labels[end])


@kernel
def count_visits(
    grid: Grid,
    network: Network,
    ladder: Ladder,
    prices: np.ndarray,
    labels: np.ndarray,
    flow: np.ndarray,
    room: np.ndarray,
    visits: np.ndarray,
) -> None:
    """Follow a `flow` back through the labels that it rests on, until none of it is left.

    An interpolated label splits it. What passes through each job counts as its `visits`.
    """
    after, before = room[0], room[1]
    for end in range(len(grid.earliest) - 1, 0, -1):
        for node in ending_at(network, end):
            row = row_of(network, node, end)
            if all_above(LEAST_FLOW, flow[row]):
                if len(network.first_arc):
                    continue
                break
            step = step_of(grid, network, ladder, prices, node, end)
            store(before, gather(network, labels, node, step))
            if all_above(_moved(ladder, step, before), labels[row]):
                continue
            best = _extend(ladder, step, before, after)
            for i in range(RUNGS - 1, -1, -1):
                amount = flow[row, i]
                if i > 0 and labels[row, i] == labels[row, i - 1]:
                    flow[row, i - 1], flow[row, i] = flow[row, i - 1] + amount, 0.0
                elif amount > 0 and after[i] == labels[row, i]:
                    flow[row, i] = 0.0
                    visit(network, node, end, amount, visits)
                    below, share = _source(ladder, step.job, i, best)
                    for rung, part in ((below, 1 - share), (below + 1, share)):
                        origin = as_index(step.start)
                        for arc in arcs_into(network, node) if len(network.arcs) else range(0):
                            if labels[network.arcs[arc] + 1, rung] == before[rung]:
                                origin = network.arcs[arc] + 1
                        flow[origin, rung] += part * amount
