"""Multipliers on time: a bound that carries the clock along each path.

A vertex's own cost assumes the earliest clock of its point. But the cheapest path to a point is
seldom the quickest, and every later job pays for the *delay* e beyond that clock. So each point,
or with arcs each vertex, gets a row of labels, one for each of 16 *levels* λ of a multiplier on e:

    length + λ·e ≥ label(λ)    for every path that leads there.

Between two levels the labels can be interpolated, as the left side is linear in λ. Since e ≥ 0, a
label also holds for every higher level.

A job that has m to spare at the earliest clock costs at least θ·(e − m), for any θ from 0 to its
weight. For a job of B that is true of every θ ≥ 0, or it would be late. So the label after the job
follows from label(λ + θ) − θ·m before it, for the best θ. That is how a deadline, or a tardy
job, comes to put a price on the time that all earlier jobs take.
"""

import math
from typing import NamedTuple

import numpy as np

from agesched.solvers.exact.relaxation import simd
from agesched.solvers.exact.relaxation.network import Network, arcs_into, ending_at, start_of, visit
from agesched.solvers.exact.relaxation.simd import Row, all_above, lower, minus, plus, plus_times
from agesched.solvers.runtime.compiled import Array, as_index, inlined, kernel, unsigned
from agesched.solvers.search.jobs import Jobs

LEVELS = simd.WIDTH
# In multiples of what time is typically worth: about evenly spaced up to 1, and then ever wider,
# since a deadline that is barely met can make time worth far more than all the tardy weight.
MULTIPLES = np.append(np.expm1(np.linspace(0, np.log1p(4.8), LEVELS - 4)), [6.3, 9.5, 18, 50])
LEAST_FLOW, LEAST_SPLIT = 1e-6, 5e-3
TINY = 1e-300  # in place of no time to spare, so that a flat label does not count as a rise


class Levels(NamedTuple):
    """The levels, and what each job does to them."""

    values: Array  # rising from 0
    gaps: Array  # from each to the next
    processing: Array
    due: Array  # or the deadline
    weight: Array  # the greatest θ
    level: Array  # [job, i]: values[i] + weight lies between this level and the next,
    share: Array  # at this share of the way


class Labelling(NamedTuple):
    """A network with its labels. Row 0 is for the empty path; the others for points or vertices."""

    network: Network
    levels: Levels
    labels: Array
    room: Array  # two rows of scratch


class Step(NamedTuple):
    """A vertex, at the earliest clock of its start."""

    job: int
    start: int
    spare: float  # until the job is due
    delay: float  # beyond the earliest clock of its end
    length: float


def levels_of(jobs: Jobs, typical: float) -> Levels:
    """For paths on which a unit of time is worth about `typical`."""
    values, is_b = typical * MULTIPLES, jobs.deadline < math.inf
    due, weight = np.where(is_b, jobs.deadline, jobs.due), np.where(is_b, values[-1], jobs.weight)
    place = np.interp(weight[:, np.newaxis] + values, values, np.arange(LEVELS))
    level, gaps = np.minimum(place.astype(np.int64), LEVELS - 2), np.diff(values, append=math.inf)
    return Levels(values, gaps, jobs.processing, due, weight, level, place - level)


@inlined
def step_of(network: Network, levels: Levels, vertex: int, end: int) -> Step:
    vertex, end, grid = unsigned(vertex), unsigned(end), network.grid
    job, start = network.job[vertex], start_of(network, vertex, end)
    clock = grid.earliest[start] + levels.processing[job] * grid.least_factor[start]
    spare = levels.due[job] - clock
    length = levels.weight[job] * max(0.0, -spare) - network.multipliers[job]
    return Step(job, start, spare, clock - grid.earliest[end], length)


@inlined
def row_of(network: Network, vertex: int, end: int) -> int:
    return unsigned(vertex + 1 if len(network.first_arc) else end)


@inlined
def gather(network: Network, labels: Array, vertex: int, step: Step) -> Row:
    """The labels of the paths that `vertex` can continue."""
    if step.start == 0 or len(network.first_arc) == 0:
        return plus(labels[step.start], 0.0)
    least = plus(math.inf, 0.0)
    for arc in arcs_into(network, vertex):
        least = lower(labels[network.arcs[unsigned(arc)] + unsigned(1)], least)
    return least


@inlined
def _delayed(levels: Levels, step: Step, labels: Row) -> Row:
    """The labels after a step, if its job charges nothing for a delay. They are never more."""
    return plus_times(plus(labels, step.length), levels.values, step.delay)


@inlined
def _is_at_ease(levels: Levels, step: Step, before: Array) -> bool:
    """Whether θ = 0 is best. The labels are concave in λ, so their first rise decides."""
    return before[1] - before[0] < levels.values[1] * step.spare


@inlined
def best_level(levels: Levels, step: Step, before: Array) -> int:
    """The level up to which a greater θ pays. The labels are concave, so their rises decide."""
    rises = minus(simd.following(before), before)
    return simd.count_up_to(plus_times(0.0, levels.gaps, max(step.spare, TINY)), rises)


