"""The beam search from the first position to the last, one layer of prefixes at a time.

A prefix knows its cost and its clock exactly, and the `lines` bound the rest. Where deadlines crowd
the front, that is where the bound errs, and this search is rid of the error after a few layers.
Where the first jobs are freely on time, its states explode, and the backward search does better.

It follows the order on schedules of `rules`. Between two prefixes of the same jobs, a tie goes to
the lower last job, and then to the parent that stands first in its layer.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from agesched.solvers.exact.completion import SuffixBound
from agesched.solvers.exact.relaxation.lines import lines_at
from agesched.solvers.exact.relaxation.simd import all_above, least_of
from agesched.solvers.runtime import compiled
from agesched.solvers.runtime.compiled import Array, as_index, inlined, kernel, record, unsigned
from agesched.solvers.search.backward import rules
from agesched.solvers.search.backward.beam import (
    CHILDREN_PER_STATE,
    JOBS_PER_CALL,
    MANY_STATES,
    Beam,
)
from agesched.solvers.search.backward.core import Core
from agesched.solvers.search.backward.rivals import Rivals, first_rival, key_of, next_rival
from agesched.solvers.search.jobs import Jobs, factor, job_cost

STATE = record(
    parent="i4",  # its row in the layer before
    job="i4",  # its last one
    key="u8",  # a hash of its jobs
    point="i8",
    start="f8",  # the clock before its last job,
    work_before="f8",  # and the work
    clock="f8",
    cost="f8",
    owed="f8",  # the multipliers of the jobs that it lacks
    bound="f8",
)


class Layer(NamedTuple):
    """Prefixes of one length, and what the kernels need to work on them."""

    jobs: Jobs
    facts: rules.Facts
    states: Array
    sets: Array


def bytes_per_state(n: int) -> int:
    """What one unit of width takes: the way back, two layers, and the children twice."""
    layer = STATE.itemsize + n // 8 + 8
    return 6 * n + 2 * layer + CHILDREN_PER_STATE * (2 * STATE.itemsize + 32)


def search(core: Core, bound: SuffixBound, beam: Beam) -> tuple[Array | None, Array]:
    """One iteration.

    Returns the best order that it finds, and the prefixes of the last exact layer of few states.
    """
    n, exact = core.n, (0, np.zeros(1, np.int64))
    way_back: list[tuple[Array, Array]] = []
    states, sets = np.zeros(1, STATE), np.zeros_like(bound.bits[:1])
    states["job"], states["owed"] = -1, bound.network.multipliers.sum() - bound.allowance
    for depth in range(1, n + 1):
        layer = Layer(core.jobs, core.facts, states, sets)
        kernels = partial(_expand, layer, bound), partial(_compare, layer, bound.bits)
        if len(states := beam.following(states, n, *kernels)) == 0:
            return None, _orders(way_back, *exact)
        # Rivals have one point. Neighbours that share it read the same lines.
        by_point = np.lexsort([states[key].astype(np.uint16) for key in ("job", "point")])
        states = states.take(by_point)
        sets = sets.take(states["parent"], axis=0) | bound.bits.take(states["job"], axis=0)
        way_back.append((states["parent"].copy(), states["job"].astype(np.uint16)))
        if beam.dropped == math.inf and len(states) <= MANY_STATES:
            exact = depth, np.arange(len(states))
    (best,) = _orders(way_back, n, states["cost"].argmin(0, keepdims=True))
    return best, _orders(way_back, *exact)


def _orders(way_back: list[tuple[Array, Array]], depth: int, rows: Array) -> Array:
    """The prefixes in some `rows` of one layer."""
    orders = np.empty((len(rows), depth), np.int64)
    for place in reversed(range(depth)):
        parents, last = way_back[place]
        orders[:, place], rows = last[rows], parents[rows]
    return orders


@kernel
def _expand(
    layer: Layer, bound: SuffixBound, limit: float, parent: int, children: Array, count: int
) -> tuple[int, int]:
    """Append the children whose bound is below `limit`, for a short while and as room allows.

    Returns the next parent, and the new number of children.
    """
    jobs, facts, states, sets = layer
    grid, n = bound.network.grid, len(jobs.weight)
    stop = min(len(states), parent + JOBS_PER_CALL // (4 * n) + 1)
    while parent < stop and count + n <= len(children):
        state, held, last = states[parent], sets[parent], as_index(states[parent].job)
        work = state.work_before + jobs.load[last] if last >= 0 else 0.0
        start, aged = unsigned(state.point), factor(jobs, work)
        pair_end = state.clock + bound.longest * aged
        yields = last >= 0 and rules.yields_to_higher(jobs, facts, last, pair_end)
        for word in range(len(held)):
            bits = bound.startable[start, word] & ~held[word]
            bits = bits & bound.lower[last, word] if yields else bits
            while bits:
                job = unsigned(64 * word) + compiled.trailing_zeros(bits)
                bits, end = bits & (bits - unsigned(1)), start + unsigned(grid.steps[job])
                if not _can_follow(bound, held, job, end):
                    continue
                clock = state.clock + jobs.processing[job] * aged
                cost, delay = state.cost + job_cost(jobs, job, clock), clock - grid.earliest[end]
                owed = state.owed - bound.network.multipliers[job]
                rests = lines_at(bound.lines, bound.row[start, job], delay)
                if all_above(rests, limit - cost - owed):
                    continue
                total = max(state.bound, cost + max(0.0, least_of(rests) + owed))
                latest = min(jobs.deadline[job], grid.latest[end] + facts.clock_error)
                if total >= limit or delay < -facts.clock_error or clock > latest:
                    continue
                pair = last, as_index(job), state.work_before, state.start, state.start
                if last >= 0 and rules.swap_wins_after(jobs, facts, *pair):
                    continue
                child = children[count]
                child.parent, child.job, child.key = parent, job, state.key ^ key_of(as_index(job))
                child.point, child.start, child.work_before = end, state.clock, work
                child.clock, child.cost, child.owed, child.bound = clock, cost, owed, total
                count += 1
        parent += 1
    return parent, count


@inlined
def _can_follow(bound: SuffixBound, held: Array, job: int, end: int) -> bool:
    lacking = unsigned(0)
    for word in range(len(held)):
        needed = bound.needs[job, word] | bound.overdue[end, word]
        lacking |= needed & ~(held[word] | bound.bits[job, word])
    return lacking == 0


@kernel
def _compare(layer: Layer, bits: Array, children: Array, index: int, rivals: Rivals) -> int:
    """Drop a prefix if another of the same jobs ends no later and wins. Returns where to go on."""
    alive, sets, effort = rivals.alive, layer.sets, 0
    while index < len(children) and effort < JOBS_PER_CALL:
        new = children[index]
        rival = first_rival(rivals, index, new.key)
        while rival >= 0 and alive[index]:
            old, effort = children[rival], effort + 5
            same = old.key == new.key
            for word in range(sets.shape[1] if same else 0):
                one, other = sets[old.parent, word], sets[new.parent, word]
                same &= one | bits[old.job, word] == other | bits[new.job, word]
            if same:  # parents come in order, so the older child has the earlier one
                saving, old_first = new.cost - old.cost, old.job <= new.job
                if old.clock <= new.clock and rules.wins(saving, old_first, layer.facts):
                    alive[index] = False
                elif new.clock <= old.clock and rules.wins(-saving, not old_first, layer.facts):
                    alive[rival] = False
            rival = next_rival(rivals, rival)
        index, effort = index + 1, effort + 20
    return index
