"""Let another process compile some kernels while this one compiles the rest.

This only saves time: what the other process does not deliver is compiled here when it is called.
"""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from agesched.solvers import cache


@contextmanager
def compiling(touch: Callable[[], None]) -> Iterator[None]:
    """After the block, the cache holds the kernels that the module-level function `touch` calls."""
    with ExitStack() as stack:
        other = None
        with suppress(OSError):
            if not cache.MARKER.exists() and _can_start_another():
                # Its own folder: two processes that write one index can mix up a kernel's versions.
                root = stack.enter_context(TemporaryDirectory(dir=cache.FOLDER))
                other = stack.enter_context(_start(touch, root))
                stack.callback(other.kill)
        yield
        if other and other.wait() == 0:
            with suppress(OSError):
                _adopt(Path(root, cache.FOLDER.name))


def _can_start_another() -> bool:
    from joblib import cpu_count

    return bool(sys.executable) and not hasattr(sys, "frozen") and cpu_count() > 1


def _start(touch: Callable[[], None], root: str) -> subprocess.Popen[bytes]:
    name = touch.__name__
    code = f"import gc; gc.disable(); from {touch.__module__} import {name}; {name}()"
    return subprocess.Popen(
        [sys.executable, "-P", "-c", code],
        env=os.environ | {"NUMBA_CACHE_DIR": root, "PYTHONPATH": os.pathsep.join(sys.path)},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )


def _adopt(folder: Path) -> None:
    """Take over each kernel that the cache lacks: its code first, and then its index."""
    for index in folder.glob("*/*.nbi"):
        target = cache.FOLDER / index.parent.name
        if not (target / index.name).exists():
            target.mkdir(exist_ok=True)
            for path in [*index.parent.glob(f"{index.stem}.*.nbc"), index]:
                path.replace(target / path.name)
