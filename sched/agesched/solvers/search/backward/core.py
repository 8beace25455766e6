"""The part of an instance that needs a search, and the way back to a whole schedule."""

import numpy as np

from agesched.solvers.runtime.compiled import Array
from agesched.solvers.search.backward import rules
from agesched.solvers.search.backward.presolve import free_suffix
from agesched.solvers.search.jobs import Jobs
from agesched.solvers.search.run import Run


class Core:
    """The renumbered jobs that presolve leaves."""

    def __init__(self, run: Run, jobs: Jobs, presolve: bool = True) -> None:
        left, self._suffix = np.arange(len(jobs.weight)), np.empty(0, np.int64)
        while presolve and len(left) and len(free := free_suffix(jobs, left)):
            run.check()
            left, self._suffix = np.setdiff1d(left, free), np.concatenate([free, self._suffix])
        self.original = left[rules.renumber(jobs.subset(left))]
        self.jobs, self.n = jobs.subset(self.original), len(left)
        self.facts = rules.facts_of(self.jobs)

    def completed(self, order: Array) -> Array:
        """The whole schedule that begins with the core's jobs in this order."""
        return np.concatenate([self.original[order], self._suffix])

    def order_in(self, sequence: Array) -> Array:
        """The core's jobs in the order that a whole schedule gives them."""
        return np.argsort(np.argsort(sequence)[self.original])
