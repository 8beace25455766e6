"""What a pass of either search keeps of each layer.

It keeps the `width` states of least bound. The least bound that it drops is a lower bound, so a
pass that drops nothing is a proof. A narrow pass finds good schedules quickly.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from agesched.solvers.compiled import as_index, inlined, unsigned
from agesched.solvers.run import Run

CHILDREN_PER_STATE = 3  # room for children before the worst must go
JOBS_PER_CALL = 3_000_000
FEW_STATES, MANY_STATES, NARROWING = 50, 1000, 3


class Rivals(NamedTuple):
    """A hash table of children."""

    buckets: np.ndarray
    links: np.ndarray
    alive: np.ndarray


Expand = Callable[[int, float, np.ndarray, int], tuple[int, int]]
Sieve = Callable[[np.ndarray, int, Rivals], int]


@dataclass
class Beam:
    """One pass for schedules that cost less than `cutoff`, and an account of its work.

    A pass with an `aim` is made for its bound. States that cannot raise that are most of the work
    of a wide pass, so it may `give_up` on them.
    """

    run: Run
    cutoff: float
    width: int
    aim: float | None = None
    dropped: float = math.inf
    peak: int = 0  # the most states in a layer
    parents: int = 0
    children: int = 0
    stalls: int = 0  # further calls that the sieve has needed

    def give_up(self) -> None:
        """With an aim: drop from now on what lies beyond it, or beyond what has been dropped."""
        if self.aim is not None and min(self.aim, self.dropped) < self.cutoff:
            self.cutoff = self.dropped = min(self.aim, self.dropped)

    def following(self, parents: np.ndarray, n: int, expand: Expand, sieve: Sieve) -> np.ndarray:
        """The next layer, in order. Both kernels work for a short while, and say where to go on.

        ``expand(parent, limit, children, count)`` appends those children, up to `n` of a parent,
        whose bound is below the limit. ``sieve(children, index, rivals)`` marks those that lose
        to another with the same jobs.
        """
        children = np.empty(
            min(CHILDREN_PER_STATE * self.width, len(parents) * n) + n, parents.dtype
        )
        parent = count = 0
        limit = self.cutoff
        while parent < len(parents):
            self.run.check()
            before = count
            parent, count = expand(parent, limit, children, count)
            self.children += count - before
            self.run.nodes += count - before
            if parent == len(parents) or count + n > len(children):
                kept, left_out = self._best(children, self._undominated(sieve, children[:count]))
                count = len(kept)
                children[:count] = children.take(kept)
                limit, self.dropped = min(limit, left_out), min(self.dropped, left_out)
        self.parents, self.peak = self.parents + len(parents), max(self.peak, count)
        return children[:count]

    def _undominated(self, sieve: Sieve, children: np.ndarray) -> np.ndarray:
        count = len(children)
        buckets = np.full(1 << count.bit_length(), -1, np.int32)
        rivals, done = Rivals(buckets, np.empty(count, np.int32), np.ones(count, bool)), 0
        while (done := sieve(children, done, rivals)) < count:
            self.run.check()
            self.stalls += 1
        return np.flatnonzero(rivals.alive)

    def _best(self, states: np.ndarray, among: np.ndarray) -> tuple[np.ndarray, float]:
        """Those to keep, in order, and the least bound left out.

        A state above the bound that was dropped can only lead to a better schedule, and no longer
        to a better bound. Such states get just a part of the width, unless any schedule is welcome.
        """
        bounds, width = states["bound"][among], self.width
        if self.cutoff < math.inf:
            width = min(width, max(FEW_STATES, width // NARROWING, (bounds < self.dropped).sum()))
        if len(among) <= width:
            return among, math.inf
        limit = float(np.partition(bounds, width)[width])
        chosen = bounds < limit
        chosen[np.flatnonzero(bounds == limit)[: width - chosen.sum()]] = True
        return among[chosen], limit


@inlined
def first_rival(rivals: Rivals, index: int, key: int) -> int:
    """Enter a child into the table, and return the latest one before it that may have its key."""
    bucket = as_index(key >> unsigned(1)) & (len(rivals.buckets) - 1)
    rivals.links[index], rivals.buckets[bucket] = rivals.buckets[bucket], index
    return next_rival(rivals, index)


@inlined
def next_rival(rivals: Rivals, index: int) -> int:
    """The one before that, or -1. Those that have lost leave the table on the way."""
    rival = as_index(rivals.links[index])
    while rival >= 0 and not rivals.alive[rival]:
        rival = as_index(rivals.links[rival])
    rivals.links[index] = rival
    return rival


@lru_cache(16)
def hash_keys(n: int) -> np.ndarray:
    """A random word for each job."""
    return np.random.default_rng(0).integers(2**64, size=n, dtype=np.uint64)
