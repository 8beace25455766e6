"""The levels of the bound's network: how far a partial schedule has come.

A step depends on the work done, and perhaps on the position. Both are packed into one whole number.
A job's *height* is ``base · (its normal time in units) + (1 if it is counted, else 0)``, where the
base exceeds the number of counted jobs. So the sum of the heights of a set, divided by the base,
gives the work and leaves the count. A *level* is a sum that some set of jobs has.
"""

from typing import NamedTuple

import numpy as np

from agesched.problem.units import in_units, unit_of
from agesched.solvers.runtime.compiled import Array
from agesched.solvers.search.run import Run
from agesched.solvers.sets.settings import SetSearchSettings

NO_LEVEL = -1


class WorkLevels(NamedTuple):
    """The levels, numbered by rising sum. Level 0 is the start, and the last one the end."""

    height: Array  # of each job; at least 1, so that every job leads to a higher level
    level_at: Array  # of each sum of heights; NO_LEVEL if no set has that sum
    work: Array  # of each level
    position: Array  # of each level, if it matters to the step
    last_jobs: int  # how many the network must tell apart: n if the step reads it, else 1
    arcs_per_bucket: int  # at most, in a network that has one bucket to a level and last job


def levels_of(run: Run, most_arcs: float, settings: SetSearchSettings) -> WorkLevels | None:
    """None if the normal times add up in too many ways. No promise lets us round the work."""
    n = run.instance.n
    times = run.instance.processing
    unit = unit_of(times)
    units = in_units(times, unit)
    position_matters = "position" in run.pricer.reads or not run.jobs.curve.by_work
    is_counted = position_matters | (units == 0)
    base = 1 + is_counted.sum()
    last_jobs = n if "last" in run.pricer.reads else 1
    arcs_per_level = last_jobs * n
    most_levels = min(settings.most_levels, most_arcs / arcs_per_level)
    # One schedule alone passes n + 1 levels.
    if n >= most_levels or (units % 1).any() or base * units.sum() > settings.most_height:
        return None

    height = base * units.astype(int) + is_counted
    is_level = np.arange(height.sum() + 1) == 0
    for rise in height:
        run.check()
        is_level[rise:] |= is_level[:-rise]
    sums = np.flatnonzero(is_level)
    if sums.size > most_levels:
        return None
    units_done, position = np.divmod(sums, base)
    return WorkLevels(
        height=height,
        level_at=np.where(is_level, is_level.cumsum() - 1, NO_LEVEL),
        work=units_done * unit,
        position=position,
        last_jobs=last_jobs,
        arcs_per_bucket=sums.size * arcs_per_level,
    )
