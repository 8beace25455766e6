"""The Lagrangian bound: a shortest path through the network, at a price for each job.

A path may skip jobs and repeat them, though not twice in a row. Each job has a *multiplier*, which
is taken off the cost of its arcs. A schedule runs each job once, so its path gets back exactly the
sum of the multipliers. Whatever they are, then,

    shortest path + sum of the multipliers ≤ optimum.

The same holds from any vertex on, with the multipliers of the jobs that are left.
"""

import math
from collections.abc import Callable
from itertools import islice
from typing import NamedTuple

import numpy as np

from agesched.problem.promises import BrokenPromise
from agesched.problem.stepping import NO_JOB
from agesched.solvers.runtime.compiled import Array, inlined, kernel, record
from agesched.solvers.search.ascent import Ascent
from agesched.solvers.search.pareto.job_sets import all_jobs, bit_of, sums_over
from agesched.solvers.search.pareto.labels import COST, Labels, word_left
from agesched.solvers.search.run import Run
from agesched.solvers.sets.network import Arcs, BucketNetwork
from agesched.solvers.sets.settings import SetSearchSettings
from agesched.solvers.sets.vertices import NO_VERTEX, START, vertex_below

ROUNDING = 1e-12  # of the numbers that a bound adds up
NO_ARC = -1

# The shortest path from a vertex to the end, with its first arc and job. A path that arrives by
# that job may not repeat it, and takes the `other`: the shortest that begins with another job.
ONWARD = record(length="f8", other_length="f8", arc="i4", other_arc="i4", job="i4")


class ShortestPaths(NamedTuple):
    """Those of a network at some multipliers."""

    onward: Array  # an ONWARD for each vertex
    bound: float  # on what all jobs add to the starting cost
    allowance: float  # for rounding; it has been taken off that bound
    subgradient: Array  # for each job: 1, less the times that the shortest path runs it


class LagrangianBound(NamedTuple):
    """The `CompletionBound` that a network gives to the search over sets."""

    network: BucketNetwork
    multipliers: Array
    paths: ShortestPaths
    runnable: Array  # for each vertex, the set of jobs that are on some path from there to the end

    def for_children(self, parents_left: Array) -> Callable[[Labels], Array]:
        """The function that bounds the children of labels which have these sets of jobs left."""
        parents = _JobsLeft(
            sets=parents_left,
            height=sums_over(parents_left, self.network.levels.height),
            multipliers=sums_over(parents_left, self.multipliers),
        )

        def cost_to_come(children: Labels) -> Array:
            bounds = np.zeros_like(children.bound)
            _bound_children(self, parents, children, bounds)
            return bounds

        return cost_to_come


class _JobsLeft(NamedTuple):
    """Of each label of a layer: the set, and two sums over it."""

    sets: Array
    height: Array
    multipliers: Array


def tuned_multipliers(
    run: Run, network: BucketNetwork, start: Array, settings: SetSearchSettings
) -> Array:
    """Multipliers with a higher bound than those at the `start`. The run must have a schedule."""

    def evaluate(multipliers: Array) -> tuple[float, Array]:
        paths = _shortest_paths(run, network, multipliers)
        return paths.bound, paths.subgradient

    reach = settings.first_reach
    least_rounds = settings.first_tuning_rounds
    if start.any():
        reach = settings.later_reach
        least_rounds = settings.later_tuning_rounds
    scale = np.sqrt(network.levels.height)  # a longer job tends to need a greater multiplier
    target = run.cost - run.pricer.start[COST]
    ascent = Ascent(evaluate, start, scale, target, reach)
    for _ in islice(ascent.rounds(run.check, least_rounds), settings.tuning_rounds):
        pass  # each round moves the ascent on
    return ascent.multipliers


def bound_at(run: Run, network: BucketNetwork, multipliers: Array) -> LagrangianBound:
    """The bound for the search over sets. It is valid at any multipliers."""
    paths = _shortest_paths(run, network, multipliers)
    runnable = np.zeros((paths.onward.size, all_jobs(run.instance.n).size), np.uint64)
    _mark_runnable(network.arcs, paths.onward, runnable)
    return LagrangianBound(network, multipliers, paths, runnable)


