"""Edge recombination, with the paper's two mutations built into it."""

import math
from typing import NamedTuple

import numpy as np

from agesched.solvers.runtime.compiled import below, helper, inlined, kernel
from agesched.solvers.search.jobs import Jobs, sequence_cost
from agesched.solvers.search.moves import repaired_cost

CHILD_ATTEMPTS = 20


class EdgeMap(NamedTuple):
    """Each job's neighbours in two parents, among the jobs that the child does not have yet."""

    neighbours: np.ndarray  # job k's are neighbours[k, :degree[k]]
    degree: np.ndarray
    pool: np.ndarray  # the jobs left are at its front
    place: np.ndarray  # where each job stands in the pool
    cells: np.ndarray  # all of the above, for copying
    saved: np.ndarray  # room for a copy


class Brood(NamedTuple):
    """Children in the making. Entry k of each array is about child k."""

    couples: np.ndarray  # the sequences of its two parents
    children: np.ndarray
    costs: np.ndarray


def empty_edge_map(n: int) -> EdgeMap:
    """Unsigned, so that the compiled code need not test each index for a minus sign."""
    cells = np.zeros(7 * n, np.uint32)
    degree, pool, place = cells[4 * n :].reshape(3, n)
    return EdgeMap(cells[: 4 * n].reshape(n, 4), degree, pool, place, cells, cells.copy())


@kernel
def fill_edge_map(edges: EdgeMap, couple: np.ndarray) -> None:
    """Link the jobs that are adjacent in a parent. The last is not linked to the first."""
    for job in range(len(edges.pool)):
        edges.degree[job], edges.pool[job], edges.place[job] = 0, job, job
    for parent in couple:
        for position in range(1, len(parent)):
            left, right = parent[position - 1], parent[position]
            if not _linked(edges, left, right):
                edges.neighbours[left, edges.degree[left]] = right
                edges.neighbours[right, edges.degree[right]] = left
                edges.degree[left] += 1
                edges.degree[right] += 1


@helper
def recombine(edges: EdgeMap, mutation_rate: float, child: np.ndarray) -> None:
    """Build a child by walking the edge map from a random job."""
    n = len(child)
    job = below(n)
    for position in range(n - 1):
        child[position] = job
        left = n - position - 1
        _remove(edges, job, left)
        chosen = _fewest_edges(edges, job) if edges.degree[job] else edges.pool[below(left)]
        if np.random.random() < mutation_rate and left > edges.degree[job]:
            chosen = _outside_edges(edges, job, left)  # mutation 1
        if np.random.random() < mutation_rate and left > 1:
            chosen = _any_other(edges, chosen, left)  # mutation 2
        job = chosen
    child[n - 1] = job


@kernel
def breed(jobs: Jobs, edges: EdgeMap, brood: Brood, mutation_rate: float, repair: bool) -> int:
    """Make the children and their costs, and return the number of schedules evaluated.

    A child that is infeasible, after its `repair` if there is one, is drawn again. If all attempts
    fail its cost stays infinite, and it does not survive.
    """
    evaluated, costs = 0, brood.costs
    for index, child in enumerate(brood.children):
        fill_edge_map(edges, brood.couples[index])
        _copy(edges.cells, edges.saved)
        for _ in range(CHILD_ATTEMPTS):
            _copy(edges.saved, edges.cells)
            recombine(edges, mutation_rate, child)
            costs[index] = repaired_cost(jobs, child) if repair else sequence_cost(jobs, child)
            evaluated += 1
            if costs[index] < math.inf:
                break
    return evaluated


@kernel
def draft(edges: EdgeMap, couples: np.ndarray, mutation_rate: float, children: np.ndarray) -> None:
    """Make one child for each couple, feasible or not."""
    for index, child in enumerate(children):
        fill_edge_map(edges, couples[index])
        recombine(edges, mutation_rate, child)


@inlined
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for cell in range(len(source)):
        target[cell] = source[cell]


@inlined
def _linked(edges: EdgeMap, job: int, other: int) -> bool:
    found = False
    for slot in range(4):  # a fixed length leaves the processor no branch to guess wrong
        found |= (slot < edges.degree[job]) & (edges.neighbours[job, slot] == other)
    return found


@inlined
def _remove(edges: EdgeMap, job: int, left: int) -> None:
    """Take `job` out of the pool and out of its neighbours' lists. It keeps its own list."""
    moved = edges.pool[left]
    edges.pool[edges.place[job]], edges.place[moved] = moved, edges.place[job]
    for own_slot in range(edges.degree[job]):
        other = edges.neighbours[job, own_slot]
        edges.degree[other] -= 1
        last = edges.neighbours[other, edges.degree[other]]
        for slot in range(4):
            held = edges.neighbours[other, slot]
            edges.neighbours[other, slot] = last if held == job else held


@inlined
def _fewest_edges(edges: EdgeMap, job: int) -> int:
    """The neighbour with the fewest edges left, ties at random."""
    chosen, ties = edges.neighbours[job, 0], 1
    for slot in range(1, edges.degree[job]):
        other = edges.neighbours[job, slot]
        if edges.degree[other] < edges.degree[chosen]:
            chosen, ties = other, 1
        elif edges.degree[other] == edges.degree[chosen]:
            ties += 1
            if below(ties) == 0:
                chosen = other
    return chosen


@inlined
def _outside_edges(edges: EdgeMap, job: int, left: int) -> int:
    while True:
        other = edges.pool[below(left)]
        if not _linked(edges, job, other):
            return other


@inlined
def _any_other(edges: EdgeMap, rejected: int, left: int) -> int:
    return edges.pool[(edges.place[rejected] + 1 + below(left - 1)) % left]
