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
MOST_MENDS, OVERSHOOT = 4, 1.1  # steps for each job, and their length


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
    is_rounded = np.ptp(grid.work, axis=0).max() > ROUNDING * grid.work.max()
    if not (is_rounded and curve.by_work) or math.isnan(curve.exponent):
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


def tuned(
    relaxation: Relaxation, timing: Timing, jobs: np.ndarray, rate: float, target: float
) -> Timed:
    """Prices for a head of these `jobs`, until their bound stalls or reaches the `target`."""
    head = np.bincount(jobs, minlength=len(relaxation.grid.steps))
    point, paths = relaxation.grid.steps @ head, Paths()
    net, offset = timing.charged(rate), rate * timing.offset(point, relaxation.jobs.load @ head)
    net = net._replace(first_node=net.first_node[: point + 2]).cut()

    def evaluate(prices: np.ndarray) -> tuple[float, np.ndarray]:
        visits = no_visits(net)
        return paths.shortest(net, prices, visits) + prices @ head + offset, head - visits[0]

    ascent = Ascent(evaluate, (head - 1.0) * target, relaxation.scale[: len(head)] * head, target)
    for _ in ascent.rounds(relaxation.check, LEAST_ROUNDS):
        pass
    # The other jobs were priced out. To serve similar heads, they need the highest harmless prices.
    prices = np.where(head, ascent.prices, _break_even(net, ascent.prices))
    for _ in range(MOST_MENDS * len(head)):
        relaxation.check()
        bound, missing = evaluate(prices)
        intruders = np.minimum(0, missing) * (1 - head)
        if not (intruders.any() and bound < ascent.bound):
            break
        prices += OVERSHOOT * (ascent.bound - bound) * intruders / (intruders @ intruders)
    return Timed(head, rate, prices)


def _break_even(net: Network, prices: np.ndarray) -> np.ndarray:
    """The price at which each job would enter a shortest path, if it can; else its present one."""
    paths, highest = Paths(), np.full(len(prices), math.inf)
    if (length := paths.shortest(net, prices, no_visits(net))) < math.inf:
        paths.mark(net, prices, math.inf)
        through = paths.to[net.starts()] + net.cost + paths.onward[net.ends()]
        np.minimum.at(highest, net.job, through - length)
    return np.where(highest < math.inf, highest, prices)