def _shortest_paths(run: Run, network: BucketNetwork, multipliers: Array) -> ShortestPaths:
    """Find them, and give the run their bound."""
    vertices = network.vertices
    onward = np.empty(vertices.is_reached.size, ONWARD)
    first_end = onward.size - vertices.per_level
    subgradient = np.ones_like(multipliers)
    length = _find_paths(network.arcs, first_end, multipliers, onward, subgradient)
    allowance = ROUNDING * np.abs(multipliers).sum()
    if length < math.inf:  # otherwise there is no path, and so no schedule
        allowance += ROUNDING * abs(length)
    bound = length + multipliers.sum() - allowance
    least_cost = run.pricer.start[COST] + bound
    # It holds for every schedule, the best one too.
    if least_cost > run.cost + run.allowance(run.cost):
        raise BrokenPromise(
            f"the schedule {run.sequence} costs {run.cost:.7g}, below the bound {least_cost:.7g}: "
            "the step is not monotone, or not additive"
        )
    run.raise_bound(least_cost)
    return ShortestPaths(onward, bound, allowance, subgradient)


@inlined
def _length_after(job: int, onward: np.record) -> float:
    """Of the shortest path on from a vertex, for a path that has arrived by `job`."""
    return onward.other_length if onward.job == job else onward.length


@kernel
def _find_paths(
    arcs: Arcs, first_end: int, multipliers: Array, onward: Array, subgradient: Array
) -> float:
    """Fill in `onward`, take the shortest path's jobs off the `subgradient`, return its length."""
    for vertex, here in enumerate(onward):
        here.length = here.other_length = 0.0 if vertex >= first_end else math.inf
        here.arc = here.other_arc = NO_ARC
        here.job = NO_JOB
    # Backwards, all arcs out of a vertex come before any arc into it.
    for arc in range(len(arcs.job) - 1, -1, -1):
        job = arcs.job[arc]
        here = onward[arcs.source[arc]]
        length = arcs.cost[arc] - multipliers[job] + _length_after(job, onward[arcs.target[arc]])
        if length < here.length:  # the path that it displaces begins with another job
            here.other_length = here.length
            here.other_arc = here.arc
            here.length = length
            here.arc = arc
            here.job = job
        elif length < here.other_length:
            here.other_length = length
            here.other_arc = arc
    start = onward[START]
    arc = start.arc
    while arc != NO_ARC:
        job = arcs.job[arc]
        subgradient[job] -= 1
        here = onward[arcs.target[arc]]
        arc = here.other_arc if here.job == job else here.arc
    return start.length


@kernel
def _mark_runnable(arcs: Arcs, onward: Array, runnable: Array) -> None:
    """A vertex can run the job of each arc that leads on to the end, and all that follow it."""
    for arc in range(len(arcs.job) - 1, -1, -1):
        source = arcs.source[arc]
        target = arcs.target[arc]
        if onward[target].length < math.inf:
            for word in range(runnable.shape[1]):
                runnable[source, word] |= runnable[target, word] | bit_of(arcs.job[arc], word)


@kernel
def _bound_children(
    bound: LagrangianBound, parents: _JobsLeft, children: Labels, bounds: Array
) -> None:
    """Raise the `bounds` from 0. A vertex's bound holds for every state that is no less."""
    levels = bound.network.levels
    whole_height = len(levels.level_at) - 1
    for child, job in enumerate(children.job):
        parent = children.parent[child]
        height_left = parents.height[parent] - levels.height[job]
        level = levels.level_at[whole_height - height_left]
        vertex = vertex_below(bound.network.vertices, level, job, children.state[child])
        if vertex == NO_VERTEX:
            continue
        multipliers_left = parents.multipliers[parent] - bound.multipliers[job]
        to_come = _length_after(job, bound.paths.onward[vertex]) + multipliers_left
        for word in range(parents.sets.shape[1]):
            if word_left(children, child, parents.sets, word) & ~bound.runnable[vertex, word]:
                to_come = math.inf  # a job that is left can no longer be run
        bounds[child] = max(0.0, to_come - bound.paths.allowance)
