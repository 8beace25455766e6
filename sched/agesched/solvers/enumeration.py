"""Brute force: the reference that every other method is tested against. It prunes nothing."""

import math
from itertools import permutations

import numpy as np

from agesched.solvers.search.moves import offer_best
from agesched.solvers.search.orders import all_orders
from agesched.solvers.search.run import Run
from agesched.solvers.search.settings import CheckedSettings

MAX_JOBS = 10


def enumerate_all(run: Run, settings: CheckedSettings) -> None:
    """Evaluate all n! sequences in dictionary order: all those with the same first jobs at once."""
    n = run.instance.n
    tail = max(k for k in range(n + 1) if math.factorial(k) * n <= run.pricer.steps_per_call)
    fixed = n - tail
    jobs = range(n)
    for head in permutations(jobs, fixed):
        run.check()
        others = np.delete(jobs, head)
        orders = np.take([*head, *others], all_orders(n, fixed=fixed))
        offer_best(run, orders)
    run.prove()
