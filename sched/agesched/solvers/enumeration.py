"""Brute force: the reference that every other method is tested against. It prunes nothing."""

import math

import numpy as np

from agesched.solvers.compiled import kernel
from agesched.solvers.jobs import Jobs, sequence_cost
from agesched.solvers.run import Run

MAX_JOBS = 10
BATCH = 100_000


def enumerate_all(run: Run) -> None:
    """Evaluate all n! sequences."""
    sequence = np.arange(run.instance.n)
    best = sequence.copy()
    total = math.factorial(run.instance.n)
    while run.nodes < total:
        run.check()
        count = min(BATCH, total - run.nodes)
        _scan(run.jobs, sequence, count, best)
        run.offer(best)
        run.nodes += count
    run.prove()


@kernel
def _scan(jobs: Jobs, sequence: np.ndarray, count: int, best: np.ndarray) -> None:
    least = sequence_cost(jobs, best)
    for _ in range(count):
        cost = sequence_cost(jobs, sequence)
        if cost < least:
            least = cost
            for position in range(len(sequence)):
                best[position] = sequence[position]
        _next_permutation(sequence)


@kernel
def _next_permutation(sequence: np.ndarray) -> None:
    """Step to the next sequence in dictionary order."""
    left, right = len(sequence) - 1, len(sequence) - 1
    while left > 0 and sequence[left - 1] > sequence[left]:
        left -= 1
    if left > 0:
        larger = right
        while sequence[larger] < sequence[left - 1]:
            larger -= 1
        sequence[left - 1], sequence[larger] = sequence[larger], sequence[left - 1]
    while left < right:
        sequence[left], sequence[right] = sequence[right], sequence[left]
        left, right = left + 1, right - 1
