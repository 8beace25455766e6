"""What one iteration of either beam search keeps of each layer.

It keeps the `width` states of least bound. The least bound that it drops is a lower bound, so an
iteration that drops nothing is a proof. A narrow iteration finds good schedules quickly.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from agesched.solvers.runtime.compiled import Array
from agesched.solvers.search.backward.rivals import no_rivals
from agesched.solvers.search.run import Run

CHILDREN_PER_STATE = 3  # room for children before the worst must go
JOBS_PER_CALL = 3_000_000
FEW_STATES, MANY_STATES = 50, 3000


@dataclass
class Beam:
    """One iteration, for schedules that cost less than `cutoff`, and an account of its work.

    An iteration with a `tentative` upper bound is made for its lower bound, of which that is a
    forecast. Once it has dropped a state, it drops all above that state or above the forecast.
    """

    run: Run
    cutoff: float
    width: int
    tentative: float | None = None
    dropped: float = math.inf
    parents: int = 0
    children: int = 0
    dominated: int = 0
    stalls: int = 0  # further calls that the dominance check has needed

    def following(self, parents: Array, n: int, expand: Callable, compare: Callable) -> Array:
        """The next layer, in order. Both kernels work for a short while, and say where to go on.

        ``expand(limit, parent, children, count)`` appends those children, up to `n` of a parent,
        whose bound is below the limit. ``compare(children, index, rivals)`` marks those that lose
        to another with the same jobs.
        """
        if self.tentative is not None and self.dropped < math.inf:
            self.cutoff = self.dropped = min(self.dropped, self.tentative)
        room = min(CHILDREN_PER_STATE * self.width, len(parents) * n) + n
        children, limit = np.empty(room, parents.dtype), self.cutoff
        parent = count = 0
        while parent < len(parents):
            self.run.check()
            before = count
            parent, count = expand(limit, parent, children, count)
            self.children += count - before
            self.run.nodes += count - before
            if parent == len(parents) or count + n > room:
                kept, left_out = self._best(children, self._undominated(compare, children[:count]))
                count = len(kept)
                children[:count] = children.take(kept)
                limit, self.dropped = min(limit, left_out), min(self.dropped, left_out)
        self.parents += len(parents)
        return children[:count]

    def _undominated(self, compare: Callable, children: Array) -> Array:
        count, rivals, done = len(children), no_rivals(len(children)), 0
        while (done := compare(children, done, rivals)) < count:
            self.run.check()
            self.stalls += 1
        self.dominated += count - int(rivals.alive.sum())
        return np.flatnonzero(rivals.alive)

    def _best(self, states: Array, among: Array) -> tuple[Array, float]:
        """Those to keep, in order, and the least bound left out.

        A state above the bound that was dropped can only lead to a better schedule, and no longer
        to a better bound. Such states get a third of the width, unless any schedule is welcome.
        """
        bounds, width = states["bound"][among], self.width
        if self.cutoff < math.inf:
            width = min(width, max(FEW_STATES, width // 3, (bounds < self.dropped).sum()))
        if len(among) <= width:
            return among, math.inf
        chosen, limit = least(bounds, width)
        return among[chosen], limit


def least(bounds: Array, count: int) -> tuple[Array, float]:
    """Marks on the `count` least of some more bounds, the earlier of equal ones; and the next."""
    limit = float(np.partition(bounds, count)[count])
    chosen = bounds < limit
    chosen[np.flatnonzero(bounds == limit)[: count - chosen.sum()]] = True
    return chosen, limit
