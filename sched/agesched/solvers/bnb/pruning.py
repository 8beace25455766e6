"""The paper's pruning of a node: its six properties in turn, and then a bound."""

import math
from typing import NamedTuple

import numpy as np

from agesched.solvers.bnb import dominance
from agesched.solvers.bnb.path import BY_BOUND, KEPT, Path
from agesched.solvers.bnb.settings import BranchAndBoundSettings
from agesched.solvers.runtime.compiled import Array, inlined, unsigned
from agesched.solvers.search.bounds import Ranking, least_factor_from, ranking_of, valid_bound
from agesched.solvers.search.jobs import Jobs


class Pruning(NamedTuple):
    """The settings of ``bnb`` in the form that kernels read."""

    uses: Array  # uses[k] is True if property k is on
    by_ratio: bool  # the other reading of property 1
    both_on_time: bool  # the other reading of property 4
    has_valid_bound: bool
    has_paper_bound: bool
    from_zero: bool  # the other reading of the paper's bound
    ranking: Ranking
    jobs_of_a: Array  # in WSPT order
    jobs_of_b: Array

    def only(self, number: int) -> "Pruning":
        """With this property, and no other."""
        return self._replace(uses=np.arange(len(self.uses)) == number)


def pruning_of(jobs: Jobs, settings: BranchAndBoundSettings) -> Pruning:
    """With the properties that the `settings` name."""
    uses = np.isin(np.arange(7), settings.property_numbers)
    ranking = ranking_of(jobs)
    return Pruning(
        uses=uses,
        by_ratio=settings.property_1 == "ratio",
        both_on_time=settings.property_4 == "both",
        has_valid_bound=settings.bound == "valid",
        has_paper_bound=settings.bound == "paper",
        from_zero=settings.bound_start == "zero",
        ranking=ranking,
        jobs_of_a=ranking.order[~jobs.is_b[ranking.order]].astype(np.uint64),
        jobs_of_b=np.flatnonzero(jobs.is_b).astype(np.uint64),
    )


@inlined
def fate_of(jobs: Jobs, pruning: Pruning, path: Path, size: int, cutoff: float) -> int:
    """What removes the path's node of `size` jobs, or KEPT."""
    fate = removing_property(jobs, pruning, path, size)
    if fate == KEPT and bound_of(jobs, pruning, path, size) >= cutoff:
        return BY_BOUND
    return fate


@inlined
def removing_property(jobs: Jobs, pruning: Pruning, path: Path, size: int) -> int:
    """The number of the first property that removes the node, or KEPT. The cheapest go first."""
    last = unsigned(path.sequence[size - 1])
    clock = path.clock[size]
    if pruning.uses[6] and dominance.property_6(jobs, last, clock):
        return 6
    # The node is S′, so its last job is i. All four properties need S to be quicker.
    start = size - 2
    j = unsigned(path.sequence[start])  # of no use if the node has only one job
    if start >= 0 and dominance.is_quicker(jobs, last, j):
        pair = dominance.interchange(jobs, last, j, path.work[start], path.clock[start])
        if pruning.uses[1] and dominance.property_1(jobs, pair, pruning.by_ratio):
            return 1
        if pruning.uses[2] and dominance.property_2(jobs, pair):
            return 2
        if pruning.uses[3] and dominance.property_3(jobs, pair):
            return 3
        if pruning.uses[4] and dominance.property_4(jobs, pair, pruning.both_on_time):
            return 4
    if pruning.uses[5]:
        work = path.work[size]
        least_factor = least_factor_from(jobs, work)
        for job in pruning.jobs_of_b:
            if not path.placed[job] and dominance.property_5(jobs, job, work, clock, least_factor):
                return 5
    return KEPT


@inlined
def bound_of(jobs: Jobs, pruning: Pruning, path: Path, size: int) -> float:
    """The node's cost so far, plus the chosen estimate of the rest; −∞ if none is chosen."""
    clock = path.clock[size]
    if pruning.has_valid_bound:
        rest = valid_bound(jobs, pruning.ranking, path.placed, path.work[size], clock)
    elif pruning.has_paper_bound:
        rest = paper_bound(
            jobs, pruning.jobs_of_a, path.placed, 0.0 if pruning.from_zero else clock
        )
    else:
        return -math.inf
    return path.cost[size] + rest


@inlined
def paper_bound(jobs: Jobs, jobs_of_a: Array, placed: Array, clock: float) -> float:
    """A's unscheduled jobs in WSPT order, without aging, against their latest due date.

    This is **not** a lower bound: WSPT is not optimal for a common due date.
    """
    common_due = -math.inf
    for job in jobs_of_a:
        if not placed[job]:
            common_due = max(common_due, jobs.due[job])
    cost = 0.0
    for job in jobs_of_a:
        if not placed[job]:
            clock += jobs.processing[job]
            cost += jobs.weight[job] * max(0.0, clock - common_due)
    return cost
