"""Asking HiGHS, in a process of its own.

HiGHS can work for over a second without looking for an interrupt. A process can be ended at once,
so the time limit and Ctrl-C hold.
"""

import pickle
import sys
import time
from pathlib import Path
from subprocess import PIPE, Popen
from tempfile import TemporaryDirectory
from typing import NamedTuple

from agesched.solvers.mip.model import HORIZON, LinearModel, Terms
from agesched.solvers.search.run import Run

SOLVED, OUT_OF_TIME, INFEASIBLE = 0, 1, 2  # the status codes of scipy's `milp`
REPORT_SECONDS = 0.1  # HiGHS stops so long before the time limit, to report what it has
POLL_SECONDS = 0.005
WORKER: list[str | Path] = [sys.executable, "-P", Path(__file__).with_name("worker.py")]


class Answer(NamedTuple):
    """What HiGHS reports."""

    status: int
    message: str
    solution: Terms | None
    bound: float  # on the objective, without its constant


def solve(run: Run, model: LinearModel) -> Answer:
    """Solve the `model` in the time that the `run` has left."""
    stop_at = time.time() + run.time_limit - run.elapsed - REPORT_SECONDS
    rows = [tuple(constraint) for constraint in model.constraints]  # the worker lacks our classes
    with TemporaryDirectory() as folder:
        exchange = Path(folder, "exchange")
        exchange.write_bytes(pickle.dumps((model.objective, rows, HORIZON, stop_at)))
        log = Path(folder, "log")
        with log.open("w") as output:
            worker = Popen([*WORKER, exchange], stdin=PIPE, stdout=output, stderr=output)
        try:
            while worker.poll() is None:
                run.check()
                time.sleep(POLL_SECONDS)
        finally:
            worker.kill()
            worker.communicate()
        if code := worker.returncode:
            raise RuntimeError(f"HiGHS's process ended with code {code}: {log.read_text()}")
        answer = Answer(**pickle.loads(exchange.read_bytes()))
    if answer.status not in (SOLVED, OUT_OF_TIME, INFEASIBLE):
        raise RuntimeError(f"HiGHS failed: {answer.message}")
    return answer
