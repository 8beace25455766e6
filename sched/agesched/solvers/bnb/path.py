"""The branch of the tree that the search is on, and what can become of a node."""

from typing import NamedTuple

import numpy as np

from agesched.problem.stepping import NO_JOB
from agesched.solvers.runtime.compiled import Array, inlined
from agesched.solvers.search.jobs import Jobs, duration, job_cost

# A node's *fate* is a number. 1 to 6 mean that the paper's property of that number removed it.
KEPT = 0
BY_BOUND = 7
INFEASIBLE = 8  # by a variant's step
FIRST_RULE = 9  # of the user's; the others follow


class Path(NamedTuple):
    """The nodes from the root to the present one. A node's *size* is its number of jobs."""

    sequence: Array  # the job last tried in each position, or NO_JOB
    placed: Array  # for each job, whether the present node has it
    # Of the node of each size:
    work: Array
    clock: Array
    cost: Array


def root_path(n: int) -> Path:
    """The path on which none of `n` jobs is placed."""
    sizes = n + 1
    return Path(
        sequence=np.full(n, NO_JOB),
        placed=np.zeros(n, bool),
        work=np.zeros(sizes),
        clock=np.zeros(sizes),
        cost=np.zeros(sizes),
    )


@inlined
def place(jobs: Jobs, path: Path, size: int, job: int) -> None:
    """Go from the node of `size` jobs to its child that ends with `job`."""
    work = path.work[size]
    completion = path.clock[size] + duration(jobs, job, work)
    path.sequence[size] = job
    path.placed[job] = True
    child = size + 1
    path.work[child] = work + jobs.load[job]
    path.clock[child] = completion
    path.cost[child] = path.cost[size] + job_cost(jobs, job, completion)
