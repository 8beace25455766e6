"""The paper's estimate of what the unscheduled jobs will cost."""

import math

import numpy as np

from agesched.solvers.runtime.compiled import inlined
from agesched.solvers.search.bounds import Ranking
from agesched.solvers.search.jobs import Jobs, is_b


@inlined
def paper_bound(jobs: Jobs, ranking: Ranking, placed: np.ndarray, clock: float) -> float:
    """A's unscheduled jobs in WSPT order, without aging, against their latest due date.

    This is **not** a lower bound: WSPT is not optimal for a common due date.
    """
    common_due = -math.inf
    for job in ranking.order:
        if not placed[job] and not is_b(jobs, job):
            common_due = max(common_due, jobs.due[job])
    cost = 0.0
    for job in ranking.order:
        if not placed[job] and not is_b(jobs, job):
            clock += jobs.processing[job]
            cost += jobs.weight[job] * max(0.0, clock - common_due)
    return cost
