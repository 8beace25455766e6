"""Where tasks run. Both backends yield each row as soon as it is finished."""

import os
import threading
import time
from collections.abc import Iterator
from typing import Any

from joblib import Parallel, delayed

from agesched.experiment.methods import Row, Task, execute

CONNECT_SECONDS = 10


def locally(tasks: list[Task], workers: int | None) -> Iterator[tuple[str, Row]]:
    """In worker processes; one for each core by default."""
    parallel = Parallel(
        workers or -1,
        return_as="generator_unordered",
        batch_size=1,
        max_nbytes=None,
        initializer=_exit_with,
        initargs=(os.getpid(),),
    )
    return parallel(map(delayed(execute), tasks))


def _exit_with(parent: int) -> None:
    """In a worker: if the study is killed, do not linger."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix" and os.getpid() != parent:
        threading.Thread(target=watch, daemon=True).start()


def on_cluster(tasks: list[Task], scheduler: str) -> Iterator[tuple[str, Row]]:
    """On Dask, which gives the tasks of a lost worker to the others."""
    with connect(scheduler) as client:
        from distributed import as_completed

        futures = client.map(execute, tasks, pure=False)
        for _, outcome in as_completed(futures, loop=client.loop, with_results=True):
            yield outcome


def connect(scheduler: str) -> Any:
    """A Dask client, or a ``ValueError`` that says why there is none."""
    try:
        from distributed import Client
    except ImportError:
        raise ValueError(
            'a scheduler needs Dask: install the extra, pip install ".[cluster]"'
        ) from None
    try:
        return Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except OSError:
        raise ValueError(f"no Dask scheduler answers at {scheduler}") from None
