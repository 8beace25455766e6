"""Where the kernels' machine code is kept.

numba notices an edit only in a function's own file, not in the functions that it calls. A folder
for each state of a module's `sources`, and for each processor, means that no stale code runs.
"""

import functools
import hashlib
import os
import pickle
import shutil
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import platformdirs
from numba.core import caching
from numba.core.registry import cpu_target

from agesched.solvers.runtime import sources

ROOT = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir(), "agesched", "code")
UNUSED_DAYS = 30


class _Locator(caching._CacheLocator):
    """numba's own folder names are so long that a path can pass Windows' limit."""

    def __init__(self, module: str) -> None:
        processor = cpu_target.target_context.codegen().magic_tuple()
        state = repr([module, sources.digest(module), sys.version, processor])
        self._folder = ROOT / hashlib.sha256(state.encode()).hexdigest()[:16]

    @classmethod
    def from_function(cls, py_func: Any, py_file: str) -> "_Locator":
        return cls(py_func.__module__)

    def get_cache_path(self) -> str:
        return str(self._folder)

    def get_source_stamp(self) -> str:
        return self._folder.name

    def get_disambiguator(self) -> str:
        return "0"


class _Results(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)  # type: ignore[assignment]


class Cache(caching.FunctionCache):
    """A kernel compiles again if its files are damaged, and runs on if they cannot be written."""

    _impl_class = _Results

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            if found := super().load_overload(sig, target_context):
                with suppress(OSError):
                    os.utime(self.cache_path)
                return found
        except Exception:  # unpickling half a file may raise anything
            with suppress(OSError):
                self.flush()
        _begin_compiling()
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            super().save_overload(sig, data)


@functools.cache
def _begin_compiling() -> None:
    """Say so, and remove the folders that have long been unused."""
    print("agesched: compiling (first use only) ...", file=sys.stderr, flush=True)
    for folder in ROOT.glob("*"):
        with suppress(OSError):
            if time.time() - folder.stat().st_mtime > UNUSED_DAYS * 86_400:
                shutil.rmtree(folder)
