"""A user's function as an aging curve: calling it safely, and making a table of it.

A table covers every start that a job of the instance can have. So a shape that is read off the
table is a proof for that instance.
"""

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np

from agesched.problem.curve import Aging, Curve
from agesched.problem.units import are_whole, in_units, unit_of
from agesched.tracing import trace

Function = Callable[[np.ndarray, np.ndarray], Any]
Tabulated = tuple[Curve, np.ndarray]  # with the load of each job
MAX_ENTRIES = 2**22
ROUNDING = 8 * np.finfo(float).eps  # of the greatest factor
WORK_DIGITS = 12  # of the total work. Sums in different orders agree in these.


def factor_of(aging: Aging, alpha: float, processing: np.ndarray, work: Any, position: Any) -> Any:
    """The factor after `work` and in `position`, on any curve. Either may be an array."""
    if callable(aging):
        work, position = np.broadcast_arrays(np.asarray(work, float), position)
        return _factors(aging, processing, work.ravel(), position.ravel()).reshape(work.shape)
    if aging == "position":
        base = position + np.zeros_like(work, float)
    elif aging == "normalised":
        base = 1 + work / (processing.sum() or 1)
    else:
        base = 1 + work
    return np.float_power(base, alpha)  # unlike **, it rounds as the compiled code does


def work_scale(processing: np.ndarray) -> float:
    """The power of 10 by which a sum of normal times is multiplied, to round it to a whole number.

    That takes the rounding errors off sums of decimals, which a jump in a function would magnify.
    """
    magnitude = np.floor(np.log10(processing.sum() or 1.0))
    return float(10.0 ** np.clip(WORK_DIGITS - magnitude, 0, 300))


def tabulate(function: Function, processing: np.ndarray) -> Tabulated:
    """The curve, and the load of each job. The table is empty if none of modest size will do."""
    trace(function)  # which brings its compiled helpers up to date
    n = len(processing)
    positions = np.arange(1.0, n + 1)
    if _ignores(function, _Unread(), positions):
        return _by_position(_factors(function, processing, np.zeros(n), positions))
    unit = unit_of(processing)
    steps = in_units(processing, unit)
    total_steps = steps.sum()
    if are_whole(steps) and total_steps < MAX_ENTRIES:
        points = np.arange(total_steps + 1) * unit
        starts = points[: points.size - int(steps.min())]
        if _ignores(function, _rounded(starts, processing), _Unread()):
            factors = _factors(function, processing, starts, np.ones_like(starts))
            return _by_work(factors, points.size, processing)
        if (n + 1) * points.size <= MAX_ENTRIES:
            return _by_both(function, processing, steps, points)
    if 2**n <= MAX_ENTRIES:
        return _by_set(function, processing)
    return Curve(np.empty(0)), processing.copy()


class _WasRead(BaseException):
    """No ``except Exception`` in the user's function can catch it."""


class _Unread:
    """Stands in for an argument. Python refuses most uses of it, and it refuses the others."""

    def _refuse(self, *arguments: Any, **options: Any) -> NoReturn:
        raise _WasRead

    __array__ = __bool__ = __eq__ = __getattr__ = __repr__ = _refuse


def _ignores(function: Function, work: Any, position: Any) -> bool:
    """Whether the function gives all these factors without a look at its `_Unread` argument."""
    try:
        with np.errstate(all="ignore"):
            np.asarray(function(work, position), float)
    except (Exception, _WasRead):
        return False
    return True


def _rounded(work: np.ndarray, processing: np.ndarray) -> np.ndarray:
    scale = work_scale(processing)
    return np.rint(work * scale) / scale


