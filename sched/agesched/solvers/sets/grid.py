"""Each job's step from each point of a grid on the first clock.

A point stands for all states whose clock is no earlier. Any further clocks are held at their start.
The step may depend on more than the clock: on the level, and on the last job. No promise says how,
so each of their values is tried, and the least cost and the least clock count.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from agesched.problem.stepping import NO_JOB
from agesched.problem.units import unit_of
from agesched.solvers.runtime.compiled import Array
from agesched.solvers.runtime.steps import StepData
from agesched.solvers.search.pacing import Pacer
from agesched.solvers.search.pareto.labels import COST, FIRST_CLOCK
from agesched.solvers.search.run import Run
from agesched.solvers.sets.levels import WorkLevels

PARTS = 3600  # into which the unit of the normal times is cut, in search of a unit of the clock
BINARY_UNIT = 2**-10  # multiples of this add up without rounding
# Any other unit is cut by this share, so that no sum falls just short of the point that it means.
SHORTENING = 1e-9


class Ruler(NamedTuple):
    """The clocks of one schedule, which suggest a grid. Any grid gives a valid bound."""

    start: float
    span: float  # from the start to the greatest
    unit: float  # of which they all are multiples; a tiny one if there is none
    is_regular: bool  # there is one


class Origins(NamedTuple):
    """Where steps are taken from."""

    state: Array  # of each point
    first_level: Array  # of each point. All levels from there on are tried.
    last_jobs: int  # those below are tried: n, or 0 if the step does not read the last job


class Grid(NamedTuple):
    """The steps, by point, group and job. Group j is for the last job j, and the last for any."""

    state: Array  # of each point
    cost: Array  # infinite if the step is infeasible
    target: Array  # the last point that is no later than the step's end
    is_exact: Array  # the step ends at that point, a later one, with no further clock changed


def ruler_of(run: Run) -> Ruler | None:
    """From the best schedule of a variant. None unless that has a clock which moves on."""
    if run.problem is run.instance or not run.sequence.size or len(run.pricer.start) <= FIRST_CLOCK:
        return None
    start = run.pricer.start[FIRST_CLOCK]
    steps = run.pricer.loops.stepper.walk(run.sequence)
    elapsed = np.maximum(0, [step.following[FIRST_CLOCK] - start for step in steps])
    span = elapsed.max()
    if not 0 < span < math.inf:
        return None
    time_unit = unit_of(run.instance.processing)
    parts = unit_of(np.append(np.rint(elapsed / time_unit * PARTS), PARTS))
    unit = time_unit * parts / PARTS
    if unit % BINARY_UNIT:
        unit *= 1 - SHORTENING
    return Ruler(start, span, unit, is_regular=parts > 1)


def grid_of(
    run: Run, points: Array, groups: int, levels: WorkLevels, first_level: Array, last_jobs: int
) -> Grid | None:
    """None if some step sets a clock back. `Origins` explains the last two arguments."""
    n = run.instance.n
    start = run.pricer.start
    entries = len(start)
    state = np.full((points.size, entries), start)
    state[:, COST] = 0.0
    state[:, FIRST_CLOCK] = points
    origins = Origins(state, first_level, last_jobs)
    least = np.full((entries, points.size, groups, n), math.inf)
    for part in Pacer(run.check).slices(points.size * (last_jobs + 1) * n):
        run.pricer.loops.call(_trying_all, origins, levels, part.start, part.stop, least)
    least[:, :, -1] = least.min(axis=2)

    before = state.T[..., np.newaxis, np.newaxis]
    if (least < before)[FIRST_CLOCK:].any():
        return None
    cost, clock, *_ = least
    has_moved = (least > before)[FIRST_CLOCK:]
    target: Any = points.searchsorted(clock, side="right") - 1
    is_exact = (points[target] == clock) & has_moved[0] & ~has_moved[1:].any(axis=0)
    return Grid(state, cost.clip(min=0), target, is_exact)


def _trying_all(step: Any, as_state: Any) -> Callable[..., None]:
    """Build the loop around one step, so that `StepLoops.call` can compile the two together."""

    def try_all(
        data: StepData, origins: Origins, levels: WorkLevels, first: int, stop: int, least: Array
    ) -> None:
        """Lower `least` to each feasible step, for some triples of a point, last job and job."""
        _, _, groups, n = least.shape
        for triple in range(first, stop):
            pair, job = divmod(triple, n)
            point, choice = divmod(pair, origins.last_jobs + 1)
            last = choice + NO_JOB
            # Once the clock has moved, some job has run.
            if last == job or (last == NO_JOB and point and origins.last_jobs):
                continue
            state = as_state(origins.state, point)
            group = last % groups
            for level in range(origins.first_level[point], len(levels.factor)):
                factor = levels.factor[level]
                work = levels.work[level]
                following = step(state, job, factor, data, work, levels.position[level], last)
                if following[COST] == math.inf:
                    continue
                for entry, value in enumerate(following):
                    if value < least[entry, point, group, job]:
                        least[entry, point, group, job] = value

    return try_all
