"""The open nodes of the branch and bound, and all that they share."""

import math

import numpy as np

from agesched.solvers.exact.node import WIDENING, Node, Search
from agesched.solvers.exact.relaxation.lagrangian import Relaxation, relaxation_of
from agesched.solvers.exact.settings import Settings
from agesched.solvers.heuristics.ils.search import LocalSearch
from agesched.solvers.runtime.compiled import Array
from agesched.solvers.search.backward.core import Core
from agesched.solvers.search.run import LimitReached, Run

BYTES_PER_VERTEX = 80  # with its entries in the searches' tables, and temporaries
RENEWALS = 12  # of the cuts
CLOSE = 0.2  # of the gap


class Tree:
    """Between them, the `nodes` hold an optimal schedule, unless the run's best is one.

    Attributes
    ----------
    is_vague
        Whether the work done leaves the clock open, so that the relaxation must bound it.
    idle_branchings
        Those by place that stand although they have gained little.
    """

    def __init__(self, run: Run, core: Core, local: LocalSearch | None, settings: Settings) -> None:
        self.run, self.core, self.local_search, self.settings = run, core, local, settings
        jobs, vertices = core.jobs, min(settings.vertices, settings.memory / 2 / BYTES_PER_VERTEX)
        if vertices < core.n**2:
            raise LimitReached("memory")
        # Rounding to a coarser grid costs the bound more, the more jobs there are.
        points = int(min(vertices / core.n, 100 * core.n + core.n**2 / 2))
        relaxation = relaxation_of(jobs, core.facts, points, run.check)
        grid, self.idle_branchings = relaxation.network.grid, 0
        self.is_vague = (grid.latest - grid.earliest).max() > core.facts.clock_error
        self.is_long = grid.steps > settings.long_job * grid.steps.mean()
        self.nodes = [self.new_node(relaxation, self._first_multipliers(), run.bound)]
        self._memory = settings.memory - BYTES_PER_VERTEX * relaxation.network.size
        data = np.concatenate([jobs.processing, jobs.weight, jobs.due])
        self._has_whole_costs = jobs.curve.is_whole and (data % 1 == 0).all()

    def new_node(self, relaxation: Relaxation, multipliers: Array, bound: float) -> Node:
        """A node that has had no search and no strengthening.

        With arcs and multipliers on time, each is offered twice: at first only if it is likely to
        pay. Before a suffix time has one known multiplier, and the jobs are mostly on time, which
        would swamp a forward search. What is left of the gap there comes from packing deadlines.
        """
        settings, width = self.settings, self.settings.backward_width / WIDENING
        searches = [Search(False, width, effort=width * self.core.n**2)]
        offers, needs_clock = ["arcs"] * settings.arcs, self.is_vague and not relaxation.suffix
        if needs_clock and settings.forward_search:
            searches.append(Search(True, settings.forward_width / WIDENING))
        if needs_clock and settings.time_multipliers:
            offers = [*offers, "time multipliers"] * 2
        if relaxation.suffix and settings.cuts:
            offers += ["cuts"] * RENEWALS
        return Node(relaxation, multipliers, bound, offers, searches)

    @property
    def cutoff(self) -> float:
        """A better schedule must cost less than this. Whole costs must fall by a whole unit."""
        whole = (
            self.run.cost - 0.999 + self.core.facts.cost_error
            if self._has_whole_costs
            else math.inf
        )
        return min(self.run.cutoff, whole)

    def gap(self, node: Node) -> float:
        """What its Lagrangian bound leaves open."""
        return max(0.0, self.cutoff - node.dual)

    def is_open(self, node: Node) -> bool:
        return node.bound < self.cutoff and not self.run.settled

    def is_close(self, node: Node) -> bool:
        """Whether its searches have left so little of the gap that little else will help."""
        return self.cutoff - node.bound < CLOSE * self.gap(node)

    def lowest(self) -> Node | None:
        """The open node of least bound, if one is left. The others are pruned."""
        self.nodes = list(filter(self.is_open, self.nodes))
        self._report()
        return min(self.nodes, key=lambda node: node.bound, default=None)

    def raise_bound(self, node: Node, bound: float) -> None:
        node.bound = max(node.bound, bound)
        self._report()

    def replace(self, node: Node, children: list[Node]) -> None:
        self.nodes = [other for other in self.nodes if other is not node] + children

    def spare(self) -> float:
        """The bytes that the nodes leave."""
        return max(0.0, self._memory - sum(node.relaxation.bytes for node in self.nodes))

    def has_room(self, node: Node) -> bool:
        """Whether its children would fit."""
        return 4 * node.relaxation.bytes <= self.spare()

    def tardy(self) -> tuple[Array, Array]:
        """The best order of the core, and the weight of each job in it that is tardy."""
        jobs, order = self.core.jobs, self.core.order_in(self.run.sequence)
        return order, jobs.weight[order] * (jobs.completions(order) > jobs.due[order])

    def _report(self) -> None:
        bounds = (node.bound for node in self.nodes if self.is_open(node))
        self.run.raise_bound(min(bounds, default=math.inf))

    def _first_multipliers(self) -> Array:
        """The local search's values, or else what each job adds to the best schedule."""
        jobs, (order, slopes) = self.core.jobs, self.tardy()
        if self.local_search and self.local_search.values is not None:
            return self.local_search.values[self.core.original] * jobs.processing
        ends = jobs.completions(order)
        delays = np.diff(ends, prepend=0) * (slopes.sum() - slopes.cumsum())
        return (slopes * (ends - jobs.due[order]) + delays)[np.argsort(order)]
