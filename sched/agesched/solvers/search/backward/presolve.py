"""Presolve: the jobs that can follow all others at no loss, and so need no search.

Such a job is *free*, neither late nor at a cost, even if it ends the slowest order. And moving it
to the end delays no other job. Under aging the second part always holds. Under learning a job
speeds up those behind it, so a few free jobs may be wanted early, to warm the machine up.

When is a job not needed for that? Let one of length L at work s give way to one of length c < L, or
to none (c = 0). With the factor f convex, g(x) = f(x) − f(x + L − c) is falling. The later jobs
lose Σ p·g(x) from x = s + c on. That exceeds the integral of g by at most P·g(s + c), where P is
the longest time, and the integral is at most (L − c)·(f(s + c) − f(S)), where S is all the work.
They gain (L − c)·f(s). So none is delayed if

    P·g(s + c) ≤ (L − c)·(f(S) + f(s) − f(s + c)).

That stays true for a greater L, and for a greater c below it.
"""

import math

import numpy as np

from agesched.solvers.runtime.compiled import Array
from agesched.solvers.search.backward.rules import ROUNDING, greatest_makespan
from agesched.solvers.search.jobs import Jobs


def free_suffix(jobs: Jobs, among: Array) -> Array:
    """Those of the jobs `among` that can follow the rest of them, in any order, at no loss."""
    part = jobs.subset(among)
    is_free = part.free_until() >= greatest_makespan(part) * (1 + ROUNDING)
    free = among[is_free]
    if jobs.curve.never_falls:
        return free
    is_convex = jobs.curve.by_work and jobs.curve.shortest_first
    if not is_convex:
        return np.empty(0, np.int64)
    shortest_first = free[np.argsort(jobs.processing[free], kind="stable")]
    needed = _WarmUp(part).jobs_needed(jobs.processing[shortest_first])
    return shortest_first[needed:]


class _WarmUp:
    """Which free jobs a machine that learns may need, by the condition above."""

    def __init__(self, jobs: Jobs) -> None:
        lengths = np.sort(jobs.processing)
        self._curve = jobs.curve
        self._longest = lengths[-1]
        self._all_work = lengths.sum()
        # The amounts of work s at which the condition is tried. Any choice would be safe.
        self._samples = np.unique(np.concatenate([[0], lengths, lengths.cumsum()]))

    def jobs_needed(self, lengths: Array) -> int:
        """How many of the free jobs, by rising `lengths`, warm the machine as well as all.

        Very short jobs are poor stand-ins. So it also tries to keep ever more of the shortest
        outright, and to find stand-ins among the others. Each try gives a safe number.
        """
        needed = len(lengths)
        kept_outright = 0
        while kept_outright < needed:
            stand_ins = self._stand_ins(lengths[kept_outright:])
            needed = min(needed, kept_outright + stand_ins)
            kept_outright += 1 + kept_outright // 8  # growing strides keep the tries few
        return needed

    def _stand_ins(self, lengths: Array) -> int:
        """How many of some free jobs, by rising `lengths`, can stand in for all of them.

        Beyond some work, each can simply be left out. Only `count` of them can start before that.
        If a job beyond the first `count` does so, one of those is therefore at hand to replace it.
        """
        all_of_them = len(lengths)
        shortest = lengths[0]
        can_be_left_out = self._delays_none(self._samples, self._samples, 0.0, shortest)
        if not can_be_left_out.any():
            return all_of_them
        warm_up = self._samples[: can_be_left_out.argmax() + 1]
        count = math.ceil(warm_up[-1] / shortest)
        others = lengths[count:]
        longer = others[others > shortest]  # one of equal length is replaced at no loss
        if len(longer) == 0:
            return count
        can_be_replaced = self._delays_none(warm_up[:-1], warm_up[1:], shortest, longer[0])
        return count if can_be_replaced.all() else all_of_them

    def _delays_none(self, low: Array, high: Array, stand_in: float, length: float) -> Array:
        """Whether the condition holds for c = `stand_in`, L = `length` and s from `low` to `high`.

        Both its sides fall as s grows, so the left is taken at `low` and the right at `high`.
        """
        f = self._factor
        g = f(low + stand_in) - f(low + length) + ROUNDING * f(low)
        net_gain = f(self._all_work) + f(high) - f(high + stand_in)
        return self._longest * g < (length - stand_in) * net_gain

    def _factor(self, work: Array) -> Array:
        """No job starts beyond all the work, and a curve that stays level there is convex too."""
        return self._curve.factor(np.minimum(work, self._all_work))
