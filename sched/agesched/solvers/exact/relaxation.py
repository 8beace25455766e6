"""The Lagrangian bound: shortest paths in place of schedules.

For any multipliers μ, a schedule costs at least the shortest path plus Σ μ, because it is itself a
path and earns each μ exactly once. Likewise a head X costs at least the shortest path to its point
plus the μ of its jobs. A node or arc that lies on no path below the cutoff is in no better
schedule, and goes for good.
"""

import copy
import math
from collections import deque
from collections.abc import Callable

import numpy as np

from agesched import _moved
from agesched.solvers.ascent import space_across
from agesched.solvers.backward.rules import Facts
from agesched.solvers.exact import arcs, clocks, rates, separation
from agesched.solvers.exact.cuts import Cuts
from agesched.solvers.exact.ending import Ending
from agesched.solvers.exact.front import Front, empty_head
from agesched.solvers.exact.grid import Grid, stretches
from agesched.solvers.exact.network import Network, compact, network_of, no_visits
from agesched.solvers.exact.paths import Marks, Paths, RatePaths, without_rates
from agesched.solvers.jobs import Jobs

FEW_JOBS = 40  # up to here, narrowing by sets does not pay; up to half as many, nor narrowing again
MANY_JOBS = 120  # beyond this, arcs are so dear that the cuts go first
NARROW_AGAIN, NARROW_ON = 0.9, 0.98  # shares of the size that it had before
RECENT, TRAIL = 4, 30  # for each job: paths to remember, and nodes in one of them
OTHER_LADDERS = 3, 1 / 3, 1.15, 1 / 1.15  # times the present one
CUT_SCALE = 2  # of a multiplier, relative to a mean price
BYTES_PER_ROW = 1000  # of the rates: its labels, flow and lines, and their copies for a search


def first_prices(jobs: Jobs, order: np.ndarray) -> np.ndarray:
    """What each job adds to a good schedule: its own cost, and the delay of later tardy jobs."""
    ends, weight = jobs.completions(order), jobs.weight[order]
    tardiness = np.maximum(0, ends - jobs.due[order])
    slopes = weight * (tardiness > 0)
    prices = np.empty(len(order))
    prices[order] = weight * tardiness + np.diff(ends, prepend=0) * (slopes.sum() - slopes.cumsum())
    return prices


