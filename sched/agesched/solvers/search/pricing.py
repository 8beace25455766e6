"""What orders of the jobs cost, behind one interface for instances and variants.

A *state* is what a partial schedule leaves behind: its cost, then its clock or clocks. A method
that needs no more than this interface serves every problem.

For an instance, costs and clocks are in the units of its `Jobs`, and not in the user's.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from agesched.problem import Instance, Variant
from agesched.problem.stepping import NO_JOB, State
from agesched.solvers.runtime.compiled import Array
from agesched.solvers.runtime.steps import StepData, StepLoops
from agesched.solvers.search.jobs import Jobs, sequence_costs
from agesched.solvers.search.pacing import Pacer

PLAIN_SLOWDOWN = 40  # of a loop over a step that numba cannot compile


class Continuations(NamedTuple):
    """Ways to go on from some partial schedules. Several may continue the same one.

    Those that do must meet the same factors. So either each runs a single job, whose factor the
    partial schedule fixes, or each has a partial schedule to itself.
    """

    # For each continuation:
    rows: Array  # the partial schedule that it continues, as an index into the fields below
    tails: Array  # a row of the jobs that it runs
    # For each partial schedule:
    states: Array
    factors: Array  # a row, with the aging factor at each place of a tail
    work: Array  # the sum of the normal times so far
    position: Array  # the number of jobs done
    last: Array  # the job just done, or NO_JOB


class Outcomes(NamedTuple):
    """Where each continuation ends."""

    states: Array  # the cost is infinite if it turned infeasible
    placed: Array  # how many of its jobs ran before that


class Pricer:
    """For an instance, where a state is the cost and the clock.

    Attributes
    ----------
    start
        The state before the first job.
    additive
        Whether the cost of a job is 0 or more, whatever the cost so far.
    has_bound
        Whether, besides, a state that is no greater leads to states that are no greater. A
        Lagrangian bound needs both.
    takes_before
        Whether a step has a fifth argument, a `Before`, and so may depend on the last job.
    cost_noise
        An error in a cost near 0 that rounding may cause, beyond the usual tolerance.
    steps_per_call
        How many jobs a batch should place in all, so that its arrays stay small.
    """

    start: State = (0.0, 0.0)
    additive = True
    has_bound = True
    takes_before = False
    cost_noise = 0.0
    steps_per_call = 200_000
    loops: StepLoops  # only for a variant

    def __init__(
        self, instance: Instance, jobs: Jobs, check: Callable[[], None] = lambda: None
    ) -> None:
        """`check` is called between slices of a batch. A single order is never interrupted."""
        self.instance = instance
        self.jobs = jobs
        self._curve_pacer = Pacer(check)

    @property
    def reads(self) -> frozenset[str]:
        """The fields of `Before` on which a step depends."""
        return frozenset()

    def costs(self, orders: Array) -> Array:
        """The objective of each row; infinite if it is infeasible."""
        if not self.jobs.curve.is_compiled:  # an aging function that only Python can evaluate
            return self.walk(orders)[0]
        costs = np.empty(len(orders))
        sequence_costs(self.jobs, orders, costs)
        return costs

    def walk(self, orders: Array) -> tuple[Array, Array]:
        """`costs`, and how many jobs of each row are placed before it turns infeasible."""
        count = len(orders)
        factors = np.empty(orders.shape)
        for part in self._curve_pacer.slices(count):
            factors[part] = self.instance.factors_along(orders[part])
        from_the_start = Continuations(
            rows=np.arange(count),
            tails=orders,
            states=np.full((count, len(self.start)), self.start),
            factors=factors,
            work=np.zeros(count),
            position=np.zeros(count, int),
            last=np.full(count, NO_JOB),
        )
        outcomes = self.advance(from_the_start)
        return outcomes.states[:, 0], outcomes.placed

    def advance(self, continuations: Continuations) -> Outcomes:
        """Run each continuation."""
        tails = continuations.tails
        paid, clock = continuations.states[continuations.rows].T
        durations = self.jobs.processing[tails] * continuations.factors[continuations.rows]
        ends = clock[:, np.newaxis] + durations.cumsum(axis=1)
        costs = self.jobs.weight[tails] * np.maximum(0, ends - self.jobs.due[tails])
        costs[ends > self.jobs.deadline[tails]] = math.inf
        added = costs.cumsum(axis=1)
        states = np.column_stack([paid + added[:, -1], ends[:, -1]])
        return Outcomes(states, placed=np.isfinite(added).sum(axis=1))


class VariantPricer(Pricer):
    """For a variant: its step in a loop."""

    def __init__(self, variant: Variant, jobs: Jobs, check: Callable[[], None]) -> None:
        super().__init__(variant.instance, jobs, check)
        self.start = variant.start
        self.additive = variant.additive
        self.has_bound = variant.additive and variant.monotone
        self.loops = StepLoops(variant)
        self.takes_before = self.loops.stepper.takes_before
        self.cost_noise = self.loops.data.cost_noise
        if not self.loops.is_compiled:
            self.steps_per_call //= PLAIN_SLOWDOWN
        self._pacers: dict[int, Pacer] = defaultdict(lambda: Pacer(check))  # by jobs in a row

    @property
    def reads(self) -> frozenset[str]:
        return self.loops.stepper.reads

    def costs(self, orders: Array) -> Array:
        return self.walk(orders)[0]

    def advance(self, continuations: Continuations) -> Outcomes:
        count, length = continuations.tails.shape
        outcomes = Outcomes(np.empty((count, len(self.start))), np.empty(count, int))
        for part in self._pacers[length].slices(count):
            self.loops.call(_walking, continuations, part.start, part.stop, outcomes)
        return outcomes


def _walking(step: Any, as_state: Any) -> Callable[..., None]:
    """Build the loop around one step, so that `StepLoops.call` can compile the two together."""

    def walk(
        data: StepData, continuations: Continuations, first: int, stop: int, outcomes: Outcomes
    ) -> None:
        """Fill in the outcomes of the continuations from `first` up to `stop`."""
        for index in range(first, stop):
            row = continuations.rows[index]
            state = as_state(continuations.states, row)
            work = continuations.work[row]
            last = continuations.last[row]
            placed = 0
            while placed < continuations.tails.shape[1]:
                job = continuations.tails[index, placed]
                position = continuations.position[row] + placed
                factor = continuations.factors[row, placed]
                state = step(state, job, factor, data, work, position, last)
                if state[0] == math.inf:
                    break
                work += data.jobs.processing[job]
                last = job
                placed += 1
            outcomes.placed[index] = placed
            for entry in range(len(state)):
                outcomes.states[index, entry] = state[entry]

    return walk
