"""The three kinds of shortest path behind one interface, with the arrays for their kernels."""

import math

import numpy as np

from agesched.solvers.exact.relaxation import arcs, lines, network, simd, time_multipliers
from agesched.solvers.exact.relaxation.grid import Check
from agesched.solvers.exact.relaxation.network import Network
from agesched.solvers.runtime.compiled import Array

Marks = tuple[Array, Array]  # which vertices, and which arcs


class Paths:
    """The shortest paths through a network without arcs, at its multipliers.

    Attributes
    ----------
    length
        Of the shortest whole path.
    visits
        What that path runs, as `network.visit` counts it.
    """

    def __init__(self, net: Network) -> None:
        self.net, self.visits = net, np.zeros((5, len(net.grid.steps)))
        self.length = self._shortest()

    def _shortest(self) -> float:
        self._to: Array = np.empty(self.net.points)
        return network.forward(self.net, self._to, self.visits)

    def marks(self, limit: float) -> Marks:
        """What can lie on a path shorter than `limit`."""
        self.onward, marks = np.empty(self.net.points), self._no_marks()
        network.backward(self.net, self._to, limit, self.onward, marks[0])
        return marks

    def before(self) -> Array:
        """A row of labels for the paths to each point; with arcs, to the start of each vertex."""
        return self._to[:, np.newaxis]

    def _no_marks(self) -> Marks:
        return np.zeros(len(self.net.job), bool), np.zeros(len(self.net.arcs), bool)


class ArcPaths(Paths):
    """Paths along arcs."""

    def _shortest(self) -> float:
        self._to = np.empty(len(self.net.job), arcs.LABEL)
        return arcs.forward(self.net, self._to, self.visits)

    def marks(self, limit: float) -> Marks:
        behind, useful = np.empty_like(self._to), self._no_marks()[1]
        arcs.backward(self.net, self._to, limit, behind, useful)
        return self._to["best"] + behind["best"] < limit, useful

    def before(self) -> Array:
        net = self.net
        return (self._to["best"] - net.cost + net.multipliers[net.job])[:, np.newaxis]


class TimedPaths(Paths):
    """Paths with multipliers on time, with arcs or without."""

    def __init__(self, net: Network, levels: time_multipliers.Levels, check: Check) -> None:
        self._rows, self._check = 1 + len(net.job) if net.has_arcs else net.points, check
        self._last = slice(1 + int(net.first_vertex[-2]) if net.has_arcs else net.points - 1, None)
        labels, room = simd.empty_rows(self._rows), simd.empty_rows(2)
        self._labelling = time_multipliers.Labelling(net, levels, labels, room)
        super().__init__(net)

    def _shortest(self) -> float:
        time_multipliers.forward(self._labelling)
        lengths = self._labelling.labels[self._last, 0]
        if (length := lengths.min(initial=math.inf)) < math.inf:
            flow = simd.empty_rows(self._rows), np.zeros(self._rows, bool)
            last = self._last.start + int(lengths.argmin())
            time_multipliers.count_visits(self._labelling, last, *flow, self.visits)
        return length

    def marks(self, limit: float, parts: int = 1) -> Marks:
        """It also finds the `lines` of those paths, at `parts` slopes for each level."""
        self.lines = lines.empty_lines(self._labelling.levels, self._rows, self._last, limit, parts)
        marks, end = self._no_marks(), self.net.points - 1
        while end > 0:
            self._check()
            end = lines.backward(self._labelling, self.lines, *marks, end)
        return marks

    def before(self) -> Array:
        if not self.net.has_arcs:
            return self._labelling.labels
        gathered = simd.empty_rows(self._rows)
        time_multipliers.forward(self._labelling._replace(room=gathered))
        return gathered[:-1]
