"""Presolve: the jobs that can follow all others at no loss, and so need no search.

Such a job is *free* even if it ends the slowest order, and moving it there delays no other job.
Under aging the second part always holds. Under learning a job speeds up those behind it, so a few
free jobs may be wanted early, to warm the machine up.

Let a job of length L at work s give way to one of length c < L, or to none (c = 0). With f convex,
g(x) = f(x) − f(x + L − c) is falling. The later jobs lose Σ p·g(x) from x = s + c on. That exceeds
the integral of g by at most P·g(s + c), where P is the longest time, and the integral is at most
(L − c)·(f(s + c) − f(S)), where S is all the work. They gain (L − c)·f(s). So none is delayed if

    P·g(s + c) ≤ (L − c)·(f(S) + f(s) − f(s + c)).

That stays true for a greater L, and for a greater c below it.
"""

import math

import numpy as np

from agesched.solvers.search.backward.rules import ROUNDING
from agesched.solvers.search.jobs import Jobs, makespan


def free_suffix(jobs: Jobs, among: np.ndarray) -> np.ndarray:
    """Those of the jobs `among` that can follow all the others, in any order, at no loss."""
    part = jobs.subset(among)
    free = part.free_until() >= makespan(part, part.quickest_order()[::-1].copy()) * (1 + ROUNDING)
    if jobs.curve.never_falls:
        return among[free]
    if not (jobs.curve.by_work and jobs.curve.shortest_first and free.any()):
        return among[:0]
    rising = np.flatnonzero(free)[np.argsort(part.processing[free], kind="stable")]
    lengths, warming, first, kept = part.processing[rising], _Warming(part), 0, len(rising)
    while first < kept:
        kept = min(kept, first + warming.stand_ins(lengths[first:]))
        first += 1 + first // 8
    return among[rising[kept:]]


class _Warming:
    """The condition above, at some amounts of work. Both its sides fall as the work grows."""

    def __init__(self, jobs: Jobs) -> None:
        lengths = np.sort(jobs.processing)
        self._curve, self._longest, self._total = jobs.curve, lengths[-1], lengths.sum()
        self._work = np.unique(np.concatenate([[0], lengths, lengths.cumsum()]))

    def stand_ins(self, lengths: np.ndarray) -> int:
        """How many of some free jobs, by rising `lengths`, can do the warming for all of them.

        Beyond some work, each can simply be left out. Only so many can start before that. If a
        later one does, one of the first is therefore at hand to replace it.
        """
        least, work = lengths[0], self._work
        may_leave = self._is_harmless(work, work, 0.0, least)
        if not may_leave.any():
            return len(lengths)
        early = work[: may_leave.argmax() + 1]
        count = math.ceil(early[-1] / least)
        longer = lengths[count:][lengths[count:] > least]
        if len(longer) and not self._is_harmless(early[:-1], early[1:], least, longer[0]).all():
            return len(lengths)
        return count

    def _is_harmless(
        self, low: np.ndarray, high: np.ndarray, c: float, length: float
    ) -> np.ndarray:
        """For each range of s from `low` to `high`."""
        f = self._factor
        loss = f(low + c) - f(low + length) + ROUNDING * f(low)
        return self._longest * loss < (length - c) * (f(self._total) + f(high) - f(high + c))

    def _factor(self, work: np.ndarray) -> np.ndarray:
        """No job starts beyond all the work, and a curve that stays level there is convex too."""
        return self._curve.factor(np.minimum(work, self._total))
