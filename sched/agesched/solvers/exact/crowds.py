"""Timed bounds for the states among which a backward pass has stalled.

Such a *crowd* mostly agrees on which jobs are tardy, and differs in the order of the others. Its
heads are then much alike, and prices for one of them bound the rest far better than the main ones.

Often the tardy jobs are so cheap only because a deadline in the tail seems to be met, by a hair,
while no head is quite quick enough. Time must then cost far more than the tardy weight, or the
bound cannot tell a hair from nothing. Any prices give a valid bound, so all of this may be rough.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from agesched.solvers.backward.tails import Layer
from agesched.solvers.exact import timed
from agesched.solvers.exact.ending import durations_of
from agesched.solvers.exact.network import no_visits
from agesched.solvers.exact.paths import Paths
from agesched.solvers.exact.relaxation import Relaxation
from agesched.solvers.exact.timed import Timed

HAIR = 0.1  # of the time that a deadline leaves beyond the earliest clock: that costs the whole gap
LEAST_ROOM = 1e4  # times what may be rounding
CLEAR = 0.02  # of the gap: a state leaves the crowd once its bound is so far above the others'
WORTH = 0.2  # of the crowd: a bound must clear so many away
PATIENCE = 2  # misses, after which the savings grow half as fast


@dataclass
class Thinning:
    """The account of a whole proof. A trial that pays is free, and failures make trials rarer."""

    savings: float = 0.0  # effort
    misses: int = 0  # in a row

    def bounds_for(
        self, relaxation: Relaxation, crowd: Layer, cutoff: float, effort: float, price: float
    ) -> list[Timed]:
        """Those that thin the `crowd` of a pass of some `effort`, if a trial has that `price`."""
        found: list[Timed] = []
        self.savings += effort / (1 + self.misses / PATIENCE)
        for trial in Crowd(relaxation, crowd, cutoff).trials() if self.savings > price else ():
            if trial:
                found.append(trial)
            self.savings -= 0 if trial else price
            self.misses = 0 if trial else self.misses + 1
            if self.savings < price:
                break
        return found


class Crowd:
    """The states of a layer that lie below the `cutoff`, with their tails at their floors."""

    def __init__(self, relaxation: Relaxation, layer: Layer, cutoff: float) -> None:
        jobs, is_open = relaxation.jobs, layer.states["bound"] < cutoff
        self._states, self._relaxation, self._cutoff = layer.states[is_open], relaxation, cutoff
        self._timing = timed.timing_of(relaxation)
        orders = layer.tails[is_open, ::-1].astype(np.int64)
        self._heads, self._tails = np.hsplit(orders, [orders.shape[1] - layer.depth])
        taken = np.reshape([durations_of(jobs, tail) for tail in self._tails], self._tails.shape)
        self._ends = self._states["floor"][:, np.newaxis] + taken.cumsum(axis=1)
        self._lateness = self._ends - jobs.due[self._tails]
        self._weights = jobs.weight[self._tails] * (self._lateness >= 0)

    def trials(self) -> Iterator[Timed | None]:
        """Tune for one state after another, while that pays. None stands for a trial in vain."""
        bounds, least = self._states["bound"], WORTH * len(self._states)
        level = (1 - CLEAR) * bounds.max(initial=0) + CLEAR * self._cutoff
        while (left := bounds <= level).sum() > least:
            for tune in self._tunings(int(bounds.argmin())):
                own = self._bounds_by(found := tune())
                if (left & (own > level)).sum() > least:
                    break
                yield None
            else:
                return
            yield found
            bounds = np.maximum(bounds, own)

    def _tunings(self, row: int) -> Iterator[Callable[[], Timed]]:
        """For the jobs up to a state's tightest deadline, if that binds; then for its head.

        Each aims somewhat beyond the bound that would rule the state out.
        """
        relaxation, state, head = self._relaxation, self._states[row], self._heads[row]
        tail, weights, gap = self._tails[row], self._weights[row], self._cutoff - state["cost"]
        tune = partial(timed.tuned, relaxation, self._timing)
        if state["latest"] >= state["slack_end"]:
            deadlines, grid = relaxation.jobs.deadline[tail], relaxation.grid
            count = (deadlines - self._ends[row]).argmin() + 1
            jobs, due = np.append(head, tail[:count]), deadlines[count - 1]
            earliest = grid.earliest[grid.steps[jobs].sum()]
            room = max(due - earliest, LEAST_ROOM * relaxation.facts.blur)
            paid, rate = weights[:count] @ self._lateness[row, :count], gap / (HAIR * room)
            yield partial(tune, jobs, rate, paid + gap + rate * (due + room))
        rate = weights.sum()
        yield partial(tune, head, rate, 2 * gap + rate * state["floor"])

    def _bounds_by(self, found: Timed) -> np.ndarray:
        states, timing, paths = self._states, self._timing, Paths()
        paths.shortest(net := timing.charged(found.rate), found.prices, no_visits(net))
        points = net.steps[self._heads].sum(axis=1)
        heads = paths.to[points] + found.prices[self._heads].sum(axis=1)
        heads += found.rate * timing.offset(points, states["work"])
        waiting = np.maximum(0, found.rate - self._weights.sum(axis=1))
        heads -= found.rate * states["floor"] + waiting * (states["latest"] - states["floor"])
        return states["cost"] + heads
