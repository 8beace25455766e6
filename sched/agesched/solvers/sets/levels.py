"""How far a partial schedule has come, and what of that the step depends on.

A step may depend on the work done and on the position. Both are packed into one whole number. A
job's *height* is ``base · (its normal time in units) + (1 if it is counted, else 0)``, where the
base exceeds the number of counted jobs. So the sum of the heights of a set, divided by the base,
gives the work and leaves the count. A *level* is a sum that some set of jobs has.
"""

from contextlib import suppress
from typing import NamedTuple

import numba
import numpy as np

from agesched.problem import Variant
from agesched.problem.curve import NAMES
from agesched.problem.units import in_units, unit_of
from agesched.solvers.runtime.compiled import Array
from agesched.solvers.search.pricing import VariantPricer
from agesched.solvers.search.run import Run
from agesched.solvers.sets.settings import SetSearchSettings

NO_LEVEL = -1


class Dependence(NamedTuple):
    """What a step may depend on, beside its state and its job. Each False is a proven fact."""

    level: bool  # the work or the position
    work: bool
    exact_work: bool  # so that a range of works has no end that is known to be the best
    position: bool
    last: bool


class WorkLevels(NamedTuple):
    """The levels, numbered by rising sum. Level 0 is the start, and the last one the end."""

    height: Array  # of each job
    total: Array  # of each level: its sum of heights
    # For each level but the last, at which no job starts and a user's curve need not be defined:
    work: Array  # if it matters to the step
    position: Array  # likewise
    factor: Array  # the least one, if the times are rounded


def dependence_of(run: Run) -> Dependence:
    """Through the factor, or through ``before``."""
    curve = run.jobs.curve
    reads = run.pricer.reads
    ages = curve.exponent != 0 and _reads_factor(run)
    reads_work = "work" in reads
    work = reads_work or (ages and run.instance.aging != "position")
    is_promised = isinstance(run.problem, Variant) and run.problem.monotone_in_factor
    # A named curve moves one way only.
    has_best_end = is_promised and run.instance.aging in NAMES
    position = "position" in reads or (ages and not curve.by_work)
    return Dependence(
        level=work or position,
        work=work,
        exact_work=reads_work or (work and not has_best_end),
        position=position,
        last="last" in reads,
    )


def _reads_factor(run: Run) -> bool:
    """False only if the step still compiles when the factor has a type without operations."""
    if isinstance(run.pricer, VariantPricer) and run.pricer.loops.is_compiled:
        stepper = run.pricer.loops.stepper
        state, job, _, *others = stepper.signature.args
        blind = state(state, job, numba.types.Opaque("unread"), *others)
        with suppress(Exception):
            stepper.code.machine_code(blind, no_cpython_wrapper=True)
            return False
    return True


def levels_of(
    run: Run, depends: Dependence, most_levels: float, settings: SetSearchSettings
) -> WorkLevels | None:
    """If the times add up in too many ways, they are rounded. None if that is not allowed."""
    n = run.instance.n
    times = run.instance.processing
    unit = unit_of(times)
    units = in_units(times, unit)
    levels = None
    if not (units % 1).any():
        levels = _levels_in(run, units, unit, depends, most_levels, settings)
    if levels or depends.exact_work:
        return levels
    most_units = most_levels / (1 + n * depends.position) - n
    unit = (times.sum() or 1) / np.clip(most_units, 1, settings.rounded_units * n)
    units = np.maximum(1, np.rint(times / unit))
    return _levels_in(run, units, unit, depends, most_levels, settings)


def _levels_in(
    run: Run,
    units: Array,
    unit: float,
    depends: Dependence,
    most_levels: float,
    settings: SetSearchSettings,
) -> WorkLevels | None:
    """Those of jobs that are taken to last so many `units`. None if they are too many."""
    is_counted = depends.position | (units == 0)  # so every job leads to a higher level
    base = 1 + is_counted.sum()
    # One schedule alone passes n + 1 levels.
    if units.size >= most_levels or base * units.sum() > settings.most_height:
        return None
    height = base * units.astype(int) + is_counted
    is_level = np.arange(height.sum() + 1) == 0
    for rise in height:
        run.check()
        is_level[rise:] |= is_level[:-rise]
    total = np.flatnonzero(is_level)
    if total.size > most_levels:
        return None
    units_done, position = np.divmod(total[:-1], base)
    errors = in_units(run.instance.processing, unit) - units
    extremes = [[errors.clip(max=0).sum()], [errors.clip(min=0).sum()]]
    work = np.maximum(0, units_done + extremes) * unit * depends.work  # the least, the greatest
    factor = run.instance.factor(work, position + 1).min(axis=0)
    return WorkLevels(height, total, work[0], position, factor)
