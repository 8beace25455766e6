"""Ever wider passes of the two searches, mostly of the one that is gaining faster."""

import math
from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np

from agesched.solvers.backward import search as backward
from agesched.solvers.backward.core import Core
from agesched.solvers.exact import forward, guides
from agesched.solvers.exact.ending import Ending, endings_of
from agesched.solvers.exact.front import Layer, front_of
from agesched.solvers.exact.relaxation import Relaxation
from agesched.solvers.exact.timed import Timed
from agesched.solvers.run import Run

WIDENING, FIRST_WIDTHS = 3, (2, 300)
STATE_EFFORT = 18, 9  # times n, for a state of the backward and of the forward search
GUIDE_EFFORT = 200  # for each node or arc, to prepare a forward pass
MOST_LINES = 12_000_000  # in its guide
FRONT_WIDTH, DEEPER = 1000, 3  # heads in a layer, and the new layers that are worth a `Front`
FAR = 10.0  # passes
LEAD = 8  # times the effort of the other, for the search that seems nearer to its goal


@dataclass
class Direction:
    """A search, and how its last pass went."""

    is_forward: bool
    width: int
    effort: float = 0.0
    dropped: float = -math.inf
    passes_left: float = 0.0  # if every further pass gained as much as the last

    def prospect(self) -> float:
        """The logarithm of the effort that its last pass is likely to take."""
        return math.log(1 + self.effort, WIDENING) + self.passes_left


class Passes:
    """The passes of one case."""

    def __init__(self, run: Run, core: Core, relaxation: Relaxation) -> None:
        self._run, self._core, self._relaxation = run, core, relaxation
        self._directions = Direction(False, FIRST_WIDTHS[0]), Direction(True, FIRST_WIDTHS[1])
        self.timed: Timed | None = None
        self.endings: list[Ending] = []  # one of which every schedule has
        self._settled = 0  # layers
        self._guides: dict[bool, Any] = {}

    def forget(self) -> None:
        """The prices or the network have changed."""
        self._guides.clear()

    def follow(self, parent: "Passes", steps_back: int) -> None:
        """Begin somewhat narrower than the passes of the case that this one was split from."""
        for own, theirs in zip(self._directions, parent._directions, strict=True):
            own.width = max(1, theirs.width // WIDENING**steps_back)
            own.effort, own.passes_left = theirs.effort / WIDENING**steps_back, theirs.passes_left

    def next_of(self, memory: float) -> Direction | None:
        """The search whose turn it is; None if neither can grow within `memory` bytes."""
        usable = [
            direction
            for direction in self._directions[: 1 + self._relaxation.has_rates]
            if direction.width < self._widest(direction, memory)
        ]
        leader = min(usable, key=Direction.prospect, default=None)
        return min(
            usable, key=lambda one: one.effort * (1 if one is leader else LEAD), default=None
        )

    def are_far(self) -> bool:
        """Whether neither search is likely to end soon."""
        return all(direction.passes_left > FAR / 2 for direction in self._directions)

    def effort_of(self, direction: Direction) -> float:
        """What its next pass will take, roughly."""
        preparing = direction.is_forward and True not in self._guides
        return WIDENING * direction.effort + preparing * GUIDE_EFFORT * self._relaxation.size

    def make(self, direction: Direction, prices: np.ndarray, cutoff: float, memory: float) -> float:
        """Offer the run what a wider pass finds, and return a bound on all else below `cutoff`."""
        run, core, known, before = self._run, self._core, self._guides, self._run.nodes
        direction.width = min(WIDENING * direction.width, self._widest(direction, memory))
        if direction.is_forward:
            room = min(MOST_LINES, memory / 2 / 8)
            known[True] = known.get(True) or guides.for_forward(
                self._relaxation, prices, cutoff, room
            )
            given = run, core.jobs, core.facts, known[True], cutoff, direction.width
            (order, dropped), complete = forward.search(*given)
            if dropped < math.inf:
                self._settle(complete)
            sequence = None if order is None else core.completed(order)
        else:
            known[False] = known.get(False) or guides.for_backward(
                self._relaxation, prices, self.timed
            )
            last = deque[backward.Layer](maxlen=1)
            sequence, dropped = core.search(known[False], cutoff, direction.width, last)
            if last and dropped < math.inf and self._relaxation.is_vague:
                self.endings = endings_of(core.jobs, last[0])
        if sequence is not None:
            run.offer(sequence)
        gain = dropped - direction.dropped
        direction.passes_left = (run.cost - dropped) / gain if 0 < gain < math.inf else FAR
        direction.dropped = dropped
        direction.effort = (run.nodes - before) * STATE_EFFORT[direction.is_forward] * core.n
        return dropped

    def settle_front(self, cutoff: float) -> None:
        """Go forward for as long as few heads are feasible at all."""
        core, guide, complete = self._core, guides.unpriced(self._relaxation), []
        given = self._run, core.jobs, core.facts, guide, cutoff, FRONT_WIDTH
        for heads, dropped in forward.layers(*given):
            if dropped < math.inf or len(heads) == 0:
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

    def _widest(self, direction: Direction, memory: float) -> int:
        if direction.is_forward:
            return int(memory / 2 // forward.bytes_per_head(self._core.n))
        return self._core.widest(memory)
