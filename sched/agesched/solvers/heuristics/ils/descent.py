"""The descent: jobs make improving moves until none of them has one.

Only jobs that are *awake* look for a move. A job falls asleep once it has looked, and wakes when
something changes near it. So a descent after a small kick takes little time, at any size.
"""

from typing import NamedTuple

import numpy as np

from agesched.solvers.heuristics.ils.moves import NO_MOVE, Timeline, improve, refresh
from agesched.solvers.runtime.compiled import as_index, helper, kernel
from agesched.solvers.runtime.draws import below
from agesched.solvers.search.jobs import Jobs

POSITIONS_PER_CALL = 1_000_000  # so that the kernel returns soon, and the time limit can act


class Awake(NamedTuple):
    """The set of the jobs that are awake."""

    jobs: np.ndarray  # they are its first `size` entries
    size: np.ndarray  # one number, in an array so that kernels can change it
    includes: np.ndarray  # for each job
    radius: int  # of the positions that a change wakes


def nobody_awake(n: int, radius: int) -> Awake:
    """The empty set, for `n` jobs."""
    return Awake(np.arange(n), np.zeros(1, np.int64), np.zeros(n, bool), radius)


@kernel
def wake(awake: Awake, jobs: np.ndarray) -> None:
    """Add some `jobs` to the set."""
    for job in jobs:
        if not awake.includes[job]:
            awake.includes[job] = True
            awake.jobs[awake.size[0]] = job
            awake.size[0] += 1


@helper
def wake_around(awake: Awake, sequence: np.ndarray, position: int) -> None:
    """Wake the jobs near a `position` that has changed."""
    first = max(0, position - awake.radius)
    wake(awake, sequence[first : position + awake.radius + 1])


@kernel
def descend(
    jobs: Jobs, line: Timeline, awake: Awake, least_gain: float, swap_reach: int, confirmations: int
) -> int:
    """Let random jobs that are awake move, for a short while. Returns how many have looked."""
    refresh(jobs, line, as_index(0))
    most = POSITIONS_PER_CALL // line.n + 1
    looked = 0
    while awake.size[0] and looked < most:
        looked += 1
        source = line.position[_take_any(awake)]
        target = improve(jobs, line, source, least_gain, swap_reach, confirmations)
        if target != NO_MOVE:
            wake_around(awake, line.sequence, source)
            wake_around(awake, line.sequence, target)
    return looked


@helper
def _take_any(awake: Awake) -> int:
    """Take a random job out of the set. The last one fills its slot."""
    size = awake.size[0]
    slot = below(size)
    job = awake.jobs[slot]
    last = size - 1
    awake.jobs[slot] = awake.jobs[last]
    awake.size[0] = last
    awake.includes[job] = False
    return job
