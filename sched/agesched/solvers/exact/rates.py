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
from agesched.solvers.exact.lanes import (
    WIDTH,
    all_above,
    count_up_to,
    following,
    if_below,
    lower,
    minus,
    picked,
    plus,
    plus_times,
    running_max,
    store,
)
from agesched.solvers.exact.network import Network, earned_at, ending_at, start_of, visit
from agesched.solvers.jobs import Jobs

RUNGS = WIDTH
DENSE, SPARSE = 4.8, (6.3, 9.5, 18, 50)  # rates, in multiples of the typical one
LEAST_FLOW, LEAST_SPLIT = 1e-6, 5e-3
TINY = 1e-300  # in place of no time to spare, so that a flat label does not count as a rise

Row = Any  # of labels, as `lanes` handles it


class Ladder(NamedTuple):
    """The rates, and what each job does to them."""

    rates: np.ndarray  # rising from 0
    gaps: np.ndarray  # from each rate to the next
    processing: np.ndarray
    due: np.ndarray  # or the deadline
    weight: np.ndarray  # the greatest θ
    rung: np.ndarray  # [job, i]: rates[i] + weight lies between this rung and the next,
    share: np.ndarray  # at this share of the way


def rates_around(typical: float) -> np.ndarray:
    """About evenly spaced up to the `typical` rate, and then ever wider.

    A deadline that is barely met can make time worth far more than all the tardy weight.
    """
    dense = np.expm1(np.linspace(0, np.log1p(DENSE), RUNGS - len(SPARSE)))
    return typical * np.append(dense, SPARSE)


def rates_above(least: float) -> np.ndarray:
    """For paths that all pay the `least` rate, and mostly very little more."""
    return least * np.concatenate([[0, 1], 1 + np.geomspace(1e-4, 3, RUNGS - 2)])


def ladder_of(jobs: Jobs, rates: np.ndarray) -> Ladder:
    is_b = jobs.deadline < math.inf
    due, weight = np.where(is_b, jobs.deadline, jobs.due), np.where(is_b, rates[-1], jobs.weight)
    place = np.interp(weight[:, np.newaxis] + rates, rates, np.arange(RUNGS))
    rung = np.minimum(place.astype(np.int64), RUNGS - 2)
    return Ladder(
        rates, np.diff(rates, append=math.inf), jobs.processing, due, weight, rung, place - rung
    )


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
        least = lower(labels[network.arcs[unsigned(arc)] + unsigned(1)], least)
    return least


@inlined
def _moved(ladder: Ladder, step: Step, labels: Row) -> Row:
    """The labels after a step, if its job charges nothing for a delay. They are never more."""
    return plus_times(plus(labels, step.length), ladder.rates, step.delay)


@inlined
def _is_at_ease(ladder: Ladder, step: Step, before: np.ndarray) -> bool:
    """Whether θ = 0 is best. The labels are concave in the rate, so their first rise decides."""
    return before[1] - before[0] < ladder.rates[1] * step.spare


@inlined
def _rises(before: np.ndarray) -> Row:
    return minus(following(before), before)


@inlined
def best_rung(ladder: Ladder, step: Step, before: np.ndarray) -> int:
    """The rung up to which a greater θ pays. The labels are concave, so their rises decide."""
    return count_up_to(plus_times(0.0, ladder.gaps, max(step.spare, TINY)), _rises(before))


@inlined
def _source(ladder: Ladder, job: int, i: int, best: int) -> tuple[int, float]:
    """The rung and share at which label i reads the labels before `job`."""
    if ladder.rates[i] < ladder.rates[best] - ladder.weight[job]:
        return as_index(ladder.rung[job, i]), ladder.share[job, i]
    rung = max(i, as_index(best))
    below = min(rung, RUNGS - 2)
    return below, float(rung - below)


@inlined
def _extended(ladder: Ladder, step: Step, before: np.ndarray) -> Row:
    """The labels after a step. Each takes the θ that leads to the `best_rung`, if it can."""
    if _is_at_ease(ladder, step, before):
        return _moved(ladder, step, before)
    best, spare = best_rung(ladder, step, before), max(0.0, step.spare)
    rates, weight, rung = ladder.rates, ladder.weight[step.job], ladder.rung[step.job]
    at_best = plus_times(before[best], minus(rates, rates[best]), spare)
    charged = if_below(rates, rates[best], at_best, before)
    if rates[best] > weight:
        low, high = picked(before, rung), picked(before[1:], rung)
        at_weight = plus_times(minus(low, weight * spare), ladder.share[step.job], minus(high, low))
        charged = if_below(rates, rates[best] - weight, at_weight, charged)
    return _moved(ladder, step, charged)


