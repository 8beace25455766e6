"""Small relaxations, each with all its feasible schedules, to hold it against."""

from functools import cache
from itertools import permutations
from typing import NamedTuple

import numpy as np

from agesched.solvers.exact.relaxation.lagrangian import relaxation_of
from agesched.solvers.search.backward import rules
from agesched.solvers.search.jobs import jobs_of
from tests.support import awkward

POINTS = 7, 30, 2000  # the first two make the grid round its steps


class Schedules(NamedTuple):
    """A row for each. The last three have a column for each prefix, from the empty one on."""

    orders: np.ndarray
    points: np.ndarray
    clocks: np.ndarray
    costs: np.ndarray

    def only(self, chosen):
        return Schedules(*(column[chosen] for column in self))


def relaxed(jobs, points):
    jobs = jobs.subset(rules.renumber(jobs))
    return relaxation_of(jobs, rules.facts_of(jobs), points, lambda: None)


def feasible(relaxation):
    jobs = relaxation.jobs
    orders = np.array(list(permutations(range(len(jobs.weight)))))
    clocks = jobs.completions(orders)
    costs = jobs.weight[orders] * np.maximum(0, clocks - jobs.due[orders])
    points = relaxation.network.grid.steps[orders].cumsum(axis=1)
    totals = (np.insert(total, 0, 0, axis=1) for total in (points, clocks, costs.cumsum(axis=1)))
    return Schedules(orders, *totals).only((clocks <= jobs.deadline[orders]).all(axis=1))


@cache
def cases():
    """Pairs of a propagated relaxation and its schedules, of which there is at least one."""
    found = []
    for seed in range(300):
        relaxation = relaxed(jobs_of(awkward(seed, (2, 5))), POINTS[seed % 3]).propagated(True)
        schedules = feasible(relaxation)
        if len(schedules.orders):
            found.append((relaxation, schedules))
    return found


def path_costs(network, schedules):
    """What each schedule costs as a path; infinite if the network lacks one of its vertices."""
    cost = np.full((network.points, len(network.grid.steps)), np.inf)
    cost[network.ends(), network.job] = network.cost
    return cost[schedules.points[:, 1:], schedules.orders].sum(axis=1)
