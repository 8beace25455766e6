"""The table of all orders, for brute force."""

import functools
from itertools import permutations

import numpy as np


@functools.cache
def all_orders(n: int, fixed: int = 0) -> np.ndarray:
    """Every order of `n` places in which the first `fixed` stay, as rows."""
    return np.array([(*range(fixed), *tail) for tail in permutations(range(fixed, n))])
