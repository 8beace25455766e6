"""The Lagrangian bound, and reduced-cost fixing.

For any multipliers μ, a schedule costs at least the shortest path plus Σ μ, because it is itself a
path and earns each μ exactly once. A vertex or arc that lies on no path below the cutoff is in no
better schedule, and goes for good.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from agesched.solvers.exact.relaxation import arcs, time_multipliers, windows
from agesched.solvers.exact.relaxation.cuts import Cuts
from agesched.solvers.exact.relaxation.grid import Check, grid_of
from agesched.solvers.exact.relaxation.network import Network, network_of
from agesched.solvers.exact.relaxation.paths import ArcPaths, Paths, TimedPaths
from agesched.solvers.exact.relaxation.prefixes import Prefixes, prefixes_of
from agesched.solvers.exact.relaxation.suffix import Suffix
from agesched.solvers.runtime.compiled import Array
from agesched.solvers.search.backward.rules import ROUNDING, Facts
from agesched.solvers.search.jobs import Jobs

PYTHON_EFFORT = 20_000  # what the interpreter adds to a shortest path
PROPAGATE_ON = 0.98  # while a turn leaves less than this share of the network
BYTES_PER_ROW = 1000  # with multipliers on time: labels, flow and lines, and a search's copies


@dataclass(frozen=True, eq=False)
class Relaxation:
    """A network that holds some of the schedules as paths. Each change makes a new relaxation."""

    jobs: Jobs
    facts: Facts
    network: Network
    check: Check
    prefixes: Prefixes
    levels: time_multipliers.Levels | None = None
    suffix: Suffix | None = None  # never together with levels
    cuts: Cuts | None = None  # only with a suffix; their multipliers follow those of the jobs

    @property
    def round_effort(self) -> float:
        """Of n/2 shortest paths. The unit is a visit to a vertex without arcs or levels."""
        net = self.network
        each = (3 if net.has_arcs else 7) if self.levels else 1 + net.has_arcs
        return len(self.jobs.load) / 2 * (each * net.size + PYTHON_EFFORT)

    @property
    def bytes(self) -> int:
        """Of the network, and of its labels."""
        net = self.network
        rows = len(net.job) if net.has_arcs else net.points
        labels = rows * (BYTES_PER_ROW if self.levels else 60)
        cuts = 24 * self.cuts.adds.nnz + 16 * self.cuts.adds.shape[0] if self.cuts else 0
        return 10 * len(net.job) + net.arcs.nbytes + labels + cuts

    @cached_property
    def charged(self) -> Network:
        """The network with the costs that its paths pay."""
        return self.suffix.charged(self.jobs, self.network) if self.suffix else self.network

    @cached_property
    def places(self) -> Array:
        return self.network.places()

    @cached_property
    def _adds(self) -> Any:
        return self.cuts and self.cuts.adds[self.places].tocsc()

    def split(self, multipliers: Array) -> tuple[Array, Array]:
        """Those of the jobs, and those of the cuts, whose signs are ignored."""
        return multipliers[: len(self.jobs.load)], np.abs(multipliers[len(self.jobs.load) :])

    def lack(self, places: Array) -> Array:
        """What a path through these places lacks of each job, and of each cut."""
        jobs = 1.0 - np.bincount(places % len(self.jobs.load), minlength=len(self.jobs.load))
        cuts = self.cuts.needs - self.cuts.adds[places].sum(axis=0) if self.cuts else []
        return np.append(jobs, cuts)

    def _priced(self, multipliers: Array) -> Network:
        net, (of_jobs, of_cuts) = self.charged, self.split(multipliers)
        cost = net.cost - self._adds @ of_cuts if self.cuts else net.cost
        taken = np.zeros(len(cost) * bool(self.suffix), bool)
        return net._replace(cost=cost, multipliers=of_jobs, taken=taken)

    def paths(self, multipliers: Array) -> Paths:
        self.check()
        net = self._priced(multipliers)
        if self.levels:
            return TimedPaths(net, self.levels, self.check)
        return ArcPaths(net) if net.has_arcs else Paths(net)

    def offset(self, multipliers: Array) -> float:
        """What turns the length of a path into a bound."""
        return self.split(multipliers)[0].sum() + self.owed(multipliers)

    def owed(self, multipliers: Array) -> float:
        """The least that a schedule earns by the cuts, less `rounding`."""
        of_cuts = (self.split(multipliers)[1] * self.cuts.needs).sum() if self.cuts else 0.0
        return of_cuts - self.rounding(multipliers)

    def rounding(self, multipliers: Array) -> float:
        """More than rounding can add to a path. Every bound is lowered by this much."""
        timing = self.levels.values[-1] * self.facts.blur if self.levels else 0.0
        steps = self.network.grid.steps  # a job adds to a cut at most 3 times the longest
        cutting = self.split(multipliers)[1].sum() * 3 * steps.max() * len(steps)
        return self.facts.noise + timing + ROUNDING * (np.abs(multipliers).sum() + cutting)

    def bound(self, multipliers: Array) -> float:
        return self.paths(multipliers).length + self.offset(multipliers)

    def fixed(self, multipliers: Array, cutoff: float) -> "Relaxation":
        """Reduced-cost fixing: only what lies on a path below `cutoff`."""
        return self.with_only(*self.paths(multipliers).marks(cutoff - self.offset(multipliers)))

    def with_only(self, *marks: Array) -> "Relaxation":
        return replace(self, network=self.network.with_only(*marks))

    def propagated(self, by_sets: bool) -> "Relaxation":
        """After time-window propagation, for as long as that removes many vertices."""
        start = self.prefixes if by_sets else None
        net = windows.propagated(self.jobs, self.network, start, self.facts.blur, self.check)
        smaller = replace(self, network=net)
        goes_on = net.size < PROPAGATE_ON * self.network.size
        return smaller.propagated(by_sets) if goes_on else smaller

    def with_levels(self, typical: float) -> "Relaxation":
        """With multipliers on time, which is worth about `typical`."""
        return replace(self, levels=time_multipliers.levels_of(self.jobs, typical))

    def with_arcs(self, multipliers: Array, cutoff: float, most: int) -> "Relaxation | None":
        """With the arcs of the paths below `cutoff`; None if they are more than `most`."""
        paths = Paths(self._priced(multipliers))
        paths.marks(limit := cutoff - self.offset(multipliers))
        count, end = len(self.network.job), 1
        room = np.empty(min(most, count * len(multipliers)), np.uint32)
        net = paths.net._replace(first_arc=np.zeros(count + 1, np.uint32), arcs=room)
        given = self.jobs, self.facts, net, np.empty(count, arcs.LABEL), limit - paths.onward
        while 0 < end < net.points:
            self.check()
            end = arcs.connect(*given, end)
        net = net._replace(cost=self.network.cost, arcs=room[: net.first_arc[-1]])
        return replace(self, network=net) if end > 0 else None

    def plain(self) -> "Relaxation":
        """With neither arcs nor levels."""
        return replace(self, network=Network(*self.network[:4]), levels=None)

    def begun_by(self, orders: Array) -> "Relaxation":
        """Only the paths that begin with one of these rows of jobs."""
        prefixes = prefixes_of(self.jobs, self.network.grid.steps, orders)
        net = prefixes.imposed_on(self.network, self.facts.blur)
        return replace(self, network=net, prefixes=prefixes)

    def ended_by(self, suffix: Suffix) -> "Relaxation":
        """Only the paths that end so, with neither arcs nor levels."""
        net, steps = self.network, self.network.grid.steps[suffix.order]
        first, place = net.points - 1 - steps.sum(), np.zeros(len(self.jobs.load), np.int64)
        place[suffix.order] = first + steps.cumsum()
        own, ends = place[net.job], net.ends()
        kept = np.where(own > 0, ends == own, ends <= first)
        return replace(self.plain().with_only(kept), suffix=suffix)


def relaxation_of(jobs: Jobs, facts: Facts, points: int, check: Check) -> Relaxation:
    """The plainest one for renumbered jobs, on a grid of about so many `points` at most."""
    grid = grid_of(jobs, points, check)
    empty = prefixes_of(jobs, grid.steps, np.zeros((1, 0), np.int64))
    return Relaxation(jobs, facts, network_of(jobs, grid, check), check, empty)
