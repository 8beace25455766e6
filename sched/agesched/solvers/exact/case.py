"""One case of a proof: a rising bound, ever wider passes, and the local search, in turns.

The turns are measured in counted effort and never in seconds, so a run that ends in a proof takes
the same steps however busy the machine is. The unit is one visit to a node without arcs.
"""

import math
from collections.abc import Callable

import numpy as np

from agesched.solvers.ascent import Ascent
from agesched.solvers.exact import splits, timed
from agesched.solvers.exact.direction import Direction
from agesched.solvers.exact.ending import Ending
from agesched.solvers.exact.passes import Passes
from agesched.solvers.exact.relaxation import Relaxation
from agesched.solvers.exact.task import Task

# Rounds of the ascent, and the reach of its first step: from rough prices, and from tuned ones.
FRESH, WARM = (9, 2.0), (4, 0.5)

STEP_EFFORT = 20_000  # what Python adds to a step of the ascent
MOST_TRIALS = 6  # of tuning on a part of the network
LARGE = 1e6  # an evaluation of this effort is worth saving
NEAR = 0.35  # of the gap: paths within this of the shortest count as nearly shortest
SHRINK_AGAIN = 0.95  # of the gap at which the network was last shrunk
PATIENCE = 1.5  # while tuning, a pass waits until the tuning has taken this many times as long

LOOSE, FINE = 0.01, 0.02  # gaps, as shares of the cost
BRISK = 0.04  # of a loose gap: while a round closes this much, no pass is made
IDLE = 0.05  # of a loose gap: a backward pass that closes less loses the lead

CLOSE, CLOSE_WAIT = 0.2, 10  # with less of the gap left, all waits are so much longer
IN_SIGHT, SIGHT_WAIT = 12, 4  # and so they are if this many passes promise a proof

END_AFTER = 30  # rounds of tuning without arcs that an ending is likely to take
MOST_WEIGHT = 0.8  # of the tardy weight: an ending needs this much
LONGER_ENDING = 20  # jobs more, to replace an ending that has as much weight


def _is_better(ending: Ending, old: Ending) -> bool:
    return len(ending.order) >= len(old.order) + (1 if ending.rate > old.rate else LONGER_ENDING)


