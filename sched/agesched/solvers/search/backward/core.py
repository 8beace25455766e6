"""The part of an instance that needs a search, and the way back to a whole schedule."""

import numpy as np

from agesched.solvers.runtime.compiled import Array
from agesched.solvers.search.backward import rules
from agesched.solvers.search.backward.presolve import free_suffix
from agesched.solvers.search.jobs import Jobs
from agesched.solvers.search.run import Run


class Core:
    """The jobs that presolve leaves, numbered as the dominance `rules` need them.

    Parameters
    ----------
    run
        Lends its clock.
    jobs
        All jobs.
    presolve
        Whether to take off those that can end the schedule at no loss.

    Attributes
    ----------
    jobs, n
        The jobs that are left, and how many they are.
    original
        The number that each of them has among all jobs.
    facts
        What the rules need to know of them.
    """

    def __init__(self, run: Run, jobs: Jobs, presolve: bool = True) -> None:
        left = np.arange(jobs.weight.size)
        self._taken_off = np.empty(0, np.int64)
        # Without some jobs the others end sooner, so more of them may be free.
        while presolve and left.size and len(free := free_suffix(jobs, left)):
            run.check()
            left = np.setdiff1d(left, free)
            self._taken_off = np.concatenate([free, self._taken_off])
        self.original = left[rules.renumber(jobs.subset(left))]
        self.jobs = jobs.subset(self.original)
        self.n = left.size
        self.facts = rules.facts_of(self.jobs)

    def completed(self, order: Array) -> Array:
        """The whole schedule that begins with the core's jobs in this `order`."""
        return np.concatenate([self.original[order], self._taken_off])

    def order_in(self, sequence: Array) -> Array:
        """The core's jobs in the order that they have in a whole `sequence`."""
        positions = np.argsort(sequence)
        return np.argsort(positions[self.original])
