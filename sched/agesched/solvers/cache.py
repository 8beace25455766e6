"""Where the kernels' machine code is kept.

numba notices an edit only in a function's own file, not in the functions that it calls. A folder
for each installation, processor and state of the source means that no stale or foreign code runs.
"""

import functools
import gc
import hashlib
import os
import pickle
import platform
import re
import shutil
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np
import platformdirs
from filelock import FileLock
from llvmlite import binding

# A folder's name holds the installation, the source and the processor.
OURS = re.compile(r"(\w+-\d+-[0-9a-f]{8})-([0-9a-f]{16})(-[0-9a-f]{8})?")
UNUSED_DAYS = 30


def _fingerprint() -> str:
    package = Path(__file__).parents[1]
    sources = sorted([*package.glob("problem/*.py"), *package.glob("solvers/**/*.py")])
    digest = hashlib.sha256(f"numba {numba.__version__} numpy {np.__version__}".encode())
    for source in sources:
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def _processor() -> str:
    described = [platform.system(), platform.machine(), binding.get_host_cpu_name()]
    with suppress(RuntimeError):  # LLVM cannot list the features of every processor
        described.append(binding.get_host_cpu_features().flatten())
    settings = ("NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_ENABLE_AVX")
    return repr([*described, *map(os.environ.get, settings)])


def _folder() -> Path:
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("agesched")
    installation, processor = (
        hashlib.sha256(os.fsencode(text)).hexdigest()[:8]
        for text in (Path(__file__).with_name("compiled.py"), _processor())
    )
    folder = Path(root, f"{sys.implementation.cache_tag}-{installation}-{FINGERPRINT}-{processor}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="agesched-"))
    return folder


FINGERPRINT = _fingerprint()
"""Changes with any edit to the problem or a solver."""

FOLDER = _folder()
MARKER = FOLDER / "complete"


@contextmanager
def filling() -> Iterator[None]:
    """Around the first call of every kernel. Processes that start together compile only once."""
    with nullcontext() if MARKER.exists() else _lock():
        if not MARKER.exists():
            _announce()
            _prune()
        with _without_collection():
            yield
        with suppress(OSError):
            MARKER.touch()


@contextmanager
def _without_collection() -> Iterator[None]:
    """numba makes millions of objects, which the garbage collector would visit again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def make_tolerant(kernel: Any) -> None:
    """Let a kernel compile again if its files are damaged, and run on if they cannot be written."""
    cache = getattr(kernel, "_cache", None)  # numba has no public way to this
    if cache is None:
        return
    load, save = cache.load_overload, cache.save_overload

    def load_or_drop(*arguments: Any) -> Any:
        try:
            return load(*arguments)
        except Exception:  # unpickling half a file may raise anything
            _announce("the saved code was damaged")
            with suppress(OSError):
                cache.flush()
            return None

    def save_if_possible(*arguments: Any) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            save(*arguments)

    cache.load_overload, cache.save_overload = load_or_drop, save_if_possible


@functools.cache
def _announce(reason: str = "first use only") -> None:
    print(f"agesched: compiling the solvers ({reason}) ...", file=sys.stderr, flush=True)


def _lock() -> AbstractContextManager[Any]:
    """The lock only saves work, so a file system that has none does without."""
    try:
        if os.name == "posix":
            import fcntl

            with tempfile.TemporaryFile(dir=FOLDER) as probe:
                fcntl.flock(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (OSError, ImportError):
        return nullcontext()
    return FileLock(FOLDER / "lock")


def _prune() -> None:
    """Remove this installation's folders for other source, and any that has long been unused."""
    own = OURS.fullmatch(FOLDER.name)
    for folder in FOLDER.parent.iterdir() if own else ():
        if own and (other := OURS.fullmatch(folder.name)) and folder != FOLDER:
            with suppress(OSError):
                used = max(path.stat().st_mtime for path in [folder, *folder.glob(MARKER.name)])
                is_outdated = other[1] == own[1] and other[2] != own[2]
                if is_outdated or time.time() - used > UNUSED_DAYS * 86_400:
                    shutil.rmtree(folder)
