"""The Lagrangian bound on a step's network. A path may repeat a job, but not twice in a row."""

import math
from itertools import islice
from typing import NamedTuple

import numpy as np

from agesched.solvers.runtime.compiled import Array, as_index, inlined, kernel, record, unsigned
from agesched.solvers.search.ascent import Ascent
from agesched.solvers.search.pareto import is_no_greater
from agesched.solvers.search.run import Run
from agesched.solvers.sets.network import Network

# The shortest path on from a vertex, with its first arc and job; and that of any other first job.
ONWARD = record(best="f8", second="f8", arc="i4", other_arc="i4", job="i4")
ROUNDING = 1e-12


class Bound(NamedTuple):
    """What the jobs left cost at least. A set of jobs is a row of bits."""

    network: Network
    multipliers: Array
    onward: Array
    possible: Array  # the jobs that some path from each vertex runs
    allowance: float  # for rounding

    @property
    def steps(self) -> Array:
        return self.network.levels.steps

    def add_to(self, jobs: Array, left: Array, sums: Array, states: Array, bounds: Array) -> None:
        add_completions(self, jobs, left, sums, states, bounds)


def tuned(run: Run, net: Network, multipliers: Array, rounds: int) -> Bound:
    """Raise the run's bound by tuning the `multipliers`, if it has a schedule to aim at."""
    n, onward = len(multipliers), np.empty(len(net.states), ONWARD)

    def evaluate(multipliers: Array) -> tuple[float, Array]:
        _shortest(net, multipliers, onward, lack := np.ones(n))
        bound = onward[0]["best"] + multipliers.sum() - _allowance(multipliers, onward)
        run.raise_bound(run.pricer.start[0] + bound)
        return bound, lack

    if run.cost < math.inf:
        scale, target = np.sqrt(net.levels.steps), run.cost - run.pricer.start[0]
        ascent = Ascent(evaluate, multipliers, scale, target, 0.5 if multipliers.any() else 2)
        for _ in islice(ascent.rounds(run.check, 3 if multipliers.any() else 8), rounds):
            multipliers = ascent.multipliers
    evaluate(multipliers)
    possible = np.zeros((len(onward), n // 64 + 1), np.uint64)
    _mark_possible(net, onward, possible)
    return Bound(net, multipliers, onward, possible, _allowance(multipliers, onward))


def _allowance(multipliers: Array, onward: Array) -> float:
    return ROUNDING * (np.abs(multipliers).sum() + abs(np.nan_to_num(onward[0]["best"], posinf=0)))


@inlined
def _after(label: np.void, job: int) -> float:
    return label["second"] if label["job"] == job else label["best"]


@kernel
def _shortest(net: Network, multipliers: Array, onward: Array, lack: Array) -> None:
    """Fill in `onward`, and take the jobs of the shortest path off what it will `lack`."""
    ends = len(onward) - len(onward) // len(net.spans)
    for vertex, label in enumerate(onward):
        label.best = label.second = 0.0 if vertex >= ends else math.inf
        label.arc = label.other_arc = label.job = -1
    for arc in range(len(net.job) - 1, -1, -1):
        job, label = net.job[arc], onward[net.source[arc]]
        length = net.cost[arc] - multipliers[job] + _after(onward[net.target[arc]], job)
        if length < label.best:  # each job leaves a vertex by one arc
            label.second, label.other_arc = label.best, label.arc
            label.best, label.arc, label.job = length, arc, job
        elif length < label.second:
            label.second, label.other_arc = length, arc
    arc = onward[0].arc
    while arc >= 0:
        job, label = net.job[arc], onward[net.target[arc]]
        lack[job] -= 1
        arc = label.other_arc if label.job == job else label.arc


@kernel
def _mark_possible(net: Network, onward: Array, possible: Array) -> None:
    for arc in range(len(net.job) - 1, -1, -1):
        if onward[net.target[arc]].best < math.inf:
            possible[net.source[arc], net.job[arc] // 64] |= unsigned(1) << unsigned(
                net.job[arc] % 64
            )
            for word in range(possible.shape[1]):
                possible[net.source[arc], word] |= possible[net.target[arc], word]


@kernel
def add_completions(
    bound: Bound, jobs: Array, left: Array, sums: Array, states: Array, bounds: Array
) -> None:
    """To the `bounds` of labels, whose other arrays are as in the search.

    Each takes the bound of the latest vertex that is no greater than itself.
    """
    net = bound.network
    buckets = len(net.states) // len(net.spans) // net.levels.lasts
    for row, state in enumerate(states):
        job, level, clocks = as_index(jobs[row]), net.levels.number[as_index(sums[row, 1])], 0.0
        for entry in range(1, len(state)):
            clocks += state[entry]
        first = (level * net.levels.lasts + job % net.levels.lasts) * buckets
        bucket = min((clocks - net.spans[level, 0]) / net.spans[level, 1], buckets - 1)
        for vertex in range(first + as_index(max(0.0, bucket)), first - 1, -1):
            if net.states[vertex, 0] == 0 and is_no_greater(net.states[vertex], state, as_index(1)):
                rest = _after(bound.onward[vertex], job) + sums[row, 2] - bound.allowance
                for word in range(left.shape[1]):
                    rest = math.inf if left[row, word] & ~bound.possible[vertex, word] else rest
                bounds[row] += max(0.0, rest)
                break