class Relaxation:
    """The network of one instance, which shrinks as the bounds close.

    `visits` adds up what the shortest paths have run. It tells where they disagree. Cuts are found
    from the recent paths themselves, if those take only a part of the `memory`.
    """

    def __init__(
        self,
        jobs: Jobs,
        facts: Facts,
        grid: Grid,
        check: Callable[[], None],
        memory: float = math.inf,
    ) -> None:
        self.jobs, self.facts, self.grid, self.check = jobs, facts, grid, check
        n = len(grid.steps)
        self.network, self.paths = network_of(jobs, grid, check), Paths()
        self.is_vague = (grid.latest - grid.earliest).max() > facts.blur  # about the clock
        self.narrows = self.is_vague and n > FEW_JOBS  # by sets, and by the front
        self.visits, self._head = no_visits(self.network), empty_head(n)
        self.ending: Ending | None = None
        self._tolls: np.ndarray | None = None  # of the ending, until the nodes change
        self.cuts, self._trail = Cuts(grid.steps), np.zeros((TRAIL * n, 4))
        may_cut = RECENT * n * self._trail.nbytes < memory / 4
        self._recent = deque[separation.Path](maxlen=RECENT * n * may_cut)
        self._narrow()

    @property
    def has_rates(self) -> bool:
        return self.paths.ladder is not None

    @property
    def cuts_first(self) -> bool:
        """Whether it gets cuts before it has arcs or rates."""
        return bool(self.ending or (self.is_vague and len(self.grid.steps) > MANY_JOBS))

    @property
    def size(self) -> int:
        """The nodes and arcs that one evaluation visits."""
        return len(self.network.job) + len(self.network.arcs)

    @property
    def bytes(self) -> int:
        """What arcs, rates and cuts take, and a copy of the nodes."""
        net = self.network
        rows = len(net.job) if net.has_arcs else net.points
        paths = len(self._recent) * self._trail.nbytes // 3 + 8 * len(net.job) * bool(self.cuts)
        labels = rows * (BYTES_PER_ROW * self.has_rates + 60)
        return 10 * len(net.job) + net.arcs.nbytes + labels + paths

    @property
    def scale(self) -> np.ndarray:
        """How far each price is likely to move."""
        scale = np.sqrt(self.grid.steps)
        return np.append(scale, np.full(len(self.cuts), CUT_SCALE * scale.mean()))

    def durations(self) -> np.ndarray:
        """The least time that each node takes."""
        durations = self.grid.least_factor[self.network.starts()]
        self.check()
        durations *= self.jobs.processing[self.network.job]
        return durations

    def evaluate(self, prices: np.ndarray) -> tuple[float, np.ndarray]:
        """The bound at `prices`, and a subgradient: what the path lacks of each job and cut."""
        net, visits, cuts = self.priced(prices), no_visits(self.network), self.cuts
        if remembers := self._recent.maxlen and (self.has_rates or self.cuts_first or cuts):
            net = net._replace(trail=self._trail)
        bound = self.paths.shortest(net, prices, visits) + cuts.owed(prices) - self.rounding(prices)
        self.visits += visits
        gradient = missing = 1 - visits[0]
        if remembers:
            flow = net.flow()
            gradient = cuts.gradient(missing, flow, prices)
            if bound < math.inf:
                self._recent.append(separation.Path(flow, bound - gradient @ prices, missing))
        return bound, gradient

    def age_visits(self) -> None:
        """After a round of tuning, so that the latest count most."""
        self.visits *= 0.3

    def space(self, prices: np.ndarray) -> np.ndarray:
        """For the ascent. From `scale` alone it is slow to learn how cuts and prices interact."""
        if not (self.cuts and self._recent):
            return self.scale
        gradients = [self.cuts.gradient(path.missing, path.flow, prices) for path in self._recent]
        return space_across(np.array(gradients), self.scale)

    def priced(self, prices: np.ndarray) -> Network:
        """The network with the bonus of its nodes. Rates charge for time in place of tolls."""
        net = self.network
        bonus = self.cuts.bonus(net, prices) if self.cuts else net.bonus
        if self.ending and not self.has_rates:
            if self._tolls is None:
                self._tolls = self.ending.tolls(net, self.grid, self.durations())
            bonus = (bonus if self.cuts else 0) - self._tolls
        return net._replace(bonus=bonus)

    def renew_cuts(self, prices: np.ndarray, gap: float) -> np.ndarray | None:
        """Returns the new prices, or None if the recent paths violate no cut that we can find."""
        steps = self.grid.steps
        stakes = self.ending.stakes(steps) if self.ending else np.zeros(steps.sum())
        given = self.cuts, prices, self._recent, gap, stakes, self.check
        if not (self._recent and (found := separation.renewed(*given))):
            return None
        self.cuts, prices = found
        return prices

    def drop_cuts(self) -> None:
        self.cuts = Cuts(self.grid.steps)

    def shrink(self, prices: np.ndarray, cutoff: float) -> None:
        """Remove what lies on no path below `cutoff`, and what that rules out in turn."""
        self._keep(*self._marks(prices, cutoff))
        if self.size < NARROW_AGAIN * self._narrowed_at and 2 * len(self.grid.steps) > FEW_JOBS:
            self._narrow()
            self.shrink(prices, cutoff)

    def begin_with(self, front: Front) -> None:
        """Keep only the schedules that start as `front` allows."""
        net, grid, self._head = self.network, self.grid, front.cut
        first, blur = front.cut.points.min(), self.facts.blur
        for side, sign in ((grid.earliest, 1), (grid.latest, -1)):
            least = np.full(net.points, math.inf)
            np.minimum.at(least, front.points, sign * front.clocks)
            side[1 : first + 1] = sign * np.maximum(sign * side, least - blur)[1 : first + 1]
        used = np.zeros((net.points, len(net.steps)), bool)
        used[front.points, front.jobs] = True
        can_follow = (net.starts() >= first) & ~front.cut.in_all[net.job]
        self._keep(used[net.ends(), net.job] | can_follow)
        self._narrow()

    def add_rates(self, typical: float) -> None:
        """Carry the clock along the paths from now on. Time is worth about `typical`."""
        if ending := self.ending:
            self._use(rates.ladder_of(ending.jobs, rates.rates_above(ending.rate)))
        else:
            self._use(rates.ladder_of(self.jobs, rates.rates_around(typical)))

    def fit_rates(self, prices: np.ndarray, least_gain: float) -> bool:
        """Take a higher or a lower ladder, if that gains. Returns whether."""
        jobs, own = self.ending.jobs if self.ending else self.jobs, self.paths
        best, bound = own, self.evaluate(prices)[0] + least_gain
        for factor in OTHER_LADDERS if self.has_rates else ():
            self._use(rates.ladder_of(jobs, factor * own.rates))
            if (other := self.evaluate(prices)[0]) > bound:
                best, bound = self.paths, other
        self.paths = best
        return best is not own

    def drop_rates(self) -> None:
        self._use(None)

    def add_arcs(self, prices: np.ndarray, cutoff: float, most: int) -> bool:
        """Change to the network with arcs, unless it needs more than `most`. Returns whether."""
        net, plain, limit = self.priced(prices), Paths(), self.limit(prices, cutoff)
        plain.shortest(net, prices, no_visits(net))
        plain.mark(net, prices, limit)
        count, end = len(net.job), 1
        room = np.empty(min(most, count * len(net.steps)), np.uint32)
        net = net._replace(first_arc=np.zeros(count + 1, np.uint32), arcs=room)
        given = self.jobs, self.facts, self.grid, net, prices, np.empty(count, arcs.LABEL)
        while 0 < end < net.points:
            self.check()
            end = arcs.connect(*given, plain.onward, limit, end)
        if end > 0:
            self.network, self._narrowed_at = net.cut(), math.inf
            self._use(self.paths.ladder)
            self.shrink(prices, cutoff)
            self.network = copy.deepcopy(self.network)  # lets go of the room that is not in use
        return end > 0

    def restricted(self, job: int, nodes: np.ndarray) -> "Relaxation":
        """A copy in which `job` has only those of its nodes that `nodes` marks."""
        twin = self._copy((self.network.job != job) | nodes)
        twin._narrow()
        return twin

    def ended_by(self, ending: Ending) -> "Relaxation":
        """A copy with only the paths that end so, and neither arcs nor rates."""
        net, order = self.network, ending.order
        place = np.zeros(len(net.steps), np.int64)
        first = net.points - 1 - net.steps[order].sum()
        place[order] = first + net.steps[order].cumsum()
        own, ends = place[net.job], net.ends()
        twin = copy.copy(self)
        twin.network = net._replace(first_arc=net.arcs[:0], arcs=net.arcs[:0])
        twin.drop_rates()
        twin.ending, twin._recent = ending, deque(maxlen=self._recent.maxlen)
        twin = twin._copy(np.where(own > 0, ends == own, ends <= first))
        twin._narrow()
        return twin

    def nearest(self, prices: np.ndarray, cutoff: float) -> "Relaxation":
        """A copy with only the paths below `cutoff`. It adds to the same `visits`."""
        twin = self._copy(*self._marks(prices, cutoff))
        twin.visits, twin._recent = self.visits, self._recent
        return twin

    def hurried(self, margin: float) -> "Relaxation":
        """A view in which the rates see each job due so much sooner. It bounds nothing."""
        twin, ladder = copy.copy(self), self.paths.ladder
        twin._recent = deque(maxlen=self._recent.maxlen)
        twin._use(ladder and ladder._replace(due=ladder.due - margin))
        return twin

    def _marks(self, prices: np.ndarray, cutoff: float) -> Marks:
        self.evaluate(prices)
        self.check()
        return self.paths.mark(self.priced(prices), prices, self.limit(prices, cutoff))

    def _copy(self, *marks: np.ndarray) -> "Relaxation":
        twin = copy.copy(self)
        twin.network, twin.grid = copy.deepcopy((self.network, self.grid))
        twin.visits, twin._recent = no_visits(self.network), self._recent.copy()
        twin._use(self.paths.ladder)
        twin._keep(*marks)
        return twin

    def limit(self, prices: np.ndarray, cutoff: float) -> float:
        """The path of a schedule that costs less than `cutoff` is shorter than this."""
        return cutoff - self.cuts.owed(prices) + self.rounding(prices)

    def rounding(self, prices: np.ndarray) -> float:
        """More than rounding can add to a path. Every bound is lowered by this much."""
        timing = self.paths.rates[-1] * self.facts.blur
        return self.facts.noise + timing + 1e-13 * self.cuts.magnitude(prices)

    def _use(self, ladder: rates.Ladder | None) -> None:
        net = self.network
        self.paths = without_rates(net)
        if ladder:
            self.paths = RatePaths(self.grid, ladder, net.has_arcs, self.check)

    def _narrow(self) -> None:
        """Repeat the steps of `clocks` while they remove many nodes."""
        jobs, grid, blur = self.jobs, self.grid, self.facts.blur
        while True:
            net, before = self.network, self.size
            windows = clocks.windows_of(net)
            for stage in clocks.stages_of(grid) if self.narrows else ():
                self.check()
                clocks.narrow_by_sets(jobs, grid, windows, self._head, *stage, blur)
            floors, kept = np.empty(len(net.job)), np.empty(len(net.job), bool)
            for stretch in stretches(grid, self.check):
                clocks.narrow_by_paths(jobs, grid, net, windows, blur, floors, kept, *stretch)
            self._keep(kept)
            self._narrowed_at = self.size
            if self.size >= NARROW_ON * before:
                return

    def _keep(self, kept: np.ndarray, useful: np.ndarray | None = None) -> None:
        net = self.network
        self.check()
        useful = np.ones(len(net.arcs), bool) if useful is None else useful
        compact(net, kept, useful, np.empty(len(net.first_arc), np.uint32))
        self.network = net.cut()
        self._tolls = None


__getattr__ = _moved.names("solvers.backward.heads", "HeadBound", "HeadBounds", "no_bounds")