@kernel
def forward(
    grid: Grid,
    network: Network,
    ladder: Ladder,
    prices: np.ndarray,
    labels: np.ndarray,
    room: np.ndarray,
) -> None:
    """Write all `labels` but row 0.

    `room` needs a row as scratch. With one more for each node, it keeps what they gather by arcs.
    """
    for end in range(1, len(grid.earliest)):
        if len(network.first_arc):
            for node in ending_at(network, end):
                step = step_of(grid, network, ladder, prices, node, end)
                before = room[unsigned(min(node + 1, len(room) - 1))]
                store(before, gather(network, labels, node, step))
                store(labels[unsigned(node + 1)], running_max(_extended(ladder, step, before)))
        else:
            least = _least_at(grid, network, ladder, prices, labels, end)
            store(labels[unsigned(end)], running_max(least))


@inlined
def _least_at(
    grid: Grid, network: Network, ladder: Ladder, prices: np.ndarray, labels: np.ndarray, end: int
) -> Row:
    """Most nodes are at ease, and come first: `network_of` lists them by due date.

    A loop of their own keeps its rows in registers. Few of the others can lower a label.
    """
    least, first = plus(math.inf, 0.0), as_index(network.first_node[end])
    stop = as_index(network.first_node[end + 1])
    while first < stop:
        step = step_of(grid, network, ladder, prices, first, end)
        if not _is_at_ease(ladder, step, labels[step.start]):
            break
        least, first = lower(_moved(ladder, step, labels[step.start]), least), first + 1
    for node in range(first, stop):
        step = step_of(grid, network, ladder, prices, node, end)
        before = labels[step.start]
        if _is_at_ease(ladder, step, before):
            least = lower(_moved(ladder, step, before), least)
        elif not all_above(_moved(ladder, step, before), least):
            least = lower(_extended(ladder, step, before), least)
    return least


@kernel
def count_visits(
    grid: Grid,
    network: Network,
    ladder: Ladder,
    prices: np.ndarray,
    labels: np.ndarray,
    flow: np.ndarray,
    is_live: np.ndarray,
    room: np.ndarray,
    visits: np.ndarray,
) -> None:
    """Follow a `flow` back through the labels that it rests on, until none of it is left.

    An interpolated label splits it, unless it is slight. What passes through each job counts as
    its `visits`. Only a row that `is_live` has any flow.
    """
    after, before = room[0], room[1]
    for end in range(len(grid.earliest) - 1, 0, -1):
        for node in ending_at(network, end):
            row = row_of(network, node, end)
            if not is_live[row] or all_above(LEAST_FLOW, flow[row]):
                if len(network.first_arc):
                    continue
                break
            step = step_of(grid, network, ladder, prices, node, end)
            store(before, gather(network, labels, node, step))
            if all_above(_moved(ladder, step, before), labels[row]):
                continue
            store(after, _extended(ladder, step, before))
            if all_above(after, labels[row]):
                continue
            for i in range(RUNGS - 1, -1, -1):
                amount = flow[row, i]
                if i > 0 and labels[row, i] == labels[row, i - 1]:
                    flow[row, i - 1], flow[row, i] = flow[row, i - 1] + amount, 0.0
                elif amount > 0 and after[i] == labels[row, i]:
                    flow[row, i] = 0.0
                    visit(network, node, end, amount, visits)
                    below, share = _source(ladder, step.job, i, best_rung(ladder, step, before))
                    share = share if amount > LEAST_SPLIT else np.rint(share)
                    for rung, part in ((below, 1 - share), (below + 1, share)):
                        if part > 0:
                            origin = _origin(network, labels, node, step, rung)
                            flow[origin, rung] += part * amount
                            is_live[origin] = True


@inlined
def _origin(network: Network, labels: np.ndarray, node: int, step: Step, rung: int) -> int:
    """The row from which a node has gathered one of its labels."""
    origin, least = as_index(step.start), math.inf
    for arc in arcs_into(network, node) if len(network.arcs) else range(0):
        if labels[network.arcs[arc] + 1, rung] <= least:
            origin = network.arcs[arc] + 1
            least = labels[origin, rung]
    return origin
