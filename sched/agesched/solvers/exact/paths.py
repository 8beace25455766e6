"""The three kinds of shortest path behind one interface, with the arrays for their kernels."""

import math
from collections.abc import Callable

import numpy as np

from agesched.solvers.exact import arcs, network, onward, rates
from agesched.solvers.exact.grid import Grid
from agesched.solvers.exact.lanes import zero_rows
from agesched.solvers.exact.network import Network
from agesched.solvers.exact.rates import Ladder

Marks = tuple[np.ndarray, np.ndarray]  # which nodes, and which arcs


def no_marks(net: Network) -> Marks:
    return np.empty(len(net.job), bool), np.empty(len(net.arcs), bool)


class Paths:
    """Paths without arcs. `mark` and `before` refer to the last call of `shortest`."""

    effort = 1  # for each node and arc
    ladder: Ladder | None = None
    rates = np.zeros(1)

    def shortest(self, net: Network, prices: np.ndarray, visits: np.ndarray) -> float:
        """The length of the shortest path. Its nodes are added to the `visits`."""
        self.to = np.empty(net.points)
        return network.forward(net, prices, self.to, visits)

    def mark(self, net: Network, prices: np.ndarray, limit: float) -> Marks:
        """What can lie on a path shorter than `limit`."""
        self.onward, marks = np.empty(net.points), no_marks(net)
        network.backward(net, prices, self.to, limit, self.onward, marks[0])
        return marks

    def before(self, net: Network, prices: np.ndarray) -> np.ndarray:
        """A row of labels, one for each rate, for the paths to each point; with arcs, each node."""
        return self.to[:, np.newaxis]


class ArcPaths(Paths):
    """Paths along arcs."""

    effort = 2

    def shortest(self, net: Network, prices: np.ndarray, visits: np.ndarray) -> float:
        self._ahead = np.empty(len(net.job), arcs.LABEL)
        return arcs.forward(net, prices, self._ahead, visits)

    def mark(self, net: Network, prices: np.ndarray, limit: float) -> Marks:
        behind, useful = np.empty_like(self._ahead), no_marks(net)[1]
        arcs.backward(net, prices, self._ahead, limit, behind, useful)
        return self._ahead["best"] + behind["best"] < limit, useful

    def before(self, net: Network, prices: np.ndarray) -> np.ndarray:
        earned = prices[net.job] + (net.bonus if len(net.bonus) else 0)
        return (self._ahead["best"] - net.cost + earned)[:, np.newaxis]


class RatePaths(Paths):
    """Paths that carry the clock, with arcs or without."""

    ladder: Ladder

    def __init__(
        self, grid: Grid, ladder: Ladder, has_arcs: bool, check: Callable[[], None]
    ) -> None:
        self._grid, self._check, self.ladder, self.rates = grid, check, ladder, ladder.rates
        self.effort = 3 if has_arcs else 7
        self._labels, self._room = np.zeros((0, rates.RUNGS)), np.empty((2, rates.RUNGS))

    def shortest(self, net: Network, prices: np.ndarray, visits: np.ndarray) -> float:
        if len(self._labels) != (rows := 1 + len(net.job) if net.has_arcs else net.points):
            self._labels, self._flow = zero_rows(rows), zero_rows(rows)
        given = self._grid, net, self.ladder, prices, self._labels
        rates.forward(*given, self._room)
        lengths = self._labels[_last_rows(net), 0]
        if (length := lengths.min(initial=math.inf)) < math.inf:
            is_live, last = np.zeros(rows, bool), _last_rows(net)
            self._flow[last][lengths.argmin(), 0] = is_live[last][lengths.argmin()] = 1
            rates.count_visits(*given, self._flow, is_live, self._room, visits)
            self._flow[is_live] = 0
        return length

    def mark(self, net: Network, prices: np.ndarray, limit: float) -> Marks:
        return self.lines(net, prices, limit, parts=1)[1]

    def lines(
        self, net: Network, prices: np.ndarray, limit: float, parts: int
    ) -> tuple[onward.Onward, Marks]:
        """What the paths below `limit` cost from each row on, at `parts` slopes for each rate."""
        lines = onward.empty_onward(self.ladder, len(self._labels), _last_rows(net), parts)
        given, marks = (self._grid, net, self.ladder, prices, self._labels), no_marks(net)
        spare, end = np.empty((2, len(lines.slopes))), net.points - 1
        while end > 0:
            self._check()
            end = onward.backward(*given, lines, self._room, spare, limit, *marks, end)
        return lines, marks

    def before(self, net: Network, prices: np.ndarray) -> np.ndarray:
        if not net.has_arcs:
            return self._labels
        gathered = np.zeros_like(self._labels)
        rates.forward(self._grid, net, self.ladder, prices, self._labels, gathered)
        return gathered[1:]


def _last_rows(net: Network) -> slice:
    return slice(1 + net.first_node[-2] if net.has_arcs else -1, None)


def without_rates(net: Network) -> Paths:
    return ArcPaths() if net.has_arcs else Paths()
