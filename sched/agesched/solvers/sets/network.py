"""A network in which every schedule is a path that costs no more than the schedule does.

An arc runs one job from the state of a vertex, costs what the step adds there, and leads to the
vertex that takes in the resulting state.

Why that holds every schedule: suppose that its first k jobs lead to a vertex whose clocks are no
greater than the schedule's. The step is monotone and additive, so the next job adds no more from
the vertex than from the schedule, and leads to clocks that are no greater. The vertex that takes
those in is no greater still. So the claim holds for k + 1.
"""

import math
from typing import NamedTuple

import numpy as np

from agesched.problem.stepping import NO_JOB
from agesched.solvers.runtime.compiled import Array
from agesched.solvers.search.pareto.labels import COST, joined
from agesched.solvers.search.pricing import Continuations
from agesched.solvers.search.run import Run
from agesched.solvers.sets.levels import NO_LEVEL, WorkLevels
from agesched.solvers.sets.vertices import START, Vertices, fill_level, only_start

BYTES_PER_ARC = 50  # while the network is built, with the arc's share of the vertices
# A schedule adds up its work in another order than a level does. So its factors, and with them its
# clocks, may be lower by rounding. Each vertex is lowered by this share, to stay below them.
ROUNDING = 1e-14


class Arcs(NamedTuple):
    """By rising level of their targets. Each job leaves a vertex by one arc at most."""

    source: Array
    target: Array
    job: Array
    cost: Array


class BucketNetwork(NamedTuple):
    """Its paths lead from the start to any vertex of the last level."""

    levels: WorkLevels
    vertices: Vertices
    arcs: Arcs


def network_of(run: Run, levels: WorkLevels, buckets: int) -> BucketNetwork:
    """Build it level by level. All arcs into a level come from lower ones, which are complete."""
    vertices = only_start(run.pricer, levels.work.size, levels.last_jobs, buckets)
    groups = np.arange(levels.last_jobs) if levels.last_jobs > 1 else NO_JOB
    last_job = np.tile(np.repeat(groups, buckets), levels.work.size)
    last_job[START] = NO_JOB
    per_level = vertices.per_level
    # No job starts at the last level, so a user's curve need not be defined there.
    factors = run.instance.factor(levels.work[:-1], levels.position[:-1] + 1)
    factor = factors.repeat(per_level)[:, np.newaxis]
    work = levels.work.repeat(per_level)
    position = levels.position.repeat(per_level)

    arcs_by_level = []
    for level, total in enumerate(np.flatnonzero(levels.level_at > 0), start=1):
        run.check()
        sources, jobs = _ways_into(total, levels, vertices, last_job)
        continuations = Continuations(
            rows=sources,
            tails=jobs[:, np.newaxis],
            states=vertices.state,
            factors=factor,
            work=work,
            position=position,
            last=last_job,
        )
        states = run.pricer.advance(continuations).states
        feasible = np.flatnonzero(states[:, COST] < math.inf)
        states = states.take(feasible, axis=0)
        arcs = Arcs(
            source=sources[feasible].astype(np.uint32),
            target=np.empty(feasible.size, np.uint32),
            job=jobs[feasible].astype(np.uint32),
            cost=states[:, COST].copy(),
        )
        states[:, COST] = 0.0
        states *= 1 - ROUNDING * np.sign(states)  # downwards; an infinite clock stays so
        fill_level(vertices, level, arcs.job, states, arcs.target)
        arcs_by_level.append(arcs)
    return BucketNetwork(levels, vertices, joined(arcs_by_level))


def _ways_into(
    total: np.integer, levels: WorkLevels, vertices: Vertices, last_job: Array
) -> tuple[Array, Array]:
    """Each vertex and job that lead to the level with this `total` height, as two arrays."""
    per_level = vertices.per_level
    total_before = total - levels.height
    level_before = levels.level_at[total_before]  # meaningless where that is negative
    (jobs,) = np.nonzero((total_before >= 0) & (level_before != NO_LEVEL))
    sources = np.add.outer(level_before[jobs] * per_level, np.arange(per_level))  # a row to a job
    follows_itself = last_job[sources] == jobs[:, np.newaxis]
    rows, columns = np.nonzero(vertices.is_reached[sources] & ~follows_itself)
    return sources[rows, columns], jobs[rows]
