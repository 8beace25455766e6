"""How the passes of one search have gone, and what that promises for its next."""

import math
from dataclasses import dataclass

from agesched.solvers.backward.beam import Beam
from agesched.solvers.run import Run

WIDENING = 3
NARROW = 3000  # a pass up to this width also seeks schedules
OVERSHOOT, ROOMY = 1.1, 2  # an aim is set a little too far, and given more width than it needs
STATE_EFFORT = (30, 8), (2.5, 2.1)  # times n, for a parent and for a child: backward, and forward
STALL_EFFORT = 2e7
FAR = 10.0  # passes


@dataclass
class Direction:
    """A search, and how its last pass went."""

    is_forward: bool
    width: int
    effort: float = 0.0
    peak: int = 1
    dropped: float = -math.inf
    relaxed: float = math.inf  # the bound of the network at that time
    stride: float = 0.0  # what the next pass is likely to add to the `lead`; 0 if unknown
    passes_left: float = 0.0  # if every further pass gained as much as the last

    @property
    def lead(self) -> float:
        """What its last pass added to the bound of the network."""
        return self.dropped - self.relaxed

    def prospect(self) -> float:
        """The logarithm of the effort that its last pass is likely to take.

        A bound can stall for long and then leap, so all that are very far are alike.
        """
        return math.log(1 + self.effort, WIDENING) + min(self.passes_left, 2 * FAR)

    def growth(self, relaxed: float) -> int:
        """Of its width. A wide pass is repeated as it was, once the network has gained a stride."""
        return 1 if self.width > NARROW and 0 < self.stride < relaxed - self.relaxed else WIDENING

    def next_beam(self, run: Run, cutoff: float, relaxed: float, widest: int) -> Beam:
        """A wide one aims at the bound that its width is likely to prove."""
        growth, aim = self.growth(relaxed), math.inf
        if self.stride and self.lead > -math.inf:
            aim = relaxed + self.lead + self.stride * (growth > 1)
        self.width = min(growth * self.width, widest)
        return Beam(run, cutoff, self.width, aim if self.width > NARROW else None)

    def record(self, beam: Beam, n: int, relaxed: float) -> None:
        """Learn from a pass. The stride is set so that the widest layer grows by `WIDENING`."""
        dropped, (of_parent, of_child) = beam.dropped, STATE_EFFORT[self.is_forward]
        if self.growth(relaxed) > 1:
            self._set_stride(dropped - relaxed - self.lead, beam)
        gain = self.stride if beam.aim is not None and self.stride else dropped - self.dropped
        self.passes_left = (beam.run.cost - dropped) / gain if 0 < gain < math.inf else FAR
        if dropped == beam.aim:
            self.width = min(self.width, max(NARROW, ROOMY * beam.peak))
        self.dropped, self.relaxed, self.peak = dropped, relaxed, max(1, beam.peak)
        self.effort = (beam.parents * of_parent + beam.children * of_child) * n
        self.effort += beam.stalls * STALL_EFFORT

    def begin_again(self) -> None:
        """Its bounds have changed, so its last pass is repeated and promises nothing."""
        self.width, self.effort = max(1, self.width // WIDENING), self.effort / WIDENING
        self.stride = self.passes_left = 0.0

    def follow(self, parent: "Direction", steps_back: int) -> None:
        self.width = max(1, parent.width // WIDENING**steps_back)
        self.effort, self.passes_left = parent.effort / WIDENING**steps_back, parent.passes_left
        self.stride = parent.stride

    def _set_stride(self, last: float, beam: Beam) -> None:
        if 0 < last < math.inf:
            growth = max(1.01, beam.peak / self.peak)
            stride = last * OVERSHOOT * min(2, max(0.7, math.log(WIDENING, growth)))
            self.stride = max(stride, self.stride * (beam.aim is None))  # narrow ones gain less
