"""The suites that measure users' own models: five from the literature, and four other machines."""

import math
from argparse import Namespace
from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numba.extending import register_jitable

import agesched as sched
from agesched.experiment import Case
from agesched.problem.releases import released
from agesched.problem.stepping import Before, State
from benchmarks.harness import instances, proofs_by, race

# Larger instances need looser due dates, or B cannot be on time.
CELLS = {
    24: [(0.2, 0.4), (0.4, 0.2), (0.4, 0.6), (0.4, 0.8)],
    50: [(0.2, 0.4), (0.4, 0.2), (0.4, 0.6), (0.4, 0.8)],
    200: [(0.1, 0.4), (0.2, 0.2), (0.2, 0.6), (0.2, 0.8)],
}
WITH_DIDPPY = ("released", "squared")


@register_jitable
def charged(cost: float, job: int, end: float, jobs: Any, power: int = 1) -> State:
    """The state after a job. A pays its weight times a power of its tardiness."""
    late = end - jobs.due[job]
    if late <= 1e-9:
        return cost, end
    return (math.inf if jobs.is_b[job] else cost + jobs.weight[job] * late**power), end


def a_learns(state: State, job: int, factor: float, jobs: Any) -> State:
    """B's jobs age, and A's learn."""
    own = factor if jobs.is_b[job] else factor**-0.4
    return charged(state[0], job, state[1] + jobs.processing[job] * own, jobs)


def deteriorating(state: State, job: int, factor: float, jobs: Any) -> State:
    """A job takes longer the later it starts, by the clock and not by the work."""
    own = 1 + 0.3 * state[1] / jobs.total
    return charged(state[0], job, state[1] + jobs.processing[job] * own, jobs)


def tardy_jobs(state: State, job: int, factor: float, jobs: Any) -> State:
    """The weighted number of tardy jobs."""
    return charged(state[0], job, state[1] + jobs.processing[job] * factor, jobs, power=0)


def squared(state: State, job: int, factor: float, jobs: Any) -> State:
    """The weighted squares of the tardiness."""
    return charged(state[0], job, state[1] + jobs.processing[job] * factor, jobs, power=2)


def _drawn(
    step: Callable[..., State], n: int, tau: float, due_range: float, seed: int
) -> sched.Variant:
    """The first draw in which B by due date is on time. A release date is up to half a due date."""
    rng = np.random.default_rng([n, seed, int(100 * tau + 10 * due_range)])
    agents = "A" * (n // 2) + "B" * (n - n // 2)
    while True:
        times, weights = rng.integers(1, 21, (2, n))
        due = np.floor(times.sum() * (1 - tau + due_range * rng.uniform(-0.5, 0.5, n)))
        jobs = sched.Instance(times, due, weights, agents)
        release = np.floor(rng.random(n) * due / 2)
        variant = sched.Variant(
            jobs, step, monotone=True, additive=True, release=release, total=float(times.sum())
        )
        b_by_due_date = np.lexsort((due, ~jobs.is_b))
        if sched.evaluate(variant, b_by_due_date).feasible:
            return variant


def models(options: Namespace) -> pd.DataFrame:
    """Ten seconds of ``auto``. At 24 jobs, didppy gets as long on two of the models."""
    cases = []
    small = []
    for n, step in product(CELLS, (released, a_learns, deteriorating, tardy_jobs, squared)):
        for cell, (tau, due_range) in enumerate(CELLS[n]):
            labels = {"model": step.__name__, "n": n, "cell": cell}
            case = Case(labels, _drawn(step, n, tau, due_range, options.seed))
            cases.append(case)
            if n == 24 and step.__name__ in WITH_DIDPPY:
                small.append(case)
    return pd.concat([race(options, cases, auto=10), race(options, small, didppy=10)])


def models_table(runs: pd.DataFrame) -> pd.DataFrame:
    """The proofs and gaps for each size, solver and model."""
    more = {"median gap %": ("gap", "median"), "peak MB": ("peak_mb", "max")}
    return proofs_by(runs.sort_values("n", kind="stable"), ["n", "solver", "model"], **more)


def set_ups(state: State, job: int, factor: float, jobs: Any, before: Before) -> State:
    """There are three families of jobs, and a change between them takes 3 units of time."""
    start = state[1]
    if before.last >= 0 and jobs.extra[before.last] % 3 != jobs.extra[job] % 3:
        start += 3
    end = start + jobs.processing[job] * factor
    return state[0] + jobs.weight[job] * max(0.0, end - jobs.due[job]), end, 0.0


def flow_shop(state: State, job: int, factor: float, jobs: Any) -> State:
    """Two machines in line, of which the first ages. Each has a clock."""
    first = state[1] + jobs.processing[job] * factor
    second = max(first, state[2]) + jobs.extra[job]
    return state[0] + jobs.weight[job] * max(0.0, second - jobs.due[job]), first, second


def parallel(state: State, job: int, factor: float, jobs: Any) -> State:
    """Two machines side by side: the jobs after job 0 run on the second."""
    if job == 0:
        return state[0], 0.0, 0.0
    clock = state[1] + jobs.processing[job] * (1 + state[2]) ** jobs.alpha
    cost = state[0] + jobs.weight[job] * max(0.0, clock - jobs.due[job] / 2)
    return cost, clock, state[2] + jobs.processing[job]


def maintenance(state: State, job: int, factor: float, jobs: Any) -> State:
    """Job 0 is a maintenance, which takes 3 units of time and undoes all aging."""
    if job == 0:
        return state[0], state[1] + 3, 0.0
    clock = state[1] + jobs.processing[job] * (1 + state[2]) ** jobs.alpha
    cost = state[0] + jobs.weight[job] * max(0.0, clock - jobs.due[job])
    return cost, clock, state[2] + jobs.processing[job]


def machines(options: Namespace) -> pd.DataFrame:
    """Ten seconds at 20 jobs, all of them A's. Job 0 is a marker where one is needed."""
    cases = []
    for step in (set_ups, flow_shop, parallel, maintenance):
        for case in instances(options, 20, 1, b_share=0, due_ranges=[0.2, 0.6]):
            extra = np.random.default_rng(case.seed).integers(1, 21, case.instance.n)
            variant = sched.Variant(
                case.instance, step, (0, 0, 0), monotone=True, additive=True, extra=extra
            )
            cases.append(case.variant(variant, model=step.__name__))
    return race(options, cases, exact=10)


def machines_table(runs: pd.DataFrame) -> pd.DataFrame:
    """The proofs and gaps for each model."""
    return proofs_by(runs, ["model"], **{"greatest gap %": ("gap", "max")})
