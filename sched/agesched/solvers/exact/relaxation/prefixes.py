"""The last exact layer of a forward search: prefixes, one of which begins every schedule left.

Under a chain of tight deadlines only a few prefixes of each length survive, and their clocks are
exact. The network learns from them which vertices it has in front, and when the rest can start.
"""

import math
from typing import NamedTuple

import numpy as np

from agesched.solvers.exact.relaxation.network import Network
from agesched.solvers.runtime.compiled import Array
from agesched.solvers.search.jobs import Jobs


class Prefixes(NamedTuple):
    orders: Array  # a row for each
    points: Array  # at its start, and after each of its jobs
    clocks: Array
    share: Array  # of the prefixes that hold each job

    def imposed_on(self, network: Network, blur: float) -> Network:
        """The paths that begin with one of them, on their clocks."""
        grid, first, sides = network.grid, self.points[:, -1].min(), []
        for side, sign in ((grid.earliest, 1), (grid.latest, -1)):
            least = np.where(np.arange(network.points) <= first, math.inf, -math.inf)
            np.minimum.at(least, self.points, sign * self.clocks)
            sides.append(sign * np.maximum(sign * side, least - blur))
        used = np.zeros((network.points, len(grid.steps)), bool)
        used[self.points[:, 1:], self.orders] = True
        can_follow = (network.starts() >= first) & (self.share < 1)[network.job]
        network = network._replace(grid=grid._replace(earliest=sides[0], latest=sides[1]))
        return network.with_only(used[network.ends(), network.job] | can_follow)


def prefixes_of(jobs: Jobs, steps: Array, orders: Array) -> Prefixes:
    ends = steps[orders].cumsum(axis=1), jobs.completions(orders)
    share = np.bincount(orders.ravel(), minlength=len(steps)) / len(orders)
    return Prefixes(
        orders, np.insert(ends[0], 0, 0, axis=1), np.insert(ends[1], 0, 0, axis=1), share
    )
