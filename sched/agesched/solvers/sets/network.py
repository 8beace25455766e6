"""A network that holds every schedule of a monotone, additive step as a path that costs no more.

A *level* is a sum of the jobs' whole steps, and tells the work done, and the position if that
matters. The states that reach a level are sorted into *buckets* by the sum of their clocks, and
apart by their last job if the step reads it. A bucket is one vertex, with the least of each clock.
By the promises, a lesser state adds no more to the cost, and stays lesser.
"""

import math
from typing import NamedTuple

import numpy as np

from agesched.problem.curve import common_unit
from agesched.solvers.runtime.compiled import Array
from agesched.solvers.search.pricing import Turns
from agesched.solvers.search.run import Run

MOST_LEVELS = 30_000


class Levels(NamedTuple):
    steps: Array  # of each job
    number: Array  # of each sum of steps among those that some set has; -1 for the others
    work: Array  # at each of those
    position: Array
    lasts: int  # n if the step reads the last job, else 1


class Network(NamedTuple):
    """Vertex v is entry v of `states`, counted by level, last job and bucket."""

    levels: Levels
    states: Array  # infinite where nothing arrives; the cost is otherwise 0
    spans: (
        Array  # for each level, the sums of clocks that its buckets cover: start, and width of one
    )
    source: Array  # of each arc, by rising level of its target
    target: Array
    job: Array
    cost: Array


def levels_of(run: Run) -> Levels | None:
    """None if the normal times add up in too many ways. No promise lets us round the work."""
    times, reads = run.instance.processing, run.pricer.reads
    digits, decimals = common_unit(times) or (1, 0)
    units = np.rint(times * 10**decimals / digits)
    counted = (units == 0) | ("position" in reads or not run.jobs.curve.by_work)
    base = 1 + int(counted.sum())
    if (times.any() and not common_unit(times)) or units.sum() * base > 30 * MOST_LEVELS:
        return None
    steps = units.astype(int) * base + counted
    is_sum = np.arange(steps.sum() + 1) == 0
    for step in steps:
        is_sum[step:] |= is_sum[:-step].copy()
    units, position = np.divmod(np.flatnonzero(is_sum), base)
    index, lasts = np.where(is_sum, is_sum.cumsum() - 1, -1), len(steps) ** ("last" in reads)
    levels = Levels(steps, index, units * digits / 10**decimals, position, lasts)
    return levels if len(units) <= MOST_LEVELS else None


def network_of(run: Run, levels: Levels, buckets: int) -> Network:
    steps, index, work, position, lasts = levels
    size, width = len(run.pricer.start), lasts * buckets
    states, spans = np.full((len(work) * width, size), math.inf), np.ones((len(work), 2))
    states[0], arcs = (0, *run.pricer.start[1:]), []
    spans[0, 0], factors = states[0].sum(), run.instance.factor(work[:-1], position[:-1] + 1)
    last = np.arange(len(states)) // buckets % lasts
    last[: width if lasts > 1 else None] = -1
    told = states, factors.repeat(width).reshape(-1, 1), work.repeat(width), position.repeat(width)
    slack = 1e-12 * bool((work % 1).any())  # sums of decimals round by their order
    for level, total in enumerate(np.flatnonzero(index >= 0)[1:], 1):
        run.check()
        before = np.where(total >= steps, index[total - steps], -1)[:, np.newaxis]
        sources = before * width + np.arange(width)
        is_used = (before >= 0) & (states[sources, 0] == 0)
        job, slot = np.nonzero(is_used & (last[sources] != np.arange(len(steps))[:, np.newaxis]))
        source = sources[job, slot]
        after, fits = run.pricer.advance(Turns(source, job.reshape(-1, 1).copy(), *told, last))
        if len(kept := np.flatnonzero(fits)) == 0:
            continue
        after, job = after.take(kept, 0), job[kept]
        cost, after[:, 0] = after[:, 0].copy(), 0
        sums = (after := after - slack * np.abs(after)) @ np.ones(size)
        spans[level] = sums.min(), max(np.ptp(sums), 1e-9) / buckets
        bucket = np.minimum((sums - spans[level, 0]) / spans[level, 1], buckets - 1).astype(int)
        target = (level * lasts + job % lasts) * buckets + bucket
        for entry in range(size):
            np.minimum.at(states[:, entry], target, after[:, entry])
        arcs.append((source[kept].astype("u4"), target.astype("u4"), job.astype("u2"), cost))
    none = np.zeros(0, "u4"), np.zeros(0, "u4"), np.zeros(0, "u2"), np.zeros(0)
    return Network(levels, states, spans, *map(np.concatenate, zip(none, *arcs, strict=True)))
