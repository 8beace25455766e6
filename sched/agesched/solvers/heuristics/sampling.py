"""Random search: the baseline that a heuristic must beat with the same number of evaluations."""

from dataclasses import dataclass

import numpy as np

from agesched.solvers.search.feasibility import offer_feasible
from agesched.solvers.search.moves import costs_of, shuffled
from agesched.solvers.search.pacing import Pacer
from agesched.solvers.search.run import Run
from agesched.solvers.search.settings import (
    CheckedSettings,
    Whole,
)


@dataclass(frozen=True)
class SamplingSettings(CheckedSettings):
    """The settings of ``random``. Each field is a keyword of `agesched.solve`.

    Attributes
    ----------
    evaluations
        How many orders to draw. One that is infeasible counts too, as it does in ``ga``.
    repair
        Repair an infeasible order, as ``ga`` does with ``infeasible_child="repair"``.
    """

    evaluations: Whole = 10_000
    repair: bool = False


def random_search(run: Run, settings: SamplingSettings) -> None:
    """Keep the best of many random orders, or B by due date if none of them is better."""
    if settings.repair:
        run.require_native("a repair")
    if not offer_feasible(run):
        return
    for batch in Pacer(run.check).slices(settings.evaluations - run.nodes):
        orders = shuffled(batch.stop - batch.start, run.instance.n)
        offer_best(run, orders, settings.repair)


def offer_best(run: Run, orders: np.ndarray, repair: bool) -> np.ndarray:
    """Offer the cheapest row of `orders`, count each row as a node, and return their costs."""
    costs = costs_of(run, orders, repair)
    run.offer(orders[costs.argmin()])
    run.nodes += len(orders)
    return costs
