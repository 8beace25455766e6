"""A bound and a guide for large instances: a price on machine time.

Put a price π(x) on each position x of the work, and let every job take the stretch of work where
its cost plus the price is least, though it overlap with others. Every real schedule pays ∫π in all,
so the jobs' total less ∫π is a lower bound, whatever π is. It needs no grid, so its effort does not
grow with the normal times.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from agesched.solvers.runtime.compiled import as_index, inlined, kernel, unsigned
from agesched.solvers.search.ascent import Ascent
from agesched.solvers.search.jobs import Jobs, is_b, job_cost
from agesched.solvers.search.run import Run

JOBS_PER_KNOT, FIRST_KNOTS, MAX_KNOTS = 2, 30, 520
MAX_PAIRS = 1_200_000  # of a job and a knot
MORE_KNOTS = 0.3  # the share of the cells that a refinement halves
CLOCK_STEPS = 32_000


class Market(NamedTuple):
    """π and the clock are linear in each cell between two knots."""

    knots: np.ndarray
    clock: np.ndarray  # at each knot: no job that ends with this work ends sooner
    free_until: np.ndarray  # for each job, in work
    cell: np.ndarray  # where each job ended last time


class Tariff(NamedTuple):
    market: Market
    prices: np.ndarray  # π at each knot
    slopes: np.ndarray
    paid: np.ndarray  # ∫π up to each knot
    least: np.ndarray  # π is no lower under a job that ends in this cell


def refined_values(run: Run) -> Iterator[np.ndarray]:
    """Tune the prices, raise the run's bound, and yield what a unit of each job pays in all.

    The first time, there are a few even knots, and then ever more. The run must have a schedule.
    """
    n = run.instance.n
    most = min(MAX_KNOTS, 10 + n // JOBS_PER_KNOT, FIRST_KNOTS + MAX_PAIRS // n)
    knots = np.linspace(0, run.jobs.processing.sum() or 1, min(FIRST_KNOTS, most // 3))
    prices = np.zeros(len(knots))
    while len(knots) <= most:
        clock = _earliest_clock(run.jobs, knots)
        free_until = np.interp(run.jobs.free_until(), clock, knots)
        market = Market(knots, clock, free_until, np.searchsorted(knots[1:], free_until))
        tariff, values = _tuned(run, market, prices)
        yield values
        need = _shares(_bends(tariff)) + _shares(_overpaid(run, tariff, values))
        worst = np.argsort(-need, kind="stable")[: math.ceil(MORE_KNOTS * len(need))]
        knots = np.sort(np.append(knots, knots[worst] + np.diff(knots)[worst] / 2))
        prices = np.interp(knots, market.knots, tariff.prices)


def _bends(tariff: Tariff) -> np.ndarray:
    """How far π is from straight in each cell. The best π drops at once at each hard due date."""
    bends = np.pad(np.abs(np.diff(tariff.slopes)), 1)
    return (bends[:-1] + bends[1:]) * np.diff(tariff.market.knots) ** 2


def _overpaid(run: Run, tariff: Tariff, values: np.ndarray) -> np.ndarray:
    """What the best schedule's jobs that end in each cell pay above their least.

    That is where the gap arises. It shows a rush of due dates inside a wide cell, which leaves π
    straight. A cell no wider than a few jobs counts for less: knots cannot keep jobs apart.
    """
    jobs, order, market = run.jobs, run.sequence, tariff.market
    lengths, widths = jobs.processing[order], np.diff(market.knots)
    work = np.append(0, lengths.cumsum())
    cells = np.searchsorted(market.knots[1:-1], work)
    tardiness = np.maximum(0, np.interp(work[1:], market.knots, market.clock) - jobs.due[order])
    paid = np.diff(_price(tariff, cells, work)[1]) + jobs.weight[order] * tardiness
    over = np.bincount(cells[1:], np.maximum(0, paid - values[order] * lengths), len(widths))
    return over * widths / (widths + 2 * lengths.mean())


def _shares(amounts: np.ndarray) -> np.ndarray:
    return amounts / (amounts.sum() or 1)


def _tuned(run: Run, market: Market, prices: np.ndarray) -> tuple[Tariff, np.ndarray]:
    """Better prices at the knots, and the jobs' values at those."""
    jobs, knots = run.jobs, market.knots
    widths, values = np.diff(knots), np.empty(run.instance.n)
    capacity = np.convolve(widths, [0.5, 0.5])
    reach = np.searchsorted(knots[1:], knots[:-1] - jobs.processing.max())
    under = np.column_stack([reach, np.arange(2, len(knots) + 1)]).ravel()[:-1]

    def tariff_of(prices: np.ndarray) -> Tariff:
        paid = np.append(0, (widths * (prices[1:] + prices[:-1]) / 2).cumsum())
        least = np.minimum.reduceat(prices, under)[::2]
        return Tariff(market, prices, np.diff(prices) / widths, paid, least)

    def evaluate(prices: np.ndarray) -> tuple[float, np.ndarray]:
        tariff, excess = tariff_of(prices), -capacity
        total = _place(jobs, tariff, values, excess)
        sums = len(values) * (np.abs(prices) * capacity).sum()
        rounding = 1e-12 * (abs(total) + sums + market.clock[-1] * jobs.weight.sum())
        return total - tariff.paid[-1] - rounding, excess

    ascent = Ascent(evaluate, prices, np.ones(len(knots)), run.cost)
    for _ in ascent.rounds(run.check, least=5 if prices.any() else 10):
        run.raise_bound(ascent.bound)
        if run.settled:
            break
    evaluate(ascent.multipliers)
    return tariff_of(ascent.multipliers), values


