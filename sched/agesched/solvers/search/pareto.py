"""A beam search from the front, over the sets of jobs placed so far.

The set fixes the next factor. If a state that is no greater leads to states that are no greater,
only the Pareto-best states of each set matter. That holds in the standard problem on every curve,
and in a variant by its promise. A *label* is a state with its set.

Unless the step is additive its cost may fall again, so labels that are too dear cannot just be
dropped. Each set keeps one stand-in for them, which is no greater than any. If no stand-in ever
gets below the cutoff, none of them would have.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np

from agesched.solvers.runtime.compiled import Array, as_index, inlined, kernel, unsigned
from agesched.solvers.search.backward.beam import least
from agesched.solvers.search.backward.rivals import Rivals, first_rival, next_rival, no_rivals
from agesched.solvers.search.pricing import Pricer, Turns
from agesched.solvers.search.run import Run

SPARE = 2  # times the width: the labels that may gather before the worst must go


class Labels(NamedTuple):
    key: Array  # the sum of a random code for each job placed; labels stand in its order
    left: Array  # the other jobs, as a row of bits
    sums: Array  # the work, the steps of the bound's network, and the multipliers of the jobs left
    states: Array
    bounds: Array
    job: Array
    parent: Array

    def taken(self, rows: Array) -> "Labels":
        return Labels(*(array.take(rows, axis=0) for array in self))


class CompletionBound(Protocol):
    """What the jobs that a label lacks cost at least."""

    @property
    def steps(self) -> Array: ...

    @property
    def multipliers(self) -> Array: ...

    def add_to(
        self, jobs: Array, left: Array, sums: Array, states: Array, bounds: Array
    ) -> None: ...


class _CostFell(Exception):
    """A stand-in got below the cutoff."""


def widest(pricer: Pricer, memory: float) -> int:
    """Each unit of width takes a trail, a label of one layer, and some of the next."""
    n = pricer.instance.n
    return 1 + int(memory / (6 * n + (2 * SPARE + 2) * (8 * len(pricer.start) + n // 8 + 54)))


@dataclass
class Search:
    """For schedules that cost less than `cutoff`. `dropped` is the least bound that did not fit."""

    run: Run
    pricer: Pricer
    cutoff: float
    width: int
    bound: CompletionBound | None = None
    dropped: float = math.inf

    def __post_init__(self) -> None:
        n, bound = self.run.instance.n, self.bound
        self.codes = np.random.default_rng(0).integers(2**62 // n, size=n)
        alone = np.arange(64 * (n // 64 + 1)) == np.arange(n)[:, np.newaxis]
        self.bits = np.packbits(alone, axis=1, bitorder="little").view("<u8")
        steps, gains = (bound.steps, bound.multipliers) if bound else np.zeros((2, n))
        self.adds = np.column_stack([self.run.instance.processing, steps, -gains])

    def best(self) -> Array | None:
        """The best sequence that it finds."""
        zero, sums = np.zeros(1, np.int64), np.array([[0, 0, -self.adds[:, 2].sum()]])
        left, start, trail = self.bits.sum(0, keepdims=True), np.array([self.pricer.start]), []
        layer = Labels(zero, left, sums, start, zero, np.full(1, -1, np.int16), zero)
        try:
            for position in range(len(self.bits)):
                layer = self._following(layer, position)
                if len(layer.key) == 0 or self.dropped == -math.inf:
                    return None
                trail.append((layer.parent, layer.job))
        except _CostFell:
            self.cutoff = math.inf
            return self.best()
        label, order = layer.states[:, 0].argmin(), list[int]()
        for parents, jobs in reversed(trail):
            label, order = parents[label], [jobs[label], *order]
        return np.array(order, np.int64) if layer.states[:, 0].min() < self.cutoff else None

    def _following(self, layer: Labels, position: int) -> Labels:
        work, pool, count, limit = layer.sums[:, 0].copy(), [], 0, self.cutoff
        factors = np.array(self.run.instance.factor(work[:, np.newaxis], position + 1))
        told = layer.states, factors, work, np.full(len(work), position), layer.job.astype(np.int64)
        for rows, jobs in self._pieces(layer):
            children = self._children(layer, Turns(rows, jobs[:, np.newaxis], *told))
            pool.append(children.taken(np.flatnonzero(children.bounds < limit)))
            if (count := count + len(pool[-1].key)) > SPARE * self.width:
                best, left_out = self._fitting(pool)
                pool, count, limit = [best], self.width, min(limit, left_out)
        return self._fitting(pool)[0]

    def _pieces(self, layer: Labels) -> Iterator[tuple[Array, Array]]:
        """Each label with each job that it lacks. All that make one set come in one short piece."""
        n = len(self.codes)
        sample = layer.key[:: 1 + self.pricer.steps_per_call // 4 // n, np.newaxis] + self.codes
        edges = np.array([0, *np.sort(sample, axis=None)[n::n], 2**62])
        for low, high in pairwise(layer.key.searchsorted(edges[:, np.newaxis] - self.codes)):
            self.run.check()
            rows, jobs = np.empty((2, (high - low).sum()), np.int64)
            count = _lacking(layer.left, low, high, rows, jobs)
            self.run.nodes += count
            yield rows[:count], jobs[:count]

    def _children(self, layer: Labels, turns: Turns) -> Labels:
        """Those that are feasible and not dominated."""
        rows, jobs, states = turns.rows, turns.jobs[:, 0].copy(), self.pricer.advance(turns)[0]
        if (
            not self.pricer.additive
            and (layer.states[rows, 0] >= self.cutoff)[states[:, 0] < self.cutoff].any()
        ):
            raise _CostFell
        key, rivals = layer.key.take(rows) + self.codes.take(jobs), no_rivals(len(rows))
        left = layer.left.take(rows, axis=0) ^ self.bits.take(jobs, axis=0)
        _compare(key + jobs if self.pricer.takes_before else key, left, states, self.cutoff, rivals)
        kept = (kept := np.flatnonzero(rivals.alive))[np.argsort(key[kept], kind="stable")]
        key, left, states, rows, jobs = (
            x.take(kept, axis=0) for x in (key, left, states, rows, jobs)
        )
        sums = layer.sums.take(rows, axis=0) + self.adds.take(jobs, axis=0)
        bounds = states[:, 0].copy() if self.pricer.additive else np.full(len(kept), -math.inf)
        if self.bound:
            self.bound.add_to(jobs, left, sums, states, bounds)
        return Labels(key, left, sums, states, bounds, jobs.astype(np.int16), rows.astype(np.int32))

    def _fitting(self, pool: list[Labels]) -> tuple[Labels, float]:
        """The labels that fit, and the least bound of the others."""
        labels = Labels(*map(np.concatenate, zip(*pool, strict=True)))
        if len(labels.key) <= self.width:
            return labels, math.inf
        chosen, left_out = least(labels.bounds, self.width)
        self.dropped = min(self.dropped, left_out)
        return labels.taken(np.flatnonzero(chosen)), left_out


@kernel
def _lacking(left: Array, low: Array, high: Array, rows: Array, jobs: Array) -> int:
    count = 0
    for job in range(len(low)):
        for row in range(unsigned(low[job]), unsigned(high[job])):
            rows[unsigned(count)], jobs[unsigned(count)] = row, job
            count += as_index(left[row, job // 64] >> unsigned(job % 64) & unsigned(1))
    return count


@kernel
def _compare(keys: Array, left: Array, states: Array, cutoff: float, rivals: Rivals) -> None:
    """The dominance check among labels of one key and one set."""
    alive = rivals.alive
    for index, new in enumerate(states):
        alive[index] = new[0] < math.inf
        rival = first_rival(rivals, index, unsigned(keys[index]))
        while rival >= 0 and alive[index]:
            old, is_same = states[unsigned(rival)], keys[unsigned(rival)] == keys[index]
            for word in range(left.shape[1] * is_same):
                is_same &= left[unsigned(rival), word] == left[index, word]
            if is_same and min(old[0], new[0]) >= cutoff:
                for entry in range(len(old)):
                    old[entry] = min(old[entry], new[entry])
            if is_same:
                alive[index] = not is_no_greater(old, new, as_index(0))
                alive[rival] = not (alive[index] and is_no_greater(new, old, as_index(0)))
            rival = next_rival(rivals, rival) if alive[index] else -1


@inlined
def is_no_greater(one: Array, other: Array, first: int) -> bool:
    """In every entry from the `first` on."""
    result = True
    for entry in range(first, len(one)):
        result &= one[entry] <= other[entry]
    return result
