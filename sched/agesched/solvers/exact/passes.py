"""Ever wider passes of the two searches, mostly of the one that is gaining faster."""

import math
from collections import deque
from typing import Any

import numpy as np

from agesched.solvers.backward.beam import Beam
from agesched.solvers.backward.core import Core
from agesched.solvers.backward.traces import Traces
from agesched.solvers.exact import forward, guides
from agesched.solvers.exact.direction import FAR, Direction
from agesched.solvers.exact.ending import Ending, endings_of
from agesched.solvers.exact.front import Layer, front_of
from agesched.solvers.exact.relaxation import Relaxation
from agesched.solvers.exact.timed import Timed
from agesched.solvers.run import Run

FIRST_WIDTHS = 2, 300
GUIDE_EFFORT = 200, 20  # for each node and each arc, to prepare a forward pass
MOST_TIMED = 8  # bounds for crowds
MOST_LINES = 12_000_000  # in its guide
FRONT_WIDTH, DEEPER = 1000, 3  # heads in a layer, and the new layers that are worth a `Front`
LEAD = 12  # times the effort of the other, for the search that seems nearer to its goal
LEAD_OVER_IDLE = 48  # if the other gains nothing


class Passes:
    """The passes of one case."""

    def __init__(self, run: Run, core: Core, relaxation: Relaxation) -> None:
        self._run, self._core, self._relaxation = run, core, relaxation
        self._directions = Direction(False, FIRST_WIDTHS[0]), Direction(True, FIRST_WIDTHS[1])
        self.timed: Timed | None = None  # for the best schedule
        self.for_crowds = deque[Timed](maxlen=MOST_TIMED)
        self.traces = Traces()  # of the last pass
        self.endings: list[Ending] = []  # one of which every schedule has
        self.reached = -math.inf  # the best bound of any pass, here or in a case before
        self._settled = 0  # layers
        self._guides: dict[bool, Any] = {}

    def forget(self) -> None:
        """The prices or the network have changed."""
        self._guides.clear()

    def follow(self, parent: "Passes", steps_back: int) -> None:
        """Begin somewhat narrower than the passes of the case that this one was split from."""
        for own, theirs in zip(self._directions, parent._directions, strict=True):
            own.follow(theirs, steps_back)

    def add_for_crowds(self, bounds: list[Timed], direction: Direction) -> None:
        """The last pass is then repeated, unless old bounds have to go: that might never end."""
        if len(self.for_crowds) < MOST_TIMED:
            direction.begin_again()
        self.for_crowds += bounds
        self.forget()

    def next_of(self, memory: float) -> Direction | None:
        """The search whose turn it is; None if neither can grow within `memory` bytes."""
        usable = self._usable(memory)
        leader = min(usable, key=Direction.prospect, default=None)

        def weighed(one: Direction) -> float:
            lead = LEAD if one.passes_left < math.inf else LEAD_OVER_IDLE
            return one.effort * (1 if one is leader else lead)

        return min(usable, key=weighed, default=None)

    def stride(self) -> float:
        """What a wider pass adds to the bound; 0 if that is not yet known."""
        return max(direction.stride for direction in self._directions)

    def can_close(self, gap: float, passes: float, memory: float) -> bool:
        """Whether so many `passes` are likely to close the network's `gap`, if they can grow."""
        return any(bool(one.lead + passes * one.stride > gap) for one in self._usable(memory))

    def are_far(self) -> bool:
        """Whether neither search is likely to end soon."""
        return all(direction.passes_left > FAR / 2 for direction in self._directions)

    def effort_of(self, direction: Direction, relaxed: float) -> float:
        """What its next pass will take, roughly."""
        net = self._relaxation.network
        guide = GUIDE_EFFORT[0] * len(net.job) + GUIDE_EFFORT[1] * len(net.arcs)
        preparing = direction.is_forward and True not in self._guides
        return direction.growth(relaxed) * direction.effort + preparing * guide

    def make(
        self, direction: Direction, prices: np.ndarray, relaxed: float, cutoff: float, memory: float
    ) -> float:
        """Offer the run what a wider pass finds, and return a bound on all else below `cutoff`."""
        run, core, known = self._run, self._core, self._guides
        beam = direction.next_beam(run, cutoff, relaxed, self._widest(direction, memory))
        self.traces = Traces()
        if direction.is_forward:
            room = min(MOST_LINES, memory / 2 / 8)
            known[True] = known.get(True) or guides.for_forward(
                self._relaxation, prices, cutoff, room
            )
            order, complete = forward.search(core.jobs, core.facts, known[True], beam)
            if beam.dropped < math.inf:
                self._settle(complete)
            sequence = None if order is None else core.completed(order)
        else:
            timed = [*self.for_crowds, *filter(None, [self.timed])]
            known[False] = known.get(False) or guides.for_backward(self._relaxation, prices, timed)
            sequence = core.search(known[False], beam, self.traces)
            if self.traces.complete and beam.dropped < math.inf and self._relaxation.is_vague:
                self.endings = endings_of(core.jobs, self.traces.complete.pop())
        if sequence is not None:
            run.offer(sequence)
        direction.record(beam, core.n, relaxed)
        self.reached = max(self.reached, beam.dropped)
        return beam.dropped

    def settle_front(self, cutoff: float) -> None:
        """Go forward for as long as few heads are feasible at all."""
        core, guide, complete = self._core, guides.unpriced(self._relaxation), []
        beam = Beam(self._run, cutoff, FRONT_WIDTH)
        for heads in forward.layers(core.jobs, core.facts, guide, beam):
            if beam.dropped < math.inf or len(heads) == 0:
                break
            complete.append(forward.layer_of(heads))
        self._settle(complete)

    def _settle(self, complete: list[Layer]) -> None:
        """Tell the network of the layers that lost no head."""
        relaxation = self._relaxation
        if len(complete) >= self._settled + DEEPER:
            self._settled = len(complete)
            relaxation.begin_with(front_of(relaxation.jobs, relaxation.grid.steps, complete))
            self.forget()

    def _usable(self, memory: float) -> list[Direction]:
        directions = self._directions[: 1 + self._relaxation.has_rates]
        return [one for one in directions if one.width < self._widest(one, memory)]

    def _widest(self, direction: Direction, memory: float) -> int:
        if direction.is_forward:
            return int(memory / 2 // forward.bytes_per_head(self._core.n))
        return self._core.widest(memory)
