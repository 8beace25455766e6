"""How the passes of one search have gone, and what that promises for its next."""

import math
from dataclasses import dataclass

from agesched.solvers.backward.beam import Beam

WIDENING = 3
NARROW = 3000  # a pass up to this width also seeks schedules
OVERSHOOT, ROOMY = 1.1, 2  # an aim is set a little too far, and given more width than it needs
STATE_EFFORT = (30, 8), (6, 5)  # times n, for a parent and for a child: backward, and forward
STALL_EFFORT = 2e7
FAR = 10.0  # passes


@dataclass
class Direction:
    """A search. Its *lead* is what its last pass added to the bound of the network."""

    is_forward: bool
    width: int
    effort: float = 0.0
    peak: int = 1
    dropped: float = -math.inf
    lead: float = -math.inf
    stride: float = 0.0  # by which the next pass is likely to raise the lead; 0 if unknown
    passes_left: float = 0.0  # if every further pass gained as much as the last

    def prospect(self) -> float:
        """The logarithm of the effort that its last pass is likely to take.

        A bound can stall for long and then leap, so all that are very far are alike.
        """
        return math.log(1 + self.effort, WIDENING) + min(self.passes_left, 2 * FAR)

    def aim(self, relaxed: float) -> float | None:
        """The bound that its width is likely to prove, if that of the network is `relaxed`."""
        if self.width <= NARROW:
            return None
        is_known = self.stride and self.lead > -math.inf
        return relaxed + self.lead + self.stride if is_known else math.inf

    def follow(self, parent: "Direction", steps_back: int) -> None:
        self.width = max(1, parent.width // WIDENING**steps_back)
        self.effort, self.passes_left = parent.effort / WIDENING**steps_back, parent.passes_left
        self.stride = parent.stride

    def record(self, beam: Beam, n: int, relaxed: float) -> None:
        """Learn from a pass. The stride is set so that the widest layer grows by `WIDENING`."""
        dropped, (of_parent, of_child) = beam.dropped, STATE_EFFORT[self.is_forward]
        if 0 < (stride := dropped - relaxed - self.lead) < math.inf:
            growth = max(1.01, beam.peak / self.peak)
            self.stride = OVERSHOOT * stride * min(2, max(0.7, math.log(WIDENING, growth)))
        gain = self.stride if beam.aim is not None and self.stride else dropped - self.dropped
        self.passes_left = (beam.run.cost - dropped) / gain if 0 < gain < math.inf else FAR
        if beam.aim is not None and beam.aim <= dropped:
            self.width = min(self.width, max(NARROW, ROOMY * beam.peak))
        self.dropped, self.lead, self.peak = dropped, dropped - relaxed, max(1, beam.peak)
        self.effort = (beam.parents * of_parent + beam.children * of_child) * n
        self.effort += beam.stalls * STALL_EFFORT
