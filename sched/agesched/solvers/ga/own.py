"""A user's operators for the genetic algorithm, in plain Python."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from agesched.problem.schedule import permutation
from agesched.solvers.ga.operators import CHILD_ATTEMPTS
from agesched.solvers.search.moves import moved
from agesched.solvers.search.run import Run

STAND_IN = "the population gave no feasible order in many draws, so a known one took that place"


def member(run: Run, population: Any) -> np.ndarray | None:
    """The first feasible one of some draws."""
    orders = (_order(run, "population", population, run.problem) for _ in range(CHILD_ATTEMPTS))
    return next((order for order in orders if run.cost_of(order) < math.inf), None)


def members(run: Run, population: Any, start: np.ndarray) -> Iterator[np.ndarray]:
    while True:
        if (order := member(run, population)) is None and STAND_IN not in run.notes:
            run.notes.append(STAND_IN)
        yield start if order is None else order


def vary(run: Run, couples: Any, children: Any, rate: float, crossover: Any, mutation: Any) -> None:
    """Replace the `children` of the paper's crossover. Every second has its parents exchanged."""
    for k, (couple, child) in enumerate(zip(couples, children, strict=True)):
        run.check()
        if crossover is not None:
            child[:] = _order(run, "crossover", crossover, *couple[:: (-1) ** k])
        if (is_mutated := run.rng.random() < rate) and mutation is not None:
            child[:] = _order(run, "mutation", mutation, child.copy())
        elif is_mutated:
            child[:] = moved(child, run.rng.choice(child), run.rng.choice(child), True)


def _order(run: Run, kind: str, operator: Any, *given: Any) -> np.ndarray:
    try:
        return np.array(permutation(operator(*given, run.rng), run.instance.n))
    except Exception as error:
        title = f"the {kind} {getattr(operator, '__name__', operator)!r}"
        raise ValueError(
            f"{title} failed, or gave no permutation of the jobs: {error!r}"
        ) from error
