"""pymoo's genetic algorithm for permutations."""

from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.optimize import minimize
from pymoo.termination.max_time import TimeBasedTermination

from agesched import Instance
from agesched.problem.model import aging_factor, latest_on_time
from benchmarks.harness import Answer

POPULATION = 100


class Scheduling(Problem):
    """A whole population is evaluated at once. B's lateness is a constraint."""

    def __init__(self, instance: Instance) -> None:
        super().__init__(
            n_var=instance.n, n_obj=1, n_ieq_constr=1, xl=0, xu=instance.n - 1, vtype=int
        )
        self.instance = instance

    def _evaluate(self, orders: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        instance = self.instance
        lengths = instance.processing[orders]
        due = instance.due[orders]
        is_b = instance.is_b[orders]
        work_before = lengths.cumsum(axis=1) - lengths
        ends = np.cumsum(lengths * aging_factor(work_before, instance.alpha), axis=1)
        costs = instance.weight[orders] * np.maximum(0, ends - due)
        lateness = np.maximum(0, ends - latest_on_time(due))
        out["F"] = np.where(is_b, 0, costs).sum(axis=1)
        out["G"] = np.where(is_b, lateness, 0).sum(axis=1)


def solve(instance: Instance, seconds: float, seed: int) -> Answer:
    """All members start with B by due date. A follows by w/p, by due date, or at random."""
    rng = np.random.default_rng(seed)
    keys = [
        -instance.weight / instance.processing,
        instance.due,
        *rng.random((POPULATION - 2, instance.n)),
    ]
    start = [
        np.lexsort((np.where(instance.is_b, instance.due, key), ~instance.is_b)) for key in keys
    ]
    algorithm = GA(
        POPULATION,
        sampling=np.array(start),
        crossover=OrderCrossover(),
        mutation=InversionMutation(),
        eliminate_duplicates=True,
    )
    best = minimize(Scheduling(instance), algorithm, TimeBasedTermination(seconds), seed=seed).X
    if best is None:
        return Answer((), proven=False)
    first = np.atleast_2d(best)[0]  # of several that tie
    return Answer(tuple(first.tolist()), proven=False)
