"""The suites that measure everything around the solvers."""

import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from argparse import Namespace
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import psutil

import agesched as sched
from agesched.experiment import Design, Lab, paper_gas
from agesched.files import bundle
from agesched.files.write import write_table

# Each method, on so many jobs that it would run for long.
LONG_SOLVES = [
    ("mip", 12),
    ("bnb", 40),
    ("exact", 200),
    ("exact", 1000),
    ("auto", 300),
    *((method, 10_000) for method in ("bnb", "ga", "ils", "exact", "auto")),
]
CTRL_C_AFTER = 1  # second


class Usage(NamedTuple):
    seconds: float
    peak_mb: float


def seconds(function: Callable[..., object], *arguments: object) -> float:
    """How long one call takes."""
    started = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - started


def command(folder: str, *arguments: object, **environment: str) -> Usage:
    """Run ``agesched`` in `folder`, with its compiled code there. Its children's memory counts."""
    started = time.perf_counter()
    process = psutil.Popen(
        [sys.executable, "-m", "agesched", *map(str, arguments)],
        cwd=folder,
        env=os.environ | {"NUMBA_CACHE_DIR": folder} | environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    peak = 0
    while process.poll() is None:
        with suppress(psutil.Error):  # a child has just ended, or the wait has timed out
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
            process.wait(0.5)
    if process.returncode:
        raise RuntimeError(f"agesched {arguments} ended with code {process.returncode}")
    return Usage(time.perf_counter() - started, peak / 1e6)


def responses(options: Namespace) -> pd.DataFrame:
    """How soon things answer, in seconds."""
    rows = {}
    example = bundle.ROOT / "examples/jobs.csv"
    with tempfile.TemporaryDirectory() as folder:
        rows["agesched --help"] = command(folder, "--help").seconds
        rows["first solve, with compilation"] = command(folder, "solve", example).seconds
        rows["a later solve"] = command(folder, "solve", example).seconds
        path = Path(folder, "jobs.csv")
        for n in (10_000, 100_000):
            write_table(path, sched.generate(n, 0.2, 0.6).columns())
            rows[f"reading {n:,} jobs"] = min(seconds(sched.read, path) for _ in range(3))

    _load_kernels()
    overruns = []
    delays = []
    for method, n in LONG_SOLVES:
        instance = sched.generate(n, 0.2, 0.8, seed=options.seed)
        for limit in (0.1, 1, 3):
            overruns.append(seconds(sched.solve, instance, method, limit) - limit)
        delays.append(seconds(_solve_until_ctrl_c, instance, method) - CTRL_C_AFTER)
    rows["greatest overrun of a time limit"] = max(overruns)
    rows["slowest Ctrl-C"] = max(delays)
    return pd.DataFrame(rows.items(), columns=["what", "seconds"])


def _load_kernels() -> None:
    sched.solve(sched.Instance([1], [1]))


def _solve_until_ctrl_c(instance: sched.Instance, method: str) -> None:
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    timer = threading.Timer(CTRL_C_AFTER, os.kill, (os.getpid(), signal.SIGINT))
    with suppress(KeyboardInterrupt):
        timer.start()
        sched.solve(instance, method, time_limit=60)
        timer.cancel()


def scaling(options: Namespace) -> pd.DataFrame:
    """The four GAs on the paper's design, each time into an empty store; and the search's speed."""

    def experiment(replications: int, workers: int) -> float:
        design = Design(replications=replications, seed=options.seed)
        with tempfile.TemporaryDirectory() as folder:
            return seconds(Lab(folder, workers).run, design, paper_gas())

    _load_kernels()
    tenth = experiment(replications=2, workers=2)
    whole = experiment(replications=20, workers=2)
    alone = experiment(replications=20, workers=1)
    searches = [sched.solve(case.instance, "bnb") for case in Design(12, seed=options.seed)]
    speed = sum(result.nodes for result in searches) / sum(result.runtime for result in searches)
    rows = {
        "speed of two workers over one": alone / whole,
        "time for 20 replications over 2": whole / tenth,
        "million nodes a second, bnb at 12 jobs": speed / 1e6,
    }
    return pd.DataFrame(rows.items(), columns=["what", "value"])
