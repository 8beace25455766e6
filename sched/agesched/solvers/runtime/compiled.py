"""How the search loops are compiled. With ``NUMBA_DISABLE_JIT=1`` they run as plain Python."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numba.cpython.unsafe import numbers
from numba.extending import register_jitable

from agesched.problem.usercode import IS_COMPILED
from agesched.solvers.runtime.cache import Cache

Array = np.ndarray
Function = TypeVar("Function", bound=Callable[..., Any])

# These options are not official, and only save time: no reference counts, no entry point for C.
QUICK = {"_nrt": False, "no_cfunc_wrapper": True}
OPTIONS: dict[str, Any] = {"error_model": "numpy", **QUICK}
LEAN: dict[str, Any] = {"forceinline": True, **QUICK}
"""The options for a user's function that makes no arrays, and for our loops around any."""

as_index: Callable[[Any], Any] = np.int64 if IS_COMPILED else int
"""In a kernel, widens a constant or a short integer, so that its callee is compiled only once."""

unsigned: Callable[[Any], Any] = np.uint64 if IS_COMPILED else int
"""In a kernel, marks an index as one that does not count from the end."""

trailing_zeros: Any = (
    numbers.trailing_zeros if IS_COMPILED else lambda x: (x ^ x - 1).bit_count() - 1
)
"""In a kernel, the place of the lowest bit that is set."""


def record(**fields: str) -> np.dtype:
    """The type of an array of structures, whose fields are attributes in plain Python too."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


def kernel(function: Function) -> Function:
    """Compile a function that works in arrays which its caller allocates.

    Without allocation numba needs no reference counts (``_nrt=False``), which would otherwise be
    updated for every array of a named tuple at every call. A kernel called from Python returns
    within a fraction of a second, and returns plain numbers only: time limits and Ctrl-C are
    handled between calls.
    """
    if not IS_COMPILED:
        return np.errstate(all="ignore")(function)
    compiled: Any = numba.njit(function, nogil=True, **OPTIONS)
    compiled._cache = Cache(function)  # numba has no public way to this
    return compiled


def helper(function: Function, **more: bool) -> Function:
    """A part of a kernel. It compiles sooner than a kernel, and from Python runs as Python."""
    return register_jitable(**OPTIONS, **more)(function)


def inlined(function: Function) -> Function:
    """A `helper` so short that passing its arguments would cost more than its work."""
    return helper(function, forceinline=True)
