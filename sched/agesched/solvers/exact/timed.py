"""Prices for the quickest order of a head.

Where all jobs of a head are on time, its orders differ in the clock alone, and by very little. The
main prices are tuned for costs, and far too coarse for that.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from agesched.solvers.ascent import Ascent
from agesched.solvers.backward.rules import ROUNDING
from agesched.solvers.exact.network import Network, no_visits
from agesched.solvers.exact.paths import Paths
from agesched.solvers.exact.relaxation import Relaxation

LEAST_ROUNDS = 9


class Timed(NamedTuple):
    """Prices that are tuned for cost + `rate`·clock of one `head`. They bound any other too."""

    head: np.ndarray  # 1 for each of its jobs, else 0
    rate: float
    prices: np.ndarray


class Timing(NamedTuple):
    """A head of work W at point k ends no sooner than its `durations` + base[k] + slope[k]·W."""

    network: Network
    durations: np.ndarray  # of each node
    base: np.ndarray
    slope: np.ndarray

    def charged(self, rate: float) -> Network:
        """The network, with `rate` added to each node for each unit of its duration."""
        return self.network._replace(cost=self.network.cost + rate * self.durations)

    def offset(self, points: Any, work: Any) -> Any:
        return self.base[points] + self.slope[points] * work


def timing_of(relaxation: Relaxation) -> Timing:
    """On a rounded grid, the least factor of each point would lose more than the orders differ by.

    But a head ends at F(W), where F is the integral of the factor f, plus for each of its jobs
    p·f(s) − F(s + p) + F(s). That hardly depends on the work s before the job. For a power curve it
    is monotone in s, and so least at one end of a point's range.
    """
    net, grid, curve = relaxation.network, relaxation.grid, relaxation.jobs.curve
    if not curve.by_work or math.isnan(curve.exponent) or np.allclose(*grid.work, atol=0):
        return Timing(net, relaxation.durations(), *np.zeros((2, net.points)))
    lengths, starts = relaxation.jobs.processing[net.job], net.starts()
    durations = np.full(len(starts), math.inf)
    for work in grid.work:
        relaxation.check()
        after = curve.integral(work[starts] + lengths)
        own = lengths * curve.factor(work)[starts] + curve.integral(work)[starts] - after
        durations = np.minimum(durations, own - ROUNDING * (after + curve.scale))
    slope = np.nan_to_num(grid.least_factor)
    return Timing(net, durations, curve.integral(grid.work[0]) - slope * grid.work[0], slope)


def tuned(relaxation: Relaxation, jobs: np.ndarray, rate: float, target: float) -> Timed:
    """Prices for a head of these `jobs`, until their bound stalls or reaches the `target`.

    Each of the other jobs then gets the highest price at which it shortens no path.
    """
    head = np.bincount(jobs, minlength=len(relaxation.grid.steps))
    timing, point, paths = timing_of(relaxation), relaxation.grid.steps @ head, Paths()
    net, offset = timing.charged(rate), rate * timing.offset(point, relaxation.jobs.load @ head)
    net = net._replace(first_node=net.first_node[: point + 2]).cut()

    def evaluate(prices: np.ndarray) -> tuple[float, np.ndarray]:
        visits = no_visits(net)
        return paths.shortest(net, prices, visits) + prices @ head + offset, head - visits[0]

    ascent = Ascent(evaluate, (head - 1.0) * target, relaxation.scale[: len(head)] * head, target)
    for _ in ascent.rounds(relaxation.check, LEAST_ROUNDS):
        pass
    evaluate(ascent.prices)
    highest = np.full(len(head), math.inf)
    with np.errstate(invalid="ignore"):  # where no path leads
        np.fmin.at(highest, net.job, paths.to[net.starts()] + net.cost - paths.to[net.ends()])
    return Timed(head, rate, np.where((head == 0) & np.isfinite(highest), highest, ascent.prices))
