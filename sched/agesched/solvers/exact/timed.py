"""Prices for the quickest order of a head.

Where all jobs of a head are on time, its orders differ in the clock alone, and by very little. The
main prices are tuned for costs, and far too coarse for that.
"""

from typing import NamedTuple

import numpy as np

from agesched.solvers.ascent import Ascent
from agesched.solvers.exact.network import Network, no_visits
from agesched.solvers.exact.paths import Paths
from agesched.solvers.exact.relaxation import Relaxation

LEAST_ROUNDS = 9


class Timed(NamedTuple):
    """Prices for the jobs of a `head`, tuned for cost + `rate`·clock."""

    head: np.ndarray  # 1 for each of its jobs, else 0
    rate: float
    prices: np.ndarray


def charged(relaxation: Relaxation, rate: float) -> Network:
    """The network, with `rate` added to each node for each unit of time that it takes."""
    return relaxation.network._replace(cost=relaxation.network.cost + rate * relaxation.durations())


def tuned(relaxation: Relaxation, order: np.ndarray, rate: float, penalty: float) -> Timed:
    """Prices for the jobs of a good `order`. Each of the others pays the `penalty`."""
    head = np.bincount(order, minlength=len(relaxation.grid.steps))
    net, paths = charged(relaxation, rate), Paths()
    net = net._replace(first_node=net.first_node[: net.steps @ head + 2])

    def evaluate(prices: np.ndarray) -> tuple[float, np.ndarray]:
        visits = no_visits(net)
        return paths.shortest(net, prices, visits) + prices @ head, head - visits[0]

    target = rate * relaxation.jobs.completions(order).max(initial=0)
    ascent = Ascent(evaluate, (head - 1.0) * penalty, relaxation.scale[: len(head)] * head, target)
    for _ in ascent.rounds(relaxation.check, LEAST_ROUNDS):
        pass
    return Timed(head, rate, ascent.prices)
