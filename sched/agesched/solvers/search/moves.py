"""Changing an order: one move, a shuffle, and the repair that makes B on time."""

import math

import numpy as np

from agesched.solvers.runtime.compiled import below, helper, kernel
from agesched.solvers.search.jobs import Jobs, duration, makespan, sequence_cost

REPAIR_PASSES = 3


def shuffled(count: int, n: int) -> np.ndarray:
    """`count` random orders of `n` jobs, as rows."""
    orders = np.empty((count, n), np.int64)
    _shuffle_rows(orders)
    return orders


def repaired_costs(jobs: Jobs, orders: np.ndarray) -> np.ndarray:
    """`repaired_cost` of each row."""
    costs = np.empty(len(orders))
    _repair_rows(jobs, orders, costs)
    return costs


def moved(order: np.ndarray, source: int, target: int, is_swap: bool = False) -> np.ndarray:
    """A copy of `order` after one `move`."""
    order = order.copy()
    move(order, source, target, is_swap)
    return order


@kernel
def _shuffle_rows(orders: np.ndarray) -> None:
    for order in orders:
        shuffle(order)


@kernel
def _repair_rows(jobs: Jobs, orders: np.ndarray, costs: np.ndarray) -> None:
    for row in range(len(orders)):
        costs[row] = repaired_cost(jobs, orders[row])


@kernel
def move(sequence: np.ndarray, source: int, target: int, is_swap: bool) -> None:
    """Swap two positions, or take the job at `source` out and insert it at `target`."""
    job = sequence[source]
    if is_swap:
        sequence[source] = sequence[target]
    else:
        step = 1 if target > source else -1
        for k in range(source, target, step):
            sequence[k] = sequence[k + step]
    sequence[target] = job


@helper
def shuffle(sequence: np.ndarray) -> None:
    """Fill `sequence` with a random order of the jobs. Each order has the same chance."""
    for position in range(len(sequence)):
        other = below(position + 1)
        sequence[position] = sequence[other]
        sequence[other] = position


@helper
def repaired_cost(jobs: Jobs, sequence: np.ndarray) -> float:
    """Move B's late jobs forward until they are on time, and return the cost; infinite on failure.

    A repair never looks at A's costs. It changes the order and so the clock, which can leave a job
    late by a hair: hence several passes.
    """
    cost = sequence_cost(jobs, sequence)
    for _ in range(REPAIR_PASSES):
        if cost == math.inf:
            _pull_forward(jobs, sequence)
            cost = sequence_cost(jobs, sequence)
    return cost


@helper
def _pull_forward(jobs: Jobs, sequence: np.ndarray) -> None:
    """From the back, give each place to the last job that is not late there."""
    clock, work = makespan(jobs, sequence), jobs.load.sum()
    for place in range(len(sequence) - 1, 0, -1):
        source = place
        while source >= 0 and jobs.deadline[sequence[source]] < clock:
            source -= 1
        if source < 0:
            return
        job = sequence[source]
        move(sequence, source, place, False)
        work = max(0.0, work - jobs.load[job])
        clock -= duration(jobs, job, work)
