"""The random numbers that kernels draw.

Each thread has a stream of its own, apart from numpy's, so solves in threads do not disturb each
other. numba sees to that in compiled code, and `_PlainStream` in plain Python. Both give the same
numbers for a seed.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numba
import numpy as np

from agesched.problem.usercode import IS_COMPILED
from agesched.solvers.runtime.compiled import inlined, kernel


class _PlainStream(threading.local):
    generator: np.random.RandomState | None = None

    def seed(self, seed: int) -> None:
        self.generator = np.random.RandomState(seed)

    def random(self) -> float:
        assert self.generator, "a run seeds the stream before any kernel draws from it"
        return self.generator.random()


_PLAIN = _PlainStream()
_seed: Callable[[int], None] = np.random.seed if IS_COMPILED else _PLAIN.seed

uniform: Callable[[], float] = np.random.random if IS_COMPILED else _PLAIN.random
"""In a kernel, a random number from 0 up to, but not including, 1."""


@inlined
def below(limit: int) -> int:
    """A random whole number from 0 up to, but not including, `limit`."""
    return int(uniform() * limit)


@kernel
def seed_kernels(seed: int) -> None:
    """Seed this thread's stream."""
    _seed(seed)


@contextmanager
def preserved() -> Iterator[None]:
    """Leave this thread's stream as it was. A solve may run inside another, as a GA's operator."""
    internals: Any = numba._helperlib  # numba has no public way to its generator's state
    compiled_stream = internals.rnd_get_np_state_ptr()
    state = internals.rnd_get_state(compiled_stream)
    generator = _PLAIN.generator
    try:
        yield
    finally:
        internals.rnd_set_state(compiled_stream, state)
        _PLAIN.generator = generator
