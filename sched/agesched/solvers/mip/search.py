"""Solve the linear model, and hold HiGHS's answer to the project's own tolerances."""

import math
import pickle
import sys
import time
from pathlib import Path
from subprocess import PIPE, Popen
from tempfile import TemporaryDirectory
from typing import Any

from agesched.solvers.mip import model
from agesched.solvers.search.feasibility import offer_feasible
from agesched.solvers.search.run import LimitReached, Run

MAX_JOBS = 12
SOLVED, OUT_OF_TIME, INFEASIBLE = 0, 1, 2  # scipy's status codes
HAND_BACK = 0.1  # seconds that HiGHS gets to report before its process is ended
WORKER = [sys.executable, "-P", str(Path(__file__).with_name("worker.py"))]


def mixed_integer(run: Run) -> None:
    """Solve the paper's model.

    HiGHS accepts small violations, which big M magnifies. So its sequence is evaluated exactly.
    If that is late, or dearer than HiGHS believed, the sequence is excluded and HiGHS asked again.
    """
    if run.jobs.deadline.min() < 0:
        run.prove()
    objective, rows = model.formulate(run.instance)
    overdue = run.jobs.weight @ (-run.jobs.due).clip(0)  # the cost that the model leaves out
    found_any = False
    while not run.settled:
        answer = _ask_highs(run, objective, rows)
        if answer["status"] == INFEASIBLE:
            if found_any or not offer_feasible(run):  # a proof needs a second opinion
                run.prove()
            return
        if answer["status"] not in (SOLVED, OUT_OF_TIME):
            raise RuntimeError(f"HiGHS failed: {answer['message']}")
        if answer["x"] is not None:
            sequence = model.sequence_of(answer["x"], run.instance.n)
            run.offer(sequence)
            rows.append(model.exclusion(sequence))
            found_any |= run.cost_of(sequence) < math.inf
        run.raise_bound(overdue + (answer.get("mip_dual_bound") or 0.0))
        if answer["status"] == OUT_OF_TIME:
            raise LimitReached("time")


def _ask_highs(run: Run, objective: model.Terms, rows: list[model.Row]) -> dict[str, Any]:
    stop_at = time.time() + run.time_limit - run.elapsed - HAND_BACK
    with TemporaryDirectory() as folder:
        letter, log = Path(folder, "letter"), Path(folder, "log")
        letter.write_bytes(pickle.dumps((objective, rows, model.TIME_SCALE, stop_at)))
        with log.open("w") as output:
            worker = Popen([*WORKER, letter], stdin=PIPE, stdout=output, stderr=output)
        try:
            while worker.poll() is None:
                run.check()
                time.sleep(0.005)
        finally:
            worker.kill()
            worker.communicate()
        if code := worker.returncode:
            raise RuntimeError(f"HiGHS's process ended with code {code}: {log.read_text()}")
        return pickle.loads(letter.read_bytes())