def _earliest_clock(jobs: Jobs, knots: np.ndarray) -> np.ndarray:
    """A line through the knots that lies below the clock of every order.

    The work at x is done at the factor of its job's start, which is within the longest job of x.
    Where that tells nothing, the curve's least factor stands in.
    """
    work = np.union1d(knots, np.linspace(0, knots[-1], min(CLOCK_STEPS, 500 * len(knots))))
    start = np.maximum(0, work[:-1] - jobs.processing.max()) if jobs.curve.never_falls else work[1:]
    has_trend = jobs.curve.by_work and (jobs.curve.never_falls or jobs.curve.never_rises)
    factors = jobs.curve.factor(start) if has_trend else jobs.curve.least
    # Processors differ in the last digit of a power, and the ascent would magnify that.
    digits, scale = np.frexp(factors)
    fine = np.append(0, np.cumsum(np.diff(work) * np.ldexp(digits * 2**30 // 1, scale - 30)))
    coarse = np.interp(knots, work, fine)
    return coarse - (np.interp(work, knots, coarse) - fine).max()


@kernel
def _place(jobs: Jobs, tariff: Tariff, values: np.ndarray, demand: np.ndarray) -> float:
    """Put each job where it pays least, add its work to `demand`, and return the total paid."""
    total, market, knots = 0.0, tariff.market, tariff.market.knots
    for job in range(len(values)):
        length, weight, due = jobs.processing[job], jobs.weight[job], jobs.due[job]
        least, end, first = math.inf, length, market.cell[job]
        for turn in range(-1, len(knots) - 1):
            cell = unsigned(first if turn < 0 else turn)
            if length * tariff.least[cell] + weight * max(0.0, market.clock[cell] - due) < least:
                paid, at = _least_in(jobs, tariff, job, as_index(cell))
                if paid < least:
                    least, end, market.cell[job] = paid, at, cell
        total, values[job] = total + least, least / length if length else 0.0
        cell = market.cell[job]
        while cell >= 0 and knots[cell + 1] > end - length:
            low, high = max(knots[cell], end - length), min(knots[cell + 1], end)
            share = ((low + high) / 2 - knots[cell]) / (knots[cell + 1] - knots[cell])
            demand[cell] += (high - low) * (1 - share)
            demand[cell + 1] += (high - low) * share
            cell -= 1
    return total


@inlined
def _least_in(jobs: Jobs, tariff: Tariff, job: int, cell: int) -> tuple[float, float]:
    """The least that a job pays if it ends in a cell, and where it then ends.

    What it pays is a parabola in its end, until it turns tardy or its start passes a knot.
    """
    market, length = tariff.market, jobs.processing[job]
    knots, free = market.knots, market.free_until[job]
    end, stop = max(knots[cell], length), knots[cell + 1]
    if is_b(jobs, job):
        stop = min(stop, max(free, length))
    pace = (market.clock[cell + 1] - market.clock[cell]) / (knots[cell + 1] - knots[cell])
    least, best, first = math.inf, end, cell
    while first > 0 and knots[first] > end - length:
        first -= 1
    while end <= stop:
        turn = knots[first + 1] + length if first < cell else math.inf
        until = min(stop, turn, free if end < free else math.inf)
        slope = _price(tariff, cell, end)[0] - _price(tariff, first, end - length)[0]
        slope += jobs.weight[job] * pace * (end >= free)
        bend = tariff.slopes[cell] - tariff.slopes[first]
        for at in (end, until, min(until, max(end, end - slope / bend)) if bend > 0 else end):
            paid = _price(tariff, cell, at)[1] - _price(tariff, first, at - length)[1]
            paid += job_cost(jobs, job, market.clock[cell] + pace * (at - knots[cell]))
            if paid < least:
                least, best = paid, at
        end, first = until if until < stop else math.inf, first + (until == turn)
    return least, best


@inlined
def _price(tariff: Tariff, cell: Any, work: Any) -> tuple[Any, Any]:
    """π at a position in a cell, and its integral up to there. From Python, also at many."""
    way = work - tariff.market.knots[cell]
    price = tariff.prices[cell] + tariff.slopes[cell] * way
    return price, tariff.paid[cell] + way * (tariff.prices[cell] + price) / 2
