"""Prices for the quickest order of a head.

Where all jobs of a head are on time, its orders differ in the clock alone, and by very little. The
main prices are tuned for costs, and far too coarse for that.
"""

import math
from typing import NamedTuple

import numpy as np

from agesched.solvers.ascent import Ascent
from agesched.solvers.exact.network import Network, no_visits
from agesched.solvers.exact.paths import Paths
from agesched.solvers.exact.relaxation import Relaxation

LEAST_ROUNDS = 9


class Timed(NamedTuple):
    """Prices that are tuned for cost + `rate`·clock of one `head`. They bound any other too."""

    head: np.ndarray  # 1 for each of its jobs, else 0
    rate: float
    prices: np.ndarray


def charged(relaxation: Relaxation, rate: float) -> Network:
    """The network, with `rate` added to each node for each unit of time that it takes."""
    return relaxation.network._replace(cost=relaxation.network.cost + rate * relaxation.durations())


def tuned(relaxation: Relaxation, jobs: np.ndarray, rate: float, target: float) -> Timed:
    """Prices for a head of these `jobs`, until their bound stalls or reaches the `target`.

    Each of the other jobs then gets the highest price at which it shortens no path.
    """
    head = np.bincount(jobs, minlength=len(relaxation.grid.steps))
    net, paths = charged(relaxation, rate), Paths()
    net = net._replace(first_node=net.first_node[: net.steps @ head + 2]).cut()

    def evaluate(prices: np.ndarray) -> tuple[float, np.ndarray]:
        visits = no_visits(net)
        return paths.shortest(net, prices, visits) + prices @ head, head - visits[0]

    ascent = Ascent(evaluate, (head - 1.0) * target, relaxation.scale[: len(head)] * head, target)
    for _ in ascent.rounds(relaxation.check, LEAST_ROUNDS):
        pass
    evaluate(ascent.prices)
    highest = np.full(len(head), math.inf)
    with np.errstate(invalid="ignore"):  # where no path leads
        np.fmin.at(highest, net.job, paths.to[net.starts()] + net.cost - paths.to[net.ends()])
    return Timed(head, rate, np.where((head == 0) & np.isfinite(highest), highest, ascent.prices))
