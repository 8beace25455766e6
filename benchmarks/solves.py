"""The solves that `against` compares. As a script, it prints them as CSV.

It uses only the documented interface, so that it runs on another checkout's package too.
"""

import argparse
import csv
import math
import sys
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import agesched as sched
from agesched.experiment import Design


class Trial(NamedTuple):
    """One method on the paper's eight cells."""

    name: str
    method: str
    n: int
    replications: int
    options: dict[str, Any]
    on_variant: bool = False


PAPERS_METHODS = [
    Trial("bnb", "bnb", 12, 8, {}),
    *(Trial(f"ga{kind}", "ga", 12, 4, {"population": kind}) for kind in (1, 2, 3, 4)),
    Trial("ga with repair", "ga", 60, 1, {"infeasible_child": "repair"}),
    Trial("mip", "mip", 5, 1, {}),
]
OTHER_METHODS = [
    Trial("auto", "auto", 40, 1, {}),
    Trial("exact", "exact", 60, 3, {}),
    Trial("exact", "exact", 100, 1, {}),
    Trial("ils", "ils", 100, 1, {"iterations": 500}),
    Trial("sa", "sa", 40, 1, {"evaluations": 10_000}),
    Trial("pso", "pso", 40, 1, {}),
    Trial("random", "random", 40, 1, {"evaluations": 200_000}),
    Trial("enumerate", "enumerate", 9, 1, {}),
]
ON_A_VARIANT = [
    Trial("exact on a variant", "exact", 16, 1, {}, on_variant=True),
    Trial("ils on a variant", "ils", 40, 1, {"iterations": 200}, on_variant=True),
    Trial("ga on a variant", "ga", 12, 1, {}, on_variant=True),
]
TRIALS = PAPERS_METHODS + OTHER_METHODS + ON_A_VARIANT


class Row(NamedTuple):
    method: str
    runtime: float
    objective: float
    nodes: int
    sequence: tuple[int, ...]


def squared_tardiness(state: tuple, job: int, factor: float, jobs: Any) -> tuple[float, float]:
    clock = state[1] + jobs.processing[job] * factor
    tardiness = max(0.0, clock - jobs.due[job])
    if jobs.is_b[job] and tardiness > 1e-9:
        return math.inf, clock
    return state[0] + jobs.weight[job] * tardiness**2, clock


def solves(seed: int) -> Iterator[Row]:
    """A row for each case of each trial. The times are without compilation."""
    for trial in TRIALS:
        design = Design(trial.n, replications=trial.replications, seed=seed)
        for case in design.apart("benchmark"):
            problem: Any = case.instance
            if trial.on_variant:
                problem = sched.Variant(problem, squared_tardiness, monotone=True, additive=True)
            result = sched.solve(problem, trial.method, **trial.options)
            name = f"{trial.name} at {trial.n}"
            yield Row(name, result.runtime, result.objective, result.nodes, result.sequence)


def first_solve(method: str, seed: int) -> Row:
    """A small solve, with the time of any compilation."""
    started = time.perf_counter()
    instance = sched.generate(8, 0.2, 0.6, seed=seed)
    options: dict[str, Any] = {"iterations": 10} if method == "ils" else {}
    result = sched.solve(instance, method, **options)
    seconds = time.perf_counter() - started
    return Row(f"compiling {method}", seconds, result.objective, result.nodes, result.sequence)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seed", type=int)
    parser.add_argument("--first", metavar="METHOD", help="only time this method's first solve")
    options = parser.parse_args()
    writer = csv.writer(sys.stdout)
    writer.writerow(Row._fields)
    if options.first:
        writer.writerow(first_solve(options.first, options.seed))
    else:
        writer.writerows(solves(options.seed))


if __name__ == "__main__":
    main()
