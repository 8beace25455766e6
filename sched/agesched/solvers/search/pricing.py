"""What sequences cost, behind one interface for instances and variants.

The methods that need no more than this serve every problem.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from agesched.problem import Instance, Variant
from agesched.solvers.runtime.compiled import Array
from agesched.solvers.runtime.steps import Stepper
from agesched.solvers.search.jobs import Jobs, sequence_costs


class Turns(NamedTuple):
    """Rows of jobs, each to be run from one of some states. The rest is given for each state."""

    rows: Array  # of the states
    jobs: Array
    states: Array
    factors: Array  # as many as the jobs that are run from it
    work: Array
    position: Array
    last: Array


class Pricer:
    """For an instance. A state is the cost and the clock."""

    start: tuple[float, ...] = (0.0, 0.0)
    steps_per_call = 200_000  # so that a call stays short
    additive = has_bound = True  # the latter needs a monotone step too
    takes_before, reads = False, frozenset[str]()  # as for a variant
    stepper: Stepper  # only for a variant

    def __init__(self, instance: Instance, jobs: Jobs) -> None:
        self.instance, self.jobs = instance, jobs

    def costs(self, orders: Array) -> Array:
        """The objective of each row; infinite if it is infeasible."""
        if not self.jobs.curve.is_compiled:
            return self.walk(orders)[0]
        costs = np.empty(len(orders))
        sequence_costs(self.jobs, orders, costs)
        return costs

    def walk(self, orders: Array) -> tuple[Array, Array]:
        """`costs`, and how many jobs of each row are placed before it turns infeasible."""
        rows, factors = np.arange(len(orders)), np.array(self.instance.factors_along(orders))
        told = np.tile(self.start, (len(rows), 1)), factors, rows * 0.0, rows * 0, rows * 0 - 1
        states, placed = self.advance(Turns(rows, orders, *told))
        return states[:, 0], placed

    def advance(self, turns: Turns) -> tuple[Array, Array]:
        """The state after each row of jobs, and how many of those leave it feasible."""
        jobs, chosen, (paid, clock) = self.jobs, turns.jobs, turns.states[turns.rows].T
        ends = clock[:, np.newaxis] + (jobs.processing[chosen] * turns.factors[turns.rows]).cumsum(
            1
        )
        costs = jobs.weight[chosen] * np.maximum(0, ends - jobs.due[chosen])
        costs = np.where(ends > jobs.deadline[chosen], math.inf, costs).cumsum(axis=1)
        states = np.column_stack([paid + costs[:, -1], ends[:, -1]])
        return states, np.isfinite(costs).sum(axis=1)


class VariantPricer(Pricer):
    """For a variant: its step in a loop, compiled where numba can do that."""

    def __init__(self, variant: Variant) -> None:
        self.instance, self.start, self.stepper = variant.instance, variant.start, Stepper(variant)
        self.additive, self.reads, rng = variant.additive, variant.reads, np.random.default_rng(0)
        self.takes_before = variant.takes_before
        self.has_bound = variant.additive and variant.monotone
        by_due_date = np.lexsort((self.instance.due, ~self.instance.is_b))
        orders = np.array([by_due_date, *(rng.permutation(variant.n) for _ in range(3))])
        expected = [[*variant.walk(order)][-1][0] for order in orders]  # a faulty step fails here
        self.stepper.compile(lambda: is_close(self.costs(orders), expected))
        self.steps_per_call //= 1 if self.stepper.is_compiled else 40

    def costs(self, orders: Array) -> Array:
        return self.walk(orders)[0]

    def advance(self, turns: Turns) -> tuple[Array, Array]:
        found = np.empty((len(turns.rows), len(self.start))), np.empty_like(turns.rows)
        self.stepper.call(_walking, turns, *found)
        return found


def is_close(costs: Any, others: Any) -> bool:
    """Whether they differ by no more than compiled code and Python may."""
    return bool(np.allclose(costs, others, rtol=1e-9, atol=1e-9))


def _walking(step: Any, as_state: Any) -> Callable[..., None]:
    def walk(data: Any, turns: Turns, states: Array, placed: Array) -> None:
        rows, orders, starts, factors, works, positions, lasts = turns
        for index, row in enumerate(rows):
            state, work, last, k = as_state(starts, row), works[row], lasts[row], 0
            while k < orders.shape[1] and state[0] < math.inf:
                job = orders[index, k]
                state = step(state, job, factors[row, k], data, work, positions[row] + k, last)
                work, last, k = work + data.processing[job], job, k + 1
            placed[index] = k - (state[0] == math.inf)
            for entry in range(len(state)):
                states[index, entry] = state[entry]

    return walk