class Case:
    """The schedules that are paths of one network. None of them costs less than `bound`."""

    def __init__(
        self, task: Task, relaxation: Relaxation, prices: np.ndarray, bound: float
    ) -> None:
        self.task, self.relaxation, self.prices = task, relaxation, prices
        self.bound, self.relaxed = bound, -math.inf  # the second is by the network alone
        self.passes = Passes(task.run, task.core, relaxation)
        self.tools: list[Callable[[Case], None]] = []  # those that it has yet to take up
        self.tried: list[int] = []  # jobs to split on
        self.was_cut = False  # it has sought cuts
        self.too_many_arcs = 0.0, 0.0  # a number that they have exceeded, and the gap at that time
        self.has_ended = False  # it waits to be replaced by the endings of its passes
        self._shrunk_at = math.inf  # the gap
        self._tuning = 0.0  # effort since the last pass

    def part(self, relaxation: Relaxation) -> "Case":
        """A case for some of its schedules."""
        part = Case(self.task, relaxation, self.prices, self.bound)
        part.passes.reached = self.passes.reached
        part.passes.for_crowds += self.passes.for_crowds
        part.tools, part.was_cut = self.tools.copy(), self.was_cut
        part.too_many_arcs = self.too_many_arcs
        return part

    @property
    def is_open(self) -> bool:
        return self.bound < self.task.cutoff and not self.task.run.settled

    @property
    def goes_on(self) -> bool:
        return self.is_open and not self.has_ended

    @property
    def gap(self) -> float:
        """What the network alone leaves open."""
        return max(0.0, self.task.cutoff - self.relaxed)

    def has_room(self) -> bool:
        """Whether copies of its network fit."""
        return 4 * self.relaxation.bytes <= self.task.spare()

    def is_close(self) -> bool:
        """Whether the passes have left so little of the gap that other tools seldom help."""
        return self.task.cutoff - self.passes.reached < CLOSE * self.gap

    def is_ahead(self) -> bool:
        """Whether another case has a lower bound, and so should have a turn."""
        return any(other.is_open and other.bound < self.bound for other in self.task.cases)

    def is_in_sight(self) -> bool:
        """Whether the passes promise a proof."""
        return self.passes.can_close(self.gap, IN_SIGHT, self.task.spare())

    def is_loose(self, share: float = LOOSE) -> bool:
        """Whether even the rates leave that share of the cost open."""
        return self.relaxation.has_rates and self.gap > share * self.task.cutoff

    def wait(self, rounds: float) -> float:
        """The effort of so many rounds of tuning, or more if the passes are close."""
        return self._allowed(self.effort_of(rounds))

    def effort_of(self, rounds: float) -> float:
        return rounds * self._round_effort()

    def _allowed(self, effort: float) -> float:
        if self.is_close():
            return effort * CLOSE_WAIT
        return effort * (SIGHT_WAIT if self.is_in_sight() else 1)

    def search_until(self, rounds: float) -> None:
        while self.search(self.wait(rounds)):
            pass

    def search(self, most_effort: float) -> bool:
        """Make a wider pass, unless it would take `most_effort` or not fit. Returns whether."""
        direction = self.passes.next_of(self.task.spare())
        if not (self.goes_on and direction and self._effort_for(direction) < most_effort):
            return False
        cost = self.task.run.cost
        self._widen(direction)
        if self.is_open and self.task.run.cost < cost:
            self._shrink()
        self.has_ended = self.is_open and self._should_end(self._effort_for(direction))
        return True

    def _effort_for(self, direction: Direction) -> float:
        return self.passes.effort_of(direction, self.relaxed)

    def _should_end(self, effort: float) -> bool:
        """Whether some endings hold most of the tardy weight, and cost less than going on."""
        endings, own = self.passes.endings, self.relaxation.ending
        tuning = len(endings) * END_AFTER * self._plain_round()
        return (
            0 < tuning < effort + WARM[0] * self._round_effort()
            and (own is None or all(_is_better(ending, own) for ending in endings))
            and min(ending.rate for ending in endings) > MOST_WEIGHT * self.task.tardy()[1].sum()
            and self.has_room()
        )

    def tune_timed(self) -> None:
        """Tune for the jobs before the first tardy one, if they are many and the gap is fine."""
        (order, tardy), relaxation = self.task.tardy(), self.relaxation
        free = order[: (tardy > 0).argmax()]
        if (
            self.goes_on
            and relaxation.is_vague
            and len(free) >= len(order) / 4
            and not relaxation.ending
            and self.bound > (1 - FINE) * self.task.cutoff
        ):
            rate, clock = float(tardy.sum()), relaxation.jobs.completions(free)[-1]
            timing = timed.timing_of(relaxation)
            self.passes.timed = timed.tuned(relaxation, timing, free, rate, rate * clock)
            self.passes.forget()

    def tune(self, least_rounds: int, reach: float, patience: float = PATIENCE) -> None:
        """Raise the bound until it stalls, with passes in between."""
        run, relaxation = self.task.run, self.relaxation
        space = relaxation.space(self.prices)
        ascent = Ascent(relaxation.evaluate, self.prices, space, run.cost, reach)
        for _ in ascent.rounds(run.check, least_rounds):
            is_brisk = ascent.bound - self.relaxed > BRISK * self.gap
            self.prices, self.relaxed = ascent.prices, ascent.bound
            self._record(ascent.bound)
            if self.goes_on:
                self._tuning += self._round_effort()
                self._restart(self._round_effort())
                self._shrink(SHRINK_AGAIN)
                if not (is_brisk and self.is_loose()):
                    self.search(self._allowed(self._tuning / patience))
            if not self.goes_on:
                return
            ascent.target = run.cost
            relaxation.age_visits()

    def retune(self, patience: float = PATIENCE) -> None:
        """Tune good prices on just the nearly shortest paths, if those are few.

        A bound there holds for the whole network, up to the length at which it was cut off.
        """
        run, relaxation = self.task.run, self.relaxation
        for _ in range(MOST_TRIALS):
            if not self.goes_on or relaxation.size * relaxation.paths.effort <= LARGE:
                break
            bound = min(relaxation.evaluate(self.prices)[0], self.task.cutoff)
            trial = bound + NEAR * (self.task.cutoff - bound)
            near = relaxation.nearest(self.prices, trial)
            if near.size > 0.6 * relaxation.size or not bound < trial:
                break
            ascent = Ascent(near.evaluate, self.prices, relaxation.space(self.prices), trial, 1)
            for _ in ascent.rounds(run.check, WARM[0]):
                self._tuning += self._round_effort() * near.size / relaxation.size
                self._record(min(ascent.bound, trial))
                relaxation.age_visits()
            self.relaxed = relaxation.evaluate(ascent.prices)[0]
            if self.relaxed <= bound:
                break
            self.prices = ascent.prices
            self._record(self.relaxed)
            self._shrink()
            self.search(self._tuning / patience)
            if ascent.bound < trial and ascent.bound - self.relaxed < 0.05 * self.gap:
                return
        if self.goes_on:
            self.tune(*WARM, patience)

    def adopt(self, prices: np.ndarray) -> None:
        """Go on from other prices, even if their bound is lower."""
        self.prices, self.relaxed = prices, self.relaxation.evaluate(prices)[0]
        self._record(self.relaxed)
        self._shrink()

    def _round_effort(self) -> float:
        return self._round_over(self.relaxation.size * self.relaxation.paths.effort)

    def _plain_round(self) -> float:
        """As if there were neither arcs nor rates."""
        return self._round_over(len(self.relaxation.network.job))

    def _round_over(self, evaluation: float) -> float:
        """The effort of a round of tuning, if one `evaluation` takes so much."""
        return self.task.core.n / 2 * (evaluation + STEP_EFFORT)

    def _shrink(self, share: float = math.inf) -> None:
        self.passes.forget()
        if self.gap < share * self._shrunk_at:
            self.relaxation.shrink(self.prices, self.task.cutoff)
            self._shrunk_at = self.gap

    def _widen(self, direction: Direction) -> None:
        """Make a pass, and give the local search a share of the effort since the last."""
        task = self.task
        for other in task.cases:
            if other is not self:
                other.passes.forget()
        self._record(
            self.passes.make(direction, self.prices, self.relaxed, task.cutoff, task.spare())
        )
        is_idle = direction.dropped < self.relaxed + IDLE * self.gap
        if is_idle and self.is_loose() and not direction.is_forward:
            direction.passes_left = math.inf  # what it seems to gain is the tuning's
        self._restart(direction.effort)
        effort, self._tuning = self._tuning + direction.effort, 0.0
        if self.is_open:
            task.follow(self.passes.traces.leads, effort)
        if not self.passes.timed:
            self.tune_timed()
        self._thin_crowd(direction)
        task.kick(effort)

    def _thin_crowd(self, direction: Direction) -> None:
        task, relaxation, crowd = self.task, self.relaxation, self.passes.traces.crowd
        if self.is_open and relaxation.is_vague and crowd:
            efforts = direction.effort, timed.LEAST_ROUNDS * self._plain_round()
            if found := task.thinning.bounds_for(relaxation, crowd, task.cutoff, *efforts):
                self.passes.add_for_crowds(found, direction)

    def _restart(self, effort: float) -> None:
        """A loose gap may well be the fault of the best schedule."""
        if self.is_loose():
            self.task.restart(*splits.places(self.relaxation), effort)

    def _record(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        self.task.report()
