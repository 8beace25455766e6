"""The network with arcs: a path must obey the rule on adjacent pairs, and may not run i, j, i."""

import math

import numpy as np

from agesched.solvers.exact.relaxation.grid import Grid
from agesched.solvers.exact.relaxation.network import (
    Network,
    arcs_into,
    ending_at,
    length_of,
    start_of,
    visit,
)
from agesched.solvers.runtime.compiled import Array, as_index, inlined, kernel, record, unsigned
from agesched.solvers.search.backward.rules import Facts, Pair, swap_wins
from agesched.solvers.search.jobs import Jobs

# The best path to a vertex, and the best whose neighbouring job differs from that path's.
LABEL = record(best="f8", second="f8", neighbour="i4")
PAIRS_PER_CALL = 2_000_000


@kernel
def connect(
    jobs: Jobs, facts: Facts, network: Network, labels: Array, room: Array, end: int
) -> int:
    """Write the arcs into vertices from point `end` on, and their `labels`, for a short while.

    An arc is left out if the best path through it is longer than the `room` at its point. So most
    pairs are never judged. Returns the next point, or -1 if the arcs do not fit.
    """
    count, effort = as_index(network.first_arc[network.first_vertex[end]]), 0
    while end < len(room) and effort < PAIRS_PER_CALL:
        for vertex in ending_at(network, end):
            j, middle = as_index(network.job[vertex]), as_index(start_of(network, vertex, end))
            allowed = room[end] - length_of(network, vertex)
            effort += len(ending_at(network, middle))
            for before in ending_at(network, middle):
                label = labels[unsigned(before)]
                if label.best >= allowed or _avoiding(label, j) >= allowed:
                    continue
                i, start = as_index(network.job[before]), start_of(network, before, middle)
                if i != j and not _is_ruled_out(jobs, facts, network.grid, i, j, start):
                    if count == len(network.arcs):
                        return -1
                    network.arcs[count], count = before, count + 1
            network.first_arc[vertex + 1] = count
            _label(network, labels, vertex, end)
        end += 1
    return end


@inlined
def _is_ruled_out(jobs: Jobs, facts: Facts, grid: Grid, i: int, j: int, start: int) -> bool:
    """The rule on adjacent pairs, with the kept pair at its quickest, the swap at its slowest."""
    after_i, after_j = unsigned(start + grid.steps[i]), unsigned(start + grid.steps[j])
    if math.isnan(grid.least_factor[after_j]):
        return True  # no set that lacks j adds up to `start`
    i_first = jobs.processing[i] * grid.least_factor[start]
    j_second = i_first + jobs.processing[j] * grid.least_factor[after_i]
    j_first = jobs.processing[j] * grid.greatest_factor[start]
    i_second = j_first + jobs.processing[i] * grid.greatest_factor[after_j]
    low, high = grid.earliest[start], grid.latest[start]
    if low + j_second > jobs.deadline[j]:
        return True
    return swap_wins(jobs, facts, i, j, Pair(i_first, j_second), Pair(j_first, i_second), low, high)


@inlined
def _avoiding(label: np.void, job: int) -> float:
    """The best path of a label whose neighbouring job is not `job`."""
    return label["second"] if label["neighbour"] == job else label["best"]


@inlined
def _label(network: Network, labels: Array, vertex: int, end: int) -> None:
    job, chosen = network.job[unsigned(vertex)], -1
    best, second = (0.0 if network.grid.steps[job] == end else math.inf), math.inf
    for arc in arcs_into(network, vertex):
        before = network.arcs[unsigned(arc)]
        length = _avoiding(labels[before], job)
        chosen = before if length < best else chosen
        second = min(second, max(best, length))
        best = min(best, length)
    own, label = length_of(network, vertex), labels[vertex]
    label.best, label.second = best + own, second + own
    label.neighbour = network.job[chosen] if chosen >= 0 else -1


@kernel
def forward(network: Network, labels: Array, visits: Array) -> float:
    """The shortest paths to each vertex. Returns a whole path's length, and counts its `visits`."""
    last = len(network.first_vertex) - 2
    for end in range(1, last + 1):
        for vertex in ending_at(network, end):
            _label(network, labels, vertex, end)
    shortest, chosen, following = math.inf, -1, -1
    for vertex in ending_at(network, last):
        if labels[vertex].best < shortest:
            shortest, chosen = labels[vertex].best, vertex
    while chosen >= 0:
        visit(network, chosen, last, 1.0, visits)
        job, arcs, least, chosen = network.job[chosen], arcs_into(network, chosen), math.inf, -1
        for arc in arcs:
            before = network.arcs[arc]
            length = _avoiding(labels[before], job)
            if length < least and network.job[before] != following:
                least, chosen = length, before
        following, last = job, last - network.grid.steps[job]
    return shortest


@kernel
def backward(network: Network, ahead: Array, limit: float, behind: Array, useful: Array) -> None:
    """Mark as `useful` each arc on a path shorter than `limit`.

    `ahead` holds the labels of `forward`. `behind` gets the shortest paths on from each vertex.
    """
    for vertex, label in enumerate(behind):
        label.best = 0.0 if vertex >= network.first_vertex[-2] else math.inf
        label.second, label.neighbour = math.inf, -1
    for vertex in range(len(behind) - 1, -1, -1):
        job, own = network.job[vertex], length_of(network, vertex)
        for arc in arcs_into(network, vertex):
            before = network.arcs[arc]
            length = own + _avoiding(behind[vertex], network.job[before])
            useful[arc] = _avoiding(ahead[before], job) + length < limit
            label = behind[before]
            if useful[arc] and length < label.best:
                label.best, label.second, label.neighbour = length, label.best, job
            elif useful[arc]:
                label.second = min(label.second, length)
