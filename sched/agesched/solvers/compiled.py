"""How the search loops are compiled, and where the machine code is kept."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])


def _fingerprint() -> str:
    package = Path(__file__).parents[1]
    sources = sorted([*package.glob("problem/*.py"), *package.glob("solvers/**/*.py")])
    digest = hashlib.sha256(f"numba {numba.__version__} numpy {np.__version__}".encode())
    for source in sources:
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def _cache_folder() -> Path:
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("agesched")
    installation = hashlib.sha256(os.fsencode(__file__)).hexdigest()[:8]
    folder = Path(root, f"{sys.implementation.cache_tag}-{installation}-{FINGERPRINT}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="agesched-"))
    return folder


FINGERPRINT = _fingerprint()
"""Changes with any edit to the problem or a solver."""

# numba notices an edit only in a function's own file, not in the functions that it calls. A
# folder for each fingerprint means that stale machine code never runs.
CACHE = _cache_folder()


as_index: Callable[[Any], Any] = np.int64
"""In a kernel, widens a constant or a short integer, so that its callee is compiled only once."""


def kernel(function: Function) -> Function:
    """Compile a function that works in arrays which its caller allocates.

    Without allocation numba needs no reference counts (``_nrt=False``), which would otherwise be
    updated for every array of a named tuple at every call. A kernel called from Python returns
    within a fraction of a second, and returns plain numbers only: time limits and Ctrl-C are
    handled between calls.
    """
    shared, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(CACHE)  # type: ignore[attr-defined]
    try:
        options = {"cache": True, "nogil": True, "error_model": "numpy", "_nrt": False}
        return numba.njit(function, no_cfunc_wrapper=True, **options)  # type: ignore[call-overload]
    finally:
        numba.config.CACHE_DIR = shared  # type: ignore[attr-defined]


@kernel
def seed_kernels(seed: int) -> None:
    """Seed the generator that kernels draw from. Each thread has its own, apart from numpy's."""
    np.random.seed(seed)


@kernel
def below(limit: int) -> int:
    """A random whole number from 0 up to, but not including, `limit`."""
    return int(np.random.random() * limit)
