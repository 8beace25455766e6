"""Random variants that keep their promises, and their optimum by brute force.

Each step is built from sums, maxima and rising functions of the clocks, so it is monotone. Chance
decides the data. A job often ends sooner in a later place: under learning, after a shorter set-up,
or by a table of positions.
"""

import functools
import math
from collections.abc import Callable
from typing import Any
from unittest.mock import patch

import numba
import numpy as np

import agesched as sched
from agesched.problem.curve import Aging
from agesched.problem.stepping import Before, State

CURVES: list[Aging] = [
    *3 * ["power"],
    "normalised",
    "position",
    lambda work, position: 1.2 + np.sin(work / 9),
]


@numba.extending.register_jitable
def charge(job: int, end: float, jobs: Any) -> float:
    """What a job costs at its `end`: a mix of its tardiness, of being tardy, and of the square."""
    late = max(0.0, end - jobs.due[job])
    if jobs.is_b[job]:
        return 0.0 if late <= 1e-9 else math.inf
    mixed = jobs.linear * late + jobs.flat * (late > 1e-9) + jobs.square * late**2
    return jobs.weight[job] * mixed


def one_clock(state: State, job: int, factor: float, jobs: Any) -> State:
    """Release dates, a curve for each job, and jobs that take longer if they start later."""
    start = max(state[1], jobs.release[job])
    aged = jobs.processing[job] * factor ** jobs.power[job]
    end = start + aged + jobs.slope[job] * min(start, 20)
    return state[0] + charge(job, end, jobs), end


def three_clocks(state: State, job: int, factor: float, jobs: Any) -> State:
    """Two machines in line, and a wear that one job resets."""
    first = state[1] + jobs.processing[job] * factor + 0.1 * state[3]
    second = max(first, state[2], jobs.release[job]) + jobs.table[0, job]
    wear = state[3] + jobs.processing[job] if job else 0.0
    return state[0] + charge(job, second, jobs) + jobs.flat * state[3], first, second, wear


def set_ups(state: State, job: int, factor: float, jobs: Any, before: Before) -> State:
    """A set-up takes time, and may cost too."""
    change = jobs.table[before.last, job]
    end = max(state[1] + change, jobs.release[job]) + jobs.processing[job] * factor
    return state[0] + charge(job, end, jobs) + jobs.flat * change, end


def by_place(state: State, job: int, factor: float, jobs: Any, before: Before) -> State:
    """The time depends on the position, and jumps with the work."""
    jump = (before.work + job) // 3 % 2
    end = state[1] + jobs.table[before.position, job] * factor + jump
    return state[0] + charge(job, end, jobs), end


def greatest(state: State, job: int, factor: float, jobs: Any, before: Before) -> State:
    """The cost is that of the dearest job, so it is not additive."""
    end = state[1] + jobs.table[before.last, job] + jobs.processing[job] * factor
    return max(state[0], charge(job, end, jobs)), end


CLOCKS: dict[Callable[..., State], int] = {
    one_clock: 1,
    three_clocks: 3,
    set_ups: 1,
    by_place: 1,
    greatest: 1,
}


def draw(rng: np.random.Generator) -> sched.Variant:
    """With ties, times of 0, decimal times, and a start that is not 0."""
    step = list(CLOCKS)[rng.integers(len(CLOCKS))]
    n = int(rng.integers(3, 8))
    table = rng.integers(0, rng.choice([2, 8]), (n + 1, n)).astype(float)
    instance = _draw_jobs(rng, n, extra_time=table.mean())
    linear, flat, square = rng.integers(0, 2, 3) * rng.choice([1, 0.37], 3)
    data = {
        "table": table,
        "release": rng.integers(2) * np.floor(rng.random(n) * instance.due / 2),
        "power": rng.choice([1, 1, -0.5], n),
        "slope": rng.integers(2) * rng.choice([0, 0, 0.2], n),
        "linear": linear,
        "flat": flat,
        "square": square,
    }
    start = [rng.choice([0, 0, 2.5, -2.5]), *rng.choice([0, 0, 2.5], CLOCKS[step])]
    if step is three_clocks and rng.random() < 0.3:
        start[2] = -math.inf  # the second machine has always been free
    is_additive = step is not greatest
    with patch("agesched.problem.promises.PROBE_STEPS", 5):  # it would take most of the time
        return sched.Variant(instance, step, start, monotone=True, additive=is_additive, **data)


def _draw_jobs(rng: np.random.Generator, n: int, extra_time: float) -> sched.Instance:
    """The due dates allow for an `extra_time` with each job."""
    shortest = rng.integers(2)
    times = rng.integers(shortest, rng.choice([3, 10]), n) / rng.choice([1, 1, 10])
    horizon = (times.sum() + extra_time * n) * rng.uniform(0.4, 1.5)
    is_b = rng.random(n) < rng.choice([0, 0.3])
    return sched.Instance(
        processing=times,
        due=np.ceil(horizon * (rng.random(n) + 0.4 * is_b)),
        weight=rng.integers(0, 6, n),
        agent=np.where(is_b, "B", "A"),
        alpha=rng.choice([0, 0.05, 0.4, -0.3, -0.8]),
        aging=CURVES[rng.integers(len(CURVES))],
    )


def optimum(variant: sched.Variant) -> float:
    """Every order, by the step itself in plain Python."""
    instance = variant.instance
    takes_before = variant.step.__code__.co_argcount == 5

    @functools.cache
    def factor_after(work: float, position: int) -> float:
        return float(instance.factor(work, position + 1))

    def least(state: State, done: list[int]) -> float:
        position = len(done)
        if position == instance.n or state[0] == math.inf:
            return state[0]
        work = round(math.fsum(instance.processing[done]), 9)
        arguments = [factor_after(work, position), variant.jobs]
        if takes_before:
            arguments.append(Before(work, position, last=done[-1] if done else -1))
        left = (job for job in range(instance.n) if job not in done)
        return min(least(tuple(variant.step(state, job, *arguments)), [*done, job]) for job in left)

    return least(variant.start, [])
