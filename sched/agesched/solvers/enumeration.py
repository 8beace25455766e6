"""Brute force: the reference that every other method is tested against. It prunes nothing."""

import functools
import math
from itertools import permutations

import numpy as np

from agesched.solvers.search.run import Run

MAX_JOBS = 10


def enumerate_all(run: Run) -> None:
    """Evaluate all n! sequences in dictionary order: all those with the same first jobs at once."""
    n = run.instance.n
    free = max(k for k in range(n + 1) if math.factorial(k) * n <= run.pricer.steps_per_call)
    for first in permutations(range(n), n - free):
        run.check()
        orders = np.take([*first, *sorted(set(range(n)).difference(first))], _places(n, free))
        run.offer(orders[run.pricer.costs(orders).argmin()])
        run.nodes += len(orders)
    run.prove()


@functools.cache
def _places(n: int, free: int) -> np.ndarray:
    """Every order of `n` places in which only the last `free` move, as rows."""
    return np.array([(*range(n - free), *last) for last in permutations(range(n - free, n))])
