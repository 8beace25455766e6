"""What the two searches read of the relaxation."""

import math
from collections.abc import Sequence

import numpy as np

from agesched.solvers.backward.heads import HeadBound, HeadBounds
from agesched.solvers.exact import clocks, rates
from agesched.solvers.exact.network import Network, no_visits
from agesched.solvers.exact.onward import Onward, empty_onward
from agesched.solvers.exact.paths import Paths, RatePaths, without_rates
from agesched.solvers.exact.relaxation import Relaxation
from agesched.solvers.exact.rest import DUE, Guide, Pace, as_bits
from agesched.solvers.exact.timed import Timed, timing_of

UNKNOWN = -1e100  # a label that says nothing, and yet can be interpolated
MOST_PARTS, FEW_PARTS = 16, 2  # slopes for each rate of `onward`
COARSE = 0.01  # beside such a gap, as a share of the cost, few slopes lose little


def for_backward(relaxation: Relaxation, prices: np.ndarray, timed: Sequence[Timed]) -> HeadBounds:
    """The last row of labels is for the nodes that have been removed."""
    net, grid, stages = relaxation.priced(prices), relaxation.grid, relaxation.cuts.stages(prices)
    starts = net.starts() if net.has_arcs else np.arange(net.points)
    labels = _labels(relaxation, relaxation.paths, net, prices) - relaxation.rounding(prices)
    labels[:-1] += stages.head_owes[stages.of_point[starts], np.newaxis]
    ladder = relaxation.paths.rates
    if ending := relaxation.ending:  # its nodes hold costs that the search has already paid
        if not relaxation.has_rates:  # then the tolls make the labels those of its own rate
            ladder, labels = np.array([0, ending.rate]), np.insert(labels, 0, UNKNOWN, axis=1)
            labels[-1] = math.inf
        labels[:-1][starts >= net.points - net.steps[ending.order].sum()] = UNKNOWN
    main = HeadBound(stages.prices, ladder, labels)
    rows = np.arange(len(net.job)) if net.has_arcs else net.starts()
    row = _by_job(net, net.ends(), rows, len(labels) - 1)
    return HeadBounds(*grid[:3], stages.of_point, row, main, *_timed(relaxation, timed, starts))


def _timed(
    relaxation: Relaxation, timed: Sequence[Timed], starts: np.ndarray
) -> tuple[HeadBound, np.ndarray]:
    """Their bound, with a row of labels for each of the `starts`, and its `per_work`."""
    net, labels = relaxation.network, np.empty((len(starts) + 1, len(timed)))
    all_prices = np.array([one.prices for one in timed]).reshape(-1, len(net.steps))
    bound = HeadBound(all_prices, np.array([one.rate for one in timed], float), labels)
    if not timed:
        return bound, np.zeros(net.points)
    timing, earliest = timing_of(relaxation), np.nan_to_num(relaxation.grid.earliest, posinf=0)
    for column, (_, rate, prices) in zip(labels.T, timed, strict=True):
        column[:] = _labels(relaxation, without_rates(net), timing.charged(rate), prices)[:, 0]
        column -= relaxation.rounding(np.pad(prices, (0, len(relaxation.cuts))))
        column[:-1] += rate * (timing.base - earliest - relaxation.facts.blur)[starts]
    return bound, timing.slope


def for_forward(relaxation: Relaxation, prices: np.ndarray, cutoff: float, room: float) -> Guide:
    """It needs the rates, and `room` for so many of the lines of `onward`."""
    net, paths = relaxation.priced(prices), relaxation.paths
    assert isinstance(paths, RatePaths)
    is_coarse = relaxation.evaluate(prices)[0] < (1 - COARSE) * cutoff
    rows = np.arange(len(net.job)) + 1 if net.has_arcs else net.ends()
    parts = int(
        np.clip(room / rates.RUNGS / (1 + len(rows)), 1, FEW_PARTS if is_coarse else MOST_PARTS)
    )
    lines, (kept, _) = paths.lines(net, prices, relaxation.limit(prices, cutoff), parts)
    return _guide(relaxation, prices, kept * rows, lines)


def unpriced(relaxation: Relaxation) -> Guide:
    """A guide that knows only which nodes are left."""
    nothing = empty_onward(
        rates.ladder_of(relaxation.jobs, rates.rates_around(1)), 2, slice(None), parts=1
    )
    return _guide(relaxation, np.zeros_like(relaxation.scale), np.ones(1), nothing)


def _guide(relaxation: Relaxation, prices: np.ndarray, rows: np.ndarray, lines: Onward) -> Guide:
    net = relaxation.network
    closes = clocks.windows_of(net).closes
    latest = np.maximum.accumulate(relaxation.grid.latest)[closes] + relaxation.facts.blur
    by_due = np.argsort(relaxation.jobs.free_until())
    overdue = np.arange(net.points)[:, np.newaxis] > (closes - net.steps)[by_due]
    row = _by_job(net, net.starts(), rows, 0)
    relaxation.check()
    return Guide(
        relaxation.grid,
        relaxation.cuts.stages(prices),
        relaxation.rounding(prices),
        by_due,
        row,
        lines,
        as_bits(row[:, by_due] > 0),
        as_bits(overdue),
        latest,
        _pace(relaxation, by_due),
    )


def _pace(relaxation: Relaxation, by_due: np.ndarray) -> Pace:
    net, paths, jobs = relaxation.network, Paths(), relaxation.jobs
    paths.shortest(net._replace(cost=relaxation.durations()), np.zeros(len(by_due)), no_visits(net))
    reach, earliest = (
        np.minimum.accumulate(clock[::-1])[::-1].copy()
        for clock in (paths.to, relaxation.grid.earliest)
    )
    due = np.empty(len(by_due), DUE)
    due["steps"], due["free_until"], due["weight"] = net.steps, jobs.free_until(), jobs.weight
    due["least_weight"] = np.where(jobs.deadline < math.inf, math.inf, jobs.weight)
    return Pace(paths.to, reach, earliest, due[by_due])


def _labels(relaxation: Relaxation, paths: Paths, net: Network, prices: np.ndarray) -> np.ndarray:
    paths.shortest(net, prices, no_visits(net))
    relaxation.check()
    return np.vstack([paths.before(net, prices), np.full(len(paths.rates), math.inf)])


def _by_job(net: Network, points: np.ndarray, rows: np.ndarray, elsewhere: int) -> np.ndarray:
    table = np.full((net.points, len(net.steps)), elsewhere, np.uint32)
    table[points, net.job] = rows
    return table
