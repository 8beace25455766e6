"""What the cases of one proof share."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from agesched.solvers.backward.core import Core
from agesched.solvers.exact.crowds import Thinning
from agesched.solvers.ils.search import LocalSearch
from agesched.solvers.jobs import cutoff_for
from agesched.solvers.run import Run

if TYPE_CHECKING:
    from agesched.solvers.exact.case import Case

KICK_EFFORT = 5000  # times n, for a kick of the local search
KICK_SHARE, KICKS_ENOUGH = 1 / 5, 15  # the share is halved after so many kicks for each job
DESCENT_EFFORT = 250  # times n², from a new start
RESTART_SHARE, SCATTER = 0.08, 0.7


@dataclass
class Task:
    """Between them, the `cases` hold every schedule that is left."""

    run: Run
    core: Core
    searches: list[LocalSearch]
    memory: float
    cases: list["Case"] = field(default_factory=list)
    thinning: Thinning = field(default_factory=Thinning)
    in_vain: int = 0  # splits that stand although they gained little

    def __post_init__(self) -> None:
        jobs = self.core.jobs
        data = np.concatenate([jobs.processing, jobs.weight, jobs.due])
        self._shared = self.run.cost
        self._whole_costs = jobs.curve.is_whole and (data % 1 == 0).all()

    @property
    def cutoff(self) -> float:
        """A better schedule must cost less than this. Whole costs must fall by a whole unit."""
        cutoff = cutoff_for(self.run.cost)
        if self._whole_costs:
            return min(cutoff, self.run.cost - 0.999 + self.core.facts.noise)
        return cutoff

    def spare(self) -> float:
        """The bytes that the cases leave."""
        return max(0.0, self.memory - sum(case.relaxation.bytes for case in self.cases))

    def report(self) -> None:
        bounds = (case.bound for case in self.cases if case.is_open)
        self.run.raise_bound(min(bounds, default=math.inf))

    def tardy(self) -> tuple[np.ndarray, np.ndarray]:
        """The best order of the core, and the weight of each job in it that is tardy."""
        jobs, order = self.core.jobs, self.core.order_in(self.run.sequence)
        return order, jobs.weight[order] * (jobs.completions(order) > jobs.due[order])

    def restart(self, places: np.ndarray, deviations: np.ndarray, effort: float) -> None:
        """Descend from orders in which the jobs end near some `places`. Kicks seldom get as far."""
        shape = self._descents(effort), len(places)
        self._polish(self.run.rng.normal(places, SCATTER * deviations, shape).argsort(axis=1))

    def follow(self, tails: list[np.ndarray], effort: float) -> None:
        """Descend from some of these `tails`, each behind the other jobs as they now stand."""
        if count := min(len(tails), self._descents(effort)):
            order, rng = self.core.order_in(self.run.sequence), self.run.rng
            chosen = [tails[k] for k in rng.choice(len(tails), count, replace=False)]
            self._polish([np.append(order[~np.isin(order, tail)], tail) for tail in chosen])

    def _descents(self, effort: float) -> int:
        return int(RESTART_SHARE * effort / (DESCENT_EFFORT * self.run.instance.n**2))

    def _polish(self, orders: Collection[np.ndarray]) -> None:
        for order in orders:
            self.searches[0].polish(self.core.completed(order))
        if len(orders):
            self.searches[0].polish(self.run.sequence)

    def kick(self, effort: float) -> None:
        """Give the local searches their share of some effort, and the others what is new here."""
        n = self.run.instance.n
        for search in self.searches[1:] if self.run.cost < self._shared else ():
            search.adopt(self.run)
        self._shared = self.run.cost
        for search in self.searches:
            share = KICK_SHARE / (1 + search.iterations / KICKS_ENOUGH / n)
            search.iterate(share * effort // (KICK_EFFORT * n))
        self.report()
