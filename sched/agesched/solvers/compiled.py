"""How the search loops are compiled."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import numba
import numpy as np
from numba.cpython.unsafe import numbers
from numba.extending import register_jitable

from agesched.solvers import cache

Function = TypeVar("Function", bound=Callable[..., Any])
FINGERPRINT = cache.FINGERPRINT


def _known(**options: bool) -> dict[str, bool]:
    """Those of some unofficial options that this numba has. Each only saves time."""
    with suppress(ImportError):
        from numba.core.cpu import CPUTargetOptions

        return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}
    return {}


OPTIONS: dict[str, Any] = {"error_model": "numpy"} | _known(_nrt=False, no_cfunc_wrapper=True)

as_index: Callable[[Any], Any] = np.int64
"""In a kernel, widens a constant or a short integer, so that its callee is compiled only once."""

unsigned: Callable[[Any], Any] = np.uint64
"""In a kernel, marks an index as one that does not count from the end."""

trailing_zeros: Any = numbers.trailing_zeros
"""In a kernel, the place of the lowest bit that is set."""


def kernel(function: Function) -> Function:
    """Compile a function that works in arrays which its caller allocates.

    Without allocation numba needs no reference counts (``_nrt=False``), which would otherwise be
    updated for every array of a named tuple at every call. A kernel called from Python returns
    within a fraction of a second, and returns plain numbers only: time limits and Ctrl-C are
    handled between calls.
    """
    shared, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(cache.FOLDER)  # type: ignore[attr-defined]
    try:
        compiled: Any = numba.njit(function, cache=True, nogil=True, **OPTIONS)
    finally:
        numba.config.CACHE_DIR = shared  # type: ignore[attr-defined]
    cache.make_tolerant(compiled)
    return compiled


def helper(function: Function, **more: bool) -> Function:
    """A part of a kernel. It compiles sooner than a kernel, and from Python runs as Python."""
    return register_jitable(**OPTIONS, **more)(function)


def inlined(function: Function) -> Function:
    """A `helper` so short that passing its arguments would cost more than its work."""
    return helper(function, **_known(forceinline=True))


@kernel
def seed_kernels(seed: int) -> None:
    """Seed the generator that kernels draw from. Each thread has its own, apart from numpy's."""
    np.random.seed(seed)


@inlined
def below(limit: int) -> int:
    """A random whole number from 0 up to, but not including, `limit`."""
    return int(np.random.random() * limit)