@inlined
def _extended(levels: Levels, step: Step, before: Array) -> Row:
    """The labels after a step. Each takes the θ that leads to the `best_level`, if it can."""
    if _is_at_ease(levels, step, before):
        return _delayed(levels, step, before)
    best, spare = best_level(levels, step, before), max(0.0, step.spare)
    values, weight, level = levels.values, levels.weight[step.job], levels.level[step.job]
    at_best = plus_times(before[best], minus(values, values[best]), spare)
    charged = simd.if_below(values, values[best], at_best, before)
    if values[best] > weight:
        low, high = simd.picked(before, level), simd.picked(before[1:], level)
        at_weight = plus_times(minus(low, weight * spare), levels.share[step.job], minus(high, low))
        charged = simd.if_below(values, values[best] - weight, at_weight, charged)
    return _delayed(levels, step, charged)


@kernel
def forward(labelling: Labelling) -> None:
    """Write all labels. If the room has a row for each, it keeps what a vertex gathers by arcs."""
    network, levels, labels, room = labelling
    labels[0] = 0.0
    for end in range(1, len(network.first_vertex) - 1):
        if len(network.first_arc):
            for vertex in ending_at(network, end):
                step = step_of(network, levels, vertex, end)
                before = room[unsigned(min(vertex, len(room) - 1))]
                simd.store(before, gather(network, labels, vertex, step))
                after = simd.running_max(_extended(levels, step, before))
                simd.store(labels[unsigned(vertex + 1)], after)
        else:
            after = simd.running_max(_least_at(network, levels, labels, end))
            simd.store(labels[unsigned(end)], after)


@inlined
def _least_at(network: Network, levels: Levels, labels: Array, end: int) -> Row:
    """Most vertices are at ease, and come first: `network_of` lists them by due date.

    A loop of their own keeps its rows in registers. Few of the others can lower a label.
    """
    least, first = plus(math.inf, 0.0), as_index(network.first_vertex[end])
    stop = as_index(network.first_vertex[end + 1])
    while first < stop:
        step = step_of(network, levels, first, end)
        if not _is_at_ease(levels, step, labels[step.start]):
            break
        least, first = lower(_delayed(levels, step, labels[step.start]), least), first + 1
    for vertex in range(first, stop):
        step = step_of(network, levels, vertex, end)
        if not all_above(_delayed(levels, step, labels[step.start]), least):
            least = lower(_extended(levels, step, labels[step.start]), least)
    return least


@kernel
def count_visits(
    labelling: Labelling, last: int, flow: Array, is_live: Array, visits: Array
) -> None:
    """Follow a unit of flow back from row `last`, through the labels that it rests on.

    An interpolated label splits it, unless it is slight. What passes through each job counts as
    its `visits`. Only a row that `is_live` has any `flow`.
    """
    network, levels, labels, room = labelling
    after, before = room[0], room[1]
    _pour(flow, is_live, last, as_index(0), 1.0)
    for end in range(len(network.first_vertex) - 2, 0, -1):
        for vertex in ending_at(network, end):
            row = row_of(network, vertex, end)
            if not is_live[row] or all_above(LEAST_FLOW, flow[row]):
                if len(network.first_arc):
                    continue
                break
            step = step_of(network, levels, vertex, end)
            simd.store(before, gather(network, labels, vertex, step))
            if all_above(_delayed(levels, step, before), labels[row]):
                continue
            simd.store(after, _extended(levels, step, before))
            for i in range(-1 if all_above(after, labels[row]) else LEVELS - 1, -1, -1):
                amount = flow[row, i]
                if i > 0 and labels[row, i] == labels[row, i - 1]:
                    flow[row, i - 1], flow[row, i] = flow[row, i - 1] + amount, 0.0
                elif amount > 0 and after[i] == labels[row, i]:
                    flow[row, i] = 0.0
                    visit(network, vertex, end, amount, visits)
                    below, share = _source(levels, step.job, i, best_level(levels, step, before))
                    share = share if amount > LEAST_SPLIT else np.rint(share)
                    for level, part in ((below, 1 - share), (below + 1, share)):
                        if part > 0:
                            origin = _origin(network, labels, vertex, step, level)
                            _pour(flow, is_live, origin, level, part * amount)


@inlined
def _pour(flow: Array, is_live: Array, row: int, level: int, amount: float) -> None:
    if not is_live[row]:
        flow[row], is_live[row] = 0.0, True
    flow[row, level] += amount


@inlined
def _source(levels: Levels, job: int, i: int, best: int) -> tuple[int, float]:
    """The level and share at which label i reads the labels before `job`."""
    if levels.values[i] < levels.values[best] - levels.weight[job]:
        return as_index(levels.level[job, i]), levels.share[job, i]
    level = max(i, as_index(best))
    below = min(level, LEVELS - 2)
    return below, float(level - below)


@inlined
def _origin(network: Network, labels: Array, vertex: int, step: Step, level: int) -> int:
    """The row from which a vertex has gathered one of its labels."""
    origin, least = as_index(step.start), math.inf
    for arc in arcs_into(network, vertex) if len(network.arcs) else range(0):
        if labels[network.arcs[arc] + 1, level] <= least:
            origin = network.arcs[arc] + 1
            least = labels[origin, level]
    return origin
