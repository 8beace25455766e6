"""What a backward pass leaves behind, besides its bound and its schedule."""

from collections import deque
from dataclasses import dataclass, field

import numpy as np

from agesched.solvers.backward.beam import MANY_STATES, Beam
from agesched.solvers.backward.tails import Layer

CROWD, LEADS = 100, 12  # states and tails, at most


@dataclass
class Traces:
    """Where the pass has been, as far as that helps the rest of the proof.

    Attributes
    ----------
    complete
        The latest layers of modest size that have lost no state.
    crowd
        A sample of the layer that set the bound of the pass, or else of the widest.
    leads
        The best tails of some lengths. A pass can come very near the optimum, and yet die out.
    """

    complete: deque[Layer] = field(default_factory=lambda: deque(maxlen=1))
    crowd: Layer | None = None
    leads: list[np.ndarray] = field(default_factory=list)
    _worst: tuple[float, int] = (np.inf, 0)

    def note(self, layer: Layer, beam: Beam) -> None:
        """Look at the newest `layer`, which must have a state."""
        states, tails, depth = layer
        if beam.dropped == np.inf and len(states) <= MANY_STATES:
            self.complete.append(layer)
        if beam.dropped < self._worst[0] or beam.peak > self._worst[1]:
            self._worst, step = (beam.dropped, beam.peak), len(states) // CROWD + 1
            self.crowd = Layer(states[::step].copy(), tails[::step].copy(), depth)
        if depth % (tails.shape[1] // LEADS + 1) == 0:
            self.leads.append(tails[states["bound"].argmin(), :depth][::-1].copy())
