"""Every solver behind one signature, with its schedule evaluated afresh."""

import math
import resource
import sys
import time
from argparse import Namespace
from collections.abc import Iterable
from importlib import import_module
from typing import Any, NamedTuple

import pandas as pd
from joblib import Parallel, delayed

import agesched as sched
from agesched.experiment import Case, Design
from agesched.experiment.progress import track
from agesched.solvers.methods import METHODS, compile_all

ZERO_COST = 1e-6


class Answer(NamedTuple):
    """What a solver claims. Without a schedule, the sequence is empty."""

    sequence: tuple[int, ...]
    proven: bool
    lower_bound: float = 0.0


def instances(
    options: Namespace, sizes: int | list[int], replications: int, **design: Any
) -> list[Case]:
    """All eight (τ, R) cells, on seeds that neither the study nor the tests use."""
    drawn = Design(sizes, replications=replications, seed=options.seed, **design)
    return drawn.apart("benchmark").cases(skip_tight=True)


def race(options: Namespace, cases: Iterable[Case], **limits: float) -> pd.DataFrame:
    """Run each solver named in `limits` on each case, for that many seconds."""
    calls = [
        delayed(measure)(case, solver, seconds)
        for case in cases
        for solver, seconds in limits.items()
    ]
    return in_parallel(options, calls, title=", ".join(limits))


def in_parallel(options: Namespace, calls: list[tuple], title: str) -> pd.DataFrame:
    """The rows that some `delayed` calls return."""
    rows = Parallel(options.workers, return_as="generator", batch_size=1)(calls)
    return pd.DataFrame(track(rows, len(calls), title))


def measure(case: Case, solver: str, seconds: float, **settings: Any) -> dict[str, Any]:
    """One solve, as a row. The `solver` is one of our methods, or one of the `peers`."""
    if solver in METHODS:
        answer, elapsed = _ask_ours(case, solver, seconds, settings)
    else:
        answer, elapsed = _ask_peer(case, solver, seconds)
    cost = math.inf
    if answer.sequence:
        schedule = sched.evaluate(case.instance, answer.sequence)
        if schedule.feasible:
            cost = schedule.objective
    return case.labels | {
        "solver": solver,
        "cost": cost,
        "proven": answer.proven and cost < math.inf,
        "gap": 100 * (1 - answer.lower_bound / cost) if cost else 0.0,
        "seconds": elapsed,
        "peak_mb": _peak_megabytes(),
    }


def _ask_ours(
    case: Case, method: str, seconds: float, settings: dict[str, Any]
) -> tuple[Answer, float]:
    compile_all()
    started = time.perf_counter()
    result = sched.solve(case.instance, method, seconds, case.seed, **settings)
    elapsed = time.perf_counter() - started
    if isinstance(case.instance, sched.Variant):
        elapsed = result.runtime  # without compiling its step
    return Answer(result.sequence, result.status == "optimal", result.lower_bound), elapsed


def _ask_peer(case: Case, name: str, seconds: float) -> tuple[Answer, float]:
    peer = import_module(f"benchmarks.peers.{name}_model")
    started = time.perf_counter()
    answer = peer.solve(case.instance, seconds, case.seed)
    return answer, time.perf_counter() - started


def _peak_megabytes() -> float:
    """Of this worker, so far. macOS counts in bytes, and Linux in kilobytes."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def proofs_by(runs: pd.DataFrame, labels: list[str], **more: Any) -> pd.DataFrame:
    """Proofs and times for each group, and `more` columns as for pandas' ``agg``.

    An optimum of 0 needs no bound, so such runs are only counted.
    """
    is_zero = runs["cost"] <= ZERO_COST
    runs = runs.assign(
        zero=is_zero,
        other=~is_zero,
        proven=runs["proven"] & ~is_zero,
        seconds=runs["seconds"].mask(is_zero),
        gap=runs["gap"].mask(is_zero),
    )
    columns = {
        "optimum 0": ("zero", "sum"),
        "others": ("other", "sum"),
        "proven": ("proven", "sum"),
        "median s": ("seconds", "median"),
        "greatest s": ("seconds", "max"),
    }
    return runs.groupby(labels, sort=False).agg(**columns, **more).reset_index()
