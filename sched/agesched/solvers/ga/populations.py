"""The four initial populations. Every member is feasible."""

import math
from collections.abc import Iterator

import numpy as np

from agesched.solvers.runtime.compiled import below, kernel
from agesched.solvers.search.jobs import Jobs, sequence_cost
from agesched.solvers.search.moves import shuffle, shuffled
from agesched.solvers.search.run import Run

SHUFFLE_ATTEMPTS = 200
WALK_STEPS_PER_JOB = 10
MAX_WALK_EFFORT = 3_000_000  # steps times jobs, so that one walk stays short


def members(run: Run, kind: int, start: np.ndarray) -> Iterator[np.ndarray]:
    """Yield schedules of population `kind`, without end.

    `start` is a feasible schedule, and its part up to B's last job is kept. That is B by due date
    wherever that is on time. Under learning it may hold jobs of A that B needs in front of it.
    In a variant no rule is sure to be feasible, and `start` stands in for a member that is not.
    """
    jobs = run.jobs
    split = np.flatnonzero(run.instance.is_b[start]).max(initial=-1) + 1
    head, rest = start[:split], np.sort(start[split:])
    due, weight = jobs.due[rest], jobs.weight[rest]
    weighted_due = np.divide(due, weight, out=np.full(len(rest), math.inf), where=weight > 0)
    by_rule = rest[np.argsort(weighted_due if kind == 4 else due, kind="stable")]
    while True:
        member = np.concatenate([head, run.rng.permutation(rest) if kind <= 2 else by_rule])
        if not run.is_native:
            tries = min(SHUFFLE_ATTEMPTS, run.pricer.steps_per_call // len(start)) * (kind == 1)
            choices = np.vstack([shuffled(tries, len(start)), member, start])
            member = choices[np.isfinite(run.pricer.costs(choices)).argmax()]
        elif kind == 1:
            _randomise(jobs, member, np.empty_like(member))
        yield member


@kernel
def _randomise(jobs: Jobs, member: np.ndarray, trial: np.ndarray) -> None:
    """Turn a feasible schedule into a random feasible one.

    Shuffling until B is on time gives every feasible schedule the same chance. Where they are too
    rare for that, a random walk among them takes over.
    """
    n = len(member)
    for _ in range(min(SHUFFLE_ATTEMPTS, MAX_WALK_EFFORT // n)):
        shuffle(trial)
        if sequence_cost(jobs, trial) < math.inf:
            for position in range(n):
                member[position] = trial[position]
            return
    for _ in range(min(WALK_STEPS_PER_JOB * n, MAX_WALK_EFFORT // n)):
        left, right = below(n), below(n)
        member[left], member[right] = member[right], member[left]
        if sequence_cost(jobs, member) == math.inf:
            member[left], member[right] = member[right], member[left]
