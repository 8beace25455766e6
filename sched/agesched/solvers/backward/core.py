"""The part of an instance that needs a search, and the way back to a whole schedule."""

import numpy as np

from agesched.solvers.backward import rules
from agesched.solvers.backward.beam import Beam
from agesched.solvers.backward.free import free_ending
from agesched.solvers.backward.heads import HeadBounds
from agesched.solvers.backward.search import bytes_per_state, search
from agesched.solvers.backward.traces import Traces
from agesched.solvers.jobs import Jobs
from agesched.solvers.run import Run


class Core:
    """The renumbered jobs that are left once every free ending is taken off."""

    def __init__(self, run: Run, jobs: Jobs) -> None:
        left, self._ending = np.arange(len(jobs.weight)), np.empty(0, np.int64)
        while len(left) and len(free := free_ending(jobs, left)):
            run.check()
            left, self._ending = np.setdiff1d(left, free), np.concatenate([free, self._ending])
        self.original = left[rules.renumber(jobs.subset(left))]
        self.jobs, self.n = jobs.subset(self.original), len(left)
        self.facts = rules.facts_of(self.jobs)

    def widest(self, memory: float) -> int:
        """The greatest width of a pass that fits in `memory` bytes."""
        return int(memory // bytes_per_state(self.n))

    def search(
        self, bounds: HeadBounds, beam: Beam, traces: Traces | None = None
    ) -> np.ndarray | None:
        """Make one pass. Its schedule, if it finds one, is of the whole instance."""
        if self.n == 0:
            return self._ending
        order = search(self.jobs, self.facts, bounds, beam, traces)
        return None if order is None else self.completed(order)

    def completed(self, order: np.ndarray) -> np.ndarray:
        """The whole schedule that begins with the core's jobs in this order."""
        return np.concatenate([self.original[order], self._ending])

    def order_in(self, sequence: np.ndarray) -> np.ndarray:
        """The core's jobs in the order that a whole schedule gives them."""
        return np.argsort(np.argsort(sequence)[self.original])
