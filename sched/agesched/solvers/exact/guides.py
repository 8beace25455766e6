"""What the two searches read of the relaxation."""

import math

import numpy as np

from agesched.solvers.ascent import Bound
from agesched.solvers.backward.heads import HeadBound, HeadBounds
from agesched.solvers.exact import clocks, rates
from agesched.solvers.exact.forward import Guide, as_bits
from agesched.solvers.exact.network import Network, no_visits
from agesched.solvers.exact.onward import Onward
from agesched.solvers.exact.paths import Paths, RatePaths, without_rates
from agesched.solvers.exact.relaxation import Relaxation

MOST_PARTS = 16  # slopes for each rate of `onward`

Timed = tuple[np.ndarray, float]  # prices, and the rate for which they are tuned


def timed_bound(relaxation: Relaxation, rate: float, head: np.ndarray) -> Bound:
    """A bound on cost + `rate`·clock for just the jobs in `head`, to tune prices on.

    Where all jobs of a head are on time, its orders differ in the clock alone, and by very little.
    The main prices are tuned for costs, and far too coarse for that.
    """
    net, paths = _charged(relaxation, rate), Paths()
    net = net._replace(first_node=net.first_node[: net.steps @ head + 2])

    def evaluate(prices: np.ndarray) -> tuple[float, np.ndarray]:
        visits = no_visits(net)
        return paths.shortest(net, prices, visits) + prices @ head, head - visits[0]

    return evaluate


def for_backward(relaxation: Relaxation, prices: np.ndarray, timed: Timed | None) -> HeadBounds:
    """The last row of labels is for the nodes that have been removed."""
    net, grid = relaxation.network, relaxation.grid
    main = _head_bound(relaxation, relaxation.paths, net, prices)
    other = main._replace(rates=np.zeros(1), labels=main.labels[:, :1].copy())
    if timed:
        prices, rate = timed
        other = _head_bound(relaxation, without_rates(net), _charged(relaxation, rate), prices)
        earliest = np.nan_to_num(grid.earliest[net.starts() if net.has_arcs else ...], posinf=0)
        other.labels[:-1, 0] -= rate * (earliest + relaxation.facts.blur)
        other = other._replace(rates=np.array([rate]))
    rows = np.arange(len(net.job)) if net.has_arcs else net.starts()
    return HeadBounds(*grid[:3], _by_end_and_job(net, rows, len(main.labels) - 1), main, other)


def for_forward(relaxation: Relaxation, prices: np.ndarray, cutoff: float, room: float) -> Guide:
    """It needs the rates, and `room` for so many of the lines of `onward`."""
    net, paths = relaxation.network, relaxation.paths
    assert isinstance(paths, RatePaths)
    relaxation.evaluate(prices)
    rows = np.arange(len(net.job)) + 1 if net.has_arcs else net.ends()
    parts = int(np.clip(room / rates.RUNGS / (1 + len(rows)), 1, MOST_PARTS))
    lines, (kept, _) = paths.lines(net, prices, relaxation.limit(prices, cutoff), parts)
    return _guide(relaxation, prices, kept * rows, lines)


def unpriced(relaxation: Relaxation) -> Guide:
    """A guide that knows only which nodes are left."""
    spans = np.tile([0, 1], (2, 1))
    nothing = Onward(np.zeros(1), np.zeros((0, 0), np.int64), np.zeros((2, 1)), spans)
    return _guide(relaxation, np.zeros(len(relaxation.grid.steps)), np.ones(1), nothing)


def _guide(relaxation: Relaxation, prices: np.ndarray, rows: np.ndarray, lines: Onward) -> Guide:
    net = relaxation.network
    last_starts = clocks.windows_of(net).closes - net.steps
    overdue = as_bits(np.arange(net.points)[:, np.newaxis] > last_starts)
    row = _by_end_and_job(net, rows, 0)
    return Guide(relaxation.grid, prices, relaxation.rounding(prices), row, lines, overdue)


def _head_bound(
    relaxation: Relaxation, paths: Paths, net: Network, prices: np.ndarray
) -> HeadBound:
    paths.shortest(net, prices, no_visits(net))
    relaxation.check()
    labels = paths.before(net, prices) - relaxation.rounding(prices)
    return HeadBound(prices, paths.rates, np.vstack([labels, np.full(len(paths.rates), math.inf)]))


def _charged(relaxation: Relaxation, rate: float) -> Network:
    net = relaxation.network
    durations = relaxation.jobs.processing[net.job] * relaxation.grid.least_factor[net.starts()]
    return net._replace(cost=net.cost + rate * durations)


def _by_end_and_job(net: Network, rows: np.ndarray, elsewhere: int) -> np.ndarray:
    table = np.full((net.points, len(net.steps)), elsewhere, np.uint32)
    table[net.ends(), net.job] = rows
    return table