def _factors(
    function: Function, processing: np.ndarray, work: np.ndarray, position: np.ndarray
) -> np.ndarray:
    """The function's values, or a ``ValueError`` that says what is wrong with them."""
    work = _rounded(work, processing)
    factors = _called(function, work, position)
    if factors.shape not in ((), work.shape):
        raise ValueError(
            f"the aging function returned the shape {factors.shape} for arrays of the shape "
            f"{work.shape}: it must return one factor for each entry"
        )
    factors = np.broadcast_to(factors, work.shape)
    is_valid = (factors > 0) & (factors < np.inf)
    if not is_valid.all():
        k = is_valid.argmin()
        raise ValueError(
            f"the aging function returned {factors[k]:g} at work {work[k]:g} and position "
            f"{position[k]:g}: a factor must be positive and finite"
        )
    for end in slice(1), slice(-1, None):
        alone = _called(function, work[end], position[end])
        among_others = factors[end]
        if not (np.abs(alone - among_others) <= 1e-9 * among_others).all():
            raise ValueError(
                "the aging function gives an entry another factor alone than among others: it must "
                "treat each entry by itself, without chance or the arrays' sum, maximum or length"
            )
    return factors


def _called(function: Function, work: np.ndarray, position: np.ndarray) -> np.ndarray:
    try:
        with np.errstate(all="ignore"):
            factors = np.asarray(function(work.astype(float), position.astype(float)))
        return factors.astype(float, casting="same_kind")
    except Exception as error:
        raise ValueError(
            "the aging function must turn two numpy arrays, work and position, into factors, "
            f"but raised {error!r}"
        ) from error


def _by_work(factors: np.ndarray, size: int, processing: np.ndarray) -> Tabulated:
    """It is concave if no slope exceeds an earlier one, and convex if none is below one."""
    slopes = np.diff(factors)
    noise = ROUNDING * factors.max()
    is_concave = (slopes <= np.minimum.accumulate(slopes) + noise).all()
    is_convex = (slopes >= np.maximum.accumulate(slopes) - noise).all()
    curve = _with_trend(factors, size)._replace(
        steps_per_load=1 / unit_of(processing),
        by_work=True,
        longest_first=bool(is_concave),
        shortest_first=bool(is_convex),
    )
    return curve, processing.copy()


def _by_position(factors: np.ndarray) -> Tabulated:
    curve = _with_trend(factors, len(factors) + 1)
    ordered = curve._replace(longest_first=curve.never_falls, shortest_first=curve.never_rises)
    return ordered, np.ones_like(factors)


def _with_trend(factors: np.ndarray, size: int) -> Curve:
    """The last factor fills the entries at which no job starts."""
    slopes = np.diff(factors)
    table = np.pad(factors, (0, size - len(factors)), "edge")
    return Curve(
        table,
        least=factors.min(),
        never_falls=bool((slopes >= 0).all()),
        never_rises=bool((slopes <= 0).all()),
        is_whole=are_whole(factors),
    )


def _by_both(
    function: Function, processing: np.ndarray, steps: np.ndarray, points: np.ndarray
) -> Tabulated:
    """A row for each number of earlier jobs, between the least and the most work that they make.

    If the values turn out to follow from the position or from the work alone, that will do.
    """
    n = len(steps)
    rising = np.sort(steps)
    falling = rising[::-1]
    least = np.cumsum(rising) - rising
    most = np.cumsum(falling) - falling
    width = len(points)
    reached = np.arange(width)[:, np.newaxis]
    point, earlier = np.nonzero((least <= reached) & (reached <= most))
    factors = _factors(function, processing, points[point], earlier + 1)

    by_position = np.empty(n)
    by_position[earlier] = factors
    if (by_position[earlier] == factors).all():
        return _by_position(by_position)

    by_work = np.full(point.max() + 1, np.nan)
    by_work[point] = factors
    if (by_work[point] == factors).all():
        known = np.unique(point)
        filled = np.interp(np.arange(len(by_work)), known, by_work[known])
        return _by_work(filled, width, processing)

    least_factor = factors.min()
    table = np.full((n + 1, width), least_factor)
    table[earlier, point] = factors
    loads = steps + width  # each job moves on by a row, and by its steps
    return Curve(table.ravel(), least=least_factor), loads


def _by_set(function: Function, processing: np.ndarray) -> Tabulated:
    """An entry for each set of jobs. A job's load is its bit."""
    work = np.zeros(1)
    position = np.ones(1)
    for length in processing:
        work = np.append(work, work + length)
        position = np.append(position, position + 1)
    factors = _factors(function, processing, work[:-1], position[:-1])
    least = factors.min()
    curve = Curve(np.append(factors, least), least=least)
    return curve, 2.0 ** np.arange(len(processing))
