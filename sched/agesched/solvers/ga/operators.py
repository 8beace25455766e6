"""Edge recombination, with the paper's two mutations built into it.

Two jobs are *linked* if they are adjacent in one of the parents. A child follows those links from
a random job. It goes on to the neighbour that has the fewest links left, which would else be the
first to be cut off. Where no neighbour is left, it jumps to a random job.
"""

from typing import NamedTuple

import numpy as np

from agesched.solvers.runtime.compiled import inlined, kernel
from agesched.solvers.runtime.draws import below, uniform

MAX_DEGREE = 4  # two neighbours in each of two parents


class EdgeMap(NamedTuple):
    """Each job's neighbours in two parents, among the jobs that the child does not have yet."""

    neighbours: np.ndarray  # job k's are neighbours[k, :degree[k]]
    degree: np.ndarray
    pool: np.ndarray  # all jobs, with those that the child lacks at the front
    place: np.ndarray  # where each job stands in the pool
    cells: np.ndarray  # the memory of the four arrays above, so that one loop copies them all
    backup: np.ndarray  # for a copy of the cells, which is quicker than filling the map again


def empty_edge_map(n: int) -> EdgeMap:
    """An edge map for `n` jobs, for `fill_edge_map` to fill."""
    # Unsigned, so that the compiled code need not test each index for a minus sign.
    rows = np.zeros((MAX_DEGREE + 3, n), np.uint32)
    neighbours = rows[:MAX_DEGREE].reshape(n, MAX_DEGREE)
    degree, pool, place = rows[MAX_DEGREE:]
    return EdgeMap(neighbours, degree, pool, place, cells=rows.ravel(), backup=rows.flatten())


@kernel
def draft(edges: EdgeMap, couples: np.ndarray, mutation_rate: float, children: np.ndarray) -> None:
    """Write one child of each couple into `children`, feasible or not."""
    for index, child in enumerate(children):
        fill_edge_map(edges, couples[index])
        recombine(edges, mutation_rate, child)


@kernel
def fill_edge_map(edges: EdgeMap, couple: np.ndarray) -> None:
    """Link the jobs that are adjacent in a parent. The last is not linked to the first."""
    n = len(edges.pool)
    for job in range(n):
        edges.degree[job] = 0
        edges.pool[job] = job
        edges.place[job] = job
    for parent in couple:
        for position in range(1, n):
            earlier = parent[position - 1]
            later = parent[position]
            if not _linked(edges, earlier, later):
                _add_neighbour(edges, earlier, later)
                _add_neighbour(edges, later, earlier)


@inlined
def recombine(edges: EdgeMap, mutation_rate: float, child: np.ndarray) -> None:
    """Write a `child` by walking the edge map from a random job. That empties the map."""
    n = len(child)
    job = _any_job(edges, n)
    child[0] = job
    remaining = n
    for position in range(1, n):
        remaining -= 1
        _remove(edges, job, remaining)
        degree = edges.degree[job]
        chosen = _fewest_links(edges, job) if degree else _any_job(edges, remaining)
        if uniform() < mutation_rate and remaining > degree:
            chosen = _any_stranger(edges, job, remaining)  # mutation 1
        if uniform() < mutation_rate and remaining > 1:
            chosen = _any_other(edges, chosen, remaining)  # mutation 2
        job = chosen
        child[position] = job


@inlined
def _add_neighbour(edges: EdgeMap, job: int, neighbour: int) -> None:
    edges.neighbours[job, edges.degree[job]] = neighbour
    edges.degree[job] += 1


@inlined
def _linked(edges: EdgeMap, job: int, other: int) -> bool:
    # All slots, and & for "and": that leaves the processor no branch to guess wrong.
    found = False
    for slot in range(MAX_DEGREE):
        found |= (slot < edges.degree[job]) & (edges.neighbours[job, slot] == other)
    return found


@inlined
def _remove(edges: EdgeMap, job: int, remaining: int) -> None:
    """Take `job` out of the pool and out of its neighbours' lists. It keeps its own list.

    In both, the last entry fills the gap. So many jobs are then `remaining` in the pool.
    """
    gap = edges.place[job]
    last_in_pool = edges.pool[remaining]
    edges.pool[gap] = last_in_pool
    edges.place[last_in_pool] = gap
    for own_slot in range(edges.degree[job]):
        other = edges.neighbours[job, own_slot]
        edges.degree[other] -= 1
        last = edges.neighbours[other, edges.degree[other]]
        for slot in range(MAX_DEGREE):
            held = edges.neighbours[other, slot]
            edges.neighbours[other, slot] = last if held == job else held


@inlined
def _fewest_links(edges: EdgeMap, job: int) -> int:
    """The neighbour of `job` with the fewest links left, ties at random."""
    chosen = edges.neighbours[job, 0]
    fewest = edges.degree[chosen]
    ties = 1
    for slot in range(1, edges.degree[job]):
        other = edges.neighbours[job, slot]
        links = edges.degree[other]
        if links < fewest:
            chosen = other
            fewest = links
            ties = 1
        elif links == fewest:
            ties += 1
            if below(ties) == 0:  # leaves each of the ties so far the same chance
                chosen = other
    return chosen


@inlined
def _any_job(edges: EdgeMap, remaining: int) -> int:
    """A random job of the pool."""
    return edges.pool[below(remaining)]


@inlined
def _any_stranger(edges: EdgeMap, job: int, remaining: int) -> int:
    """A random job of the pool that is not linked to `job`. There must be one."""
    while True:
        other = _any_job(edges, remaining)
        if not _linked(edges, job, other):
            return other


@inlined
def _any_other(edges: EdgeMap, rejected: int, remaining: int) -> int:
    """A random job of the pool, but not the `rejected` one."""
    distance = 1 + below(remaining - 1)
    return edges.pool[(edges.place[rejected] + distance) % remaining]
