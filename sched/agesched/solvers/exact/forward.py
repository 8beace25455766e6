"""The search from the first position to the last, one layer of heads at a time.

A head knows its cost and its clock exactly, and `onward` bounds the rest. Where deadlines crowd the
front, that is where the bound errs, and this search is rid of the error after a few layers. Where
the first jobs are freely on time, its states explode, and the backward search does better.

It follows the order on schedules of `rules`. Between two heads of the same jobs, a tie goes to the
lower last job, and then to the parent that stands first in its layer.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from agesched.solvers.backward.rules import Facts, precedences, swap_wins_after, wins
from agesched.solvers.backward.search import (
    CHILDREN_PER_STATE,
    JOBS_PER_CALL,
    Outcome,
    hash_keys,
    keep_best,
    undominated,
)
from agesched.solvers.compiled import as_index, inlined, kernel, unsigned
from agesched.solvers.exact.cuts import Stages
from agesched.solvers.exact.front import Layer
from agesched.solvers.exact.grid import Grid
from agesched.solvers.exact.onward import Onward
from agesched.solvers.jobs import Jobs, duration, is_b, job_cost
from agesched.solvers.run import Run

HEAD = np.dtype(
    [
        ("parent", "i4"),  # its row in the layer before
        ("job", "i4"),  # its last one
        ("key", "u8"),  # a hash of its jobs
        ("point", "i8"),
        ("start", "f8"),  # the clock before its last job,
        ("work_before", "f8"),  # and the work
        ("clock", "f8"),
        ("cost", "f8"),
        ("price", "f8"),  # what the jobs that it lacks must earn
        ("rate", "f8"),  # the weight of those that are past due, or less
        ("bound", "f8"),
    ],
    align=True,
)


class Pace(NamedTuple):
    """No path gets from point x to a point y or beyond in less time than reach[y] − start[x]."""

    start: np.ndarray
    reach: np.ndarray
    earliest: np.ndarray  # the clock at a point or beyond
    by_due: np.ndarray  # the jobs, by the clock until which they are free
    free_until: np.ndarray  # in that order


class Guide(NamedTuple):
    """What the relaxation knows. Sets of jobs are rows of bits."""

    grid: Grid
    stages: Stages
    allowance: float  # for rounding
    row: np.ndarray  # [k, j]: the row of `onward` after job j has ended at point k; 0 if it cannot
    onward: Onward
    overdue: np.ndarray  # [k]: the jobs that can no longer start at point k
    latest_ends: np.ndarray  # of each job, on the clock
    pace: Pace


def as_bits(matrix: np.ndarray) -> np.ndarray:
    """Each row of truth values as 64-bit words."""
    padded = np.pad(matrix, ((0, 0), (0, -matrix.shape[1] % 64)))
    return np.packbits(np.ascontiguousarray(padded), axis=1, bitorder="little").view("<u8")


def bytes_per_head(n: int) -> int:
    """What one unit of width takes: the way back, two layers, and the children twice."""
    return 6 * n + 2 * (HEAD.itemsize + n // 8 + 8) + CHILDREN_PER_STATE * (2 * HEAD.itemsize + 32)


def search(
    run: Run, jobs: Jobs, facts: Facts, guide: Guide, cutoff: float, width: int
) -> tuple[Outcome, list[Layer]]:
    """One pass for schedules that cost less than `cutoff`, and the layers that lost no head."""
    way_back: list[Layer] = []
    complete, dropped = 0, math.inf
    for heads, dropped in layers(run, jobs, facts, guide, cutoff, width):
        if len(heads) == 0:
            return Outcome(None, dropped), way_back[:complete]
        way_back.append(layer_of(heads))
        complete += dropped == math.inf
    row, backwards = heads["cost"].argmin(), []
    for parents, last in way_back[::-1]:
        backwards.append(last[row])
        row = parents[row]
    return Outcome(np.array(backwards[::-1], np.int64), dropped), way_back[:complete]


def layer_of(heads: np.ndarray) -> Layer:
    return heads["parent"].copy(), heads["job"].astype(np.uint16)


def layers(
    run: Run, jobs: Jobs, facts: Facts, guide: Guide, cutoff: float, width: int
) -> Iterator[tuple[np.ndarray, float]]:
    """The best heads of each length, of renumbered jobs, and the least bound dropped so far."""
    n = len(jobs.weight)
    keys, bits = hash_keys(n), as_bits(np.eye(n, dtype=bool))
    needs = as_bits(precedences(jobs, guide.latest_ends))
    heads, sets = np.zeros(1, HEAD), np.zeros_like(bits[:1])
    heads["job"], heads["price"] = -1, _owed(guide, sets[0], 0)
    children = np.empty(CHILDREN_PER_STATE * width + n, HEAD)
    dropped = math.inf
    for _ in range(n):
        parent = count = 0
        limit = cutoff
        while parent < len(heads):
            run.check()
            before = count
            parent, count = _expand(
                jobs, facts, guide, keys, needs, heads, sets, parent, limit, children, count
            )
            run.nodes += count - before
            if parent == len(heads) or count + n > len(children):
                kept = undominated(run, _sieve, (facts, sets, bits), children[:count])
                count, left_out = keep_best(children, kept, width, dropped)
                limit, dropped = min(limit, left_out), min(dropped, left_out)
        heads = children.take(children["job"][:count].astype(np.uint16).argsort(kind="stable"))
        sets = sets[heads["parent"]] | bits[heads["job"]]
        yield heads, dropped


@inlined
def _can_follow(guide: Guide, needs: np.ndarray, held: np.ndarray, job: int, end: int) -> bool:
    lacking = unsigned(0)
    for word in range(len(held)):
        own = unsigned(word == job >> 6) << unsigned(job & 63)
        lacking |= (held[word] & own) | (
            (needs[job, word] | guide.overdue[end, word]) & ~(held[word] | own)
        )
    return lacking == 0


@inlined
def _lacks(held: np.ndarray, job: int) -> bool:
    return (held[unsigned(job) >> unsigned(6)] >> (unsigned(job) & unsigned(63))) & unsigned(1) == 0


@inlined
def _owed(guide: Guide, held: np.ndarray, stage: int) -> float:
    """What the jobs that are not `held` must earn, if they start in that `stage`."""
    prices, owed = guide.stages.prices[stage], guide.stages.tail_owes[stage] - guide.allowance
    for job in range(len(prices)):
        owed += prices[job] * _lacks(held, job)
    return owed


@inlined
def _overload(
    jobs: Jobs, facts: Facts, guide: Guide, head: np.void, held: np.ndarray
) -> tuple[float, float]:
    """A bound on the rest that needs no prices, and the weight that is past due.

    Of the jobs that are due by some time, one ends after all their work. The prices only know the
    due dates that bind on the shortest paths, and a cheap but slow head can miss others.
    """
    pace, point, lightest, least, rate = guide.pace, head["point"], math.inf, 0.0, 0.0
    ahead = head["clock"] - pace.start[point] - facts.blur
    for k in range(len(pace.by_due)):
        job = unsigned(pace.by_due[k])
        if _lacks(held, job):
            point += guide.grid.steps[job]
            lightest = min(lightest, math.inf if is_b(jobs, job) else jobs.weight[job])
            clock = max(pace.earliest[unsigned(point)], ahead + pace.reach[unsigned(point)])
            if clock - facts.blur > pace.free_until[k]:
                least = max(least, lightest * (clock - facts.blur - pace.free_until[k]))
                rate += jobs.weight[job] * (jobs.due[job] <= head["clock"])
    return least, rate


@kernel
def _expand(
    jobs: Jobs,
    facts: Facts,
    guide: Guide,
    keys: np.ndarray,
    needs: np.ndarray,
    heads: np.ndarray,
    sets: np.ndarray,
    parent: int,
    limit: float,
    children: np.ndarray,
    count: int,
) -> tuple[int, int]:
    """Append the children whose bound is below `limit`, for a short while and as room allows.

    Returns the next parent, and the new number of children.
    """
    grid, onward, stages = guide.grid, guide.onward, guide.stages
    slopes, lines, span = onward.slopes, onward.lines, onward.span
    stop = min(len(heads), parent + JOBS_PER_CALL // (10 * len(keys)) + 1)
    while parent < stop and count + len(keys) <= len(children):
        head = heads[parent]
        work = head.work_before + jobs.load[head.job] if head.job >= 0 else 0.0
        least, rate = _overload(jobs, facts, guide, head, sets[parent])
        least = max(head.bound, head.cost + least - guide.allowance)
        stage, owed = stages.of_point[head.point], head.price
        for job in range(len(keys) if least < limit else 0):
            end = head.point + grid.steps[job]
            row = guide.row[end, job] if end < len(guide.row) else 0
            if row == 0 or not _can_follow(guide, needs, sets[parent], job, end):
                continue
            clock = head.clock + duration(jobs, job, work)
            delay = clock - grid.earliest[end]
            if delay < -facts.blur or clock > min(
                jobs.deadline[job], grid.latest[end] + facts.blur
            ):
                continue
            if head.job >= 0 and swap_wins_after(
                jobs, facts, as_index(head.job), job, head.work_before, head.start, head.start
            ):
                continue
            if stages.of_point[end] != stage:
                stage = stages.of_point[end]
                owed = _owed(guide, sets[parent], stage)
            cost, price = head.cost + job_cost(jobs, job, clock), owed - stages.prices[stage, job]
            rest = math.inf
            for k in range(span[row, 0], span[row, 1]):
                rest = min(rest, lines[row, unsigned(k)] + slopes[unsigned(k)] * delay)
            bound = max(least, cost + max(0.0, rest + price))
            if bound < limit:
                child = children[count]
                child.parent, child.job, child.key = parent, job, head.key ^ keys[job]
                child.point, child.start, child.work_before = end, head.clock, work
                child.clock, child.cost, child.price, child.bound = clock, cost, price, bound
                child.rate = max(0.0, rate - jobs.weight[job] * (jobs.due[job] <= head.clock))
                count += 1
        parent += 1
    return parent, count


@kernel
def _sieve(
    facts: Facts,
    sets: np.ndarray,
    bits: np.ndarray,
    children: np.ndarray,
    index: int,
    buckets: np.ndarray,
    links: np.ndarray,
    alive: np.ndarray,
) -> int:
    """Drop a head if another of the same jobs ends no later and wins. Returns where to go on.

    The quicker head also saves its lead on every job that is past due.
    """
    effort = 0
    while index < len(children) and effort < JOBS_PER_CALL:
        new = children[index]
        bucket = as_index(new.key >> np.uint64(1)) & (len(buckets) - 1)
        rival = buckets[bucket]
        while rival >= 0 and alive[index]:
            old, effort = children[rival], effort + 5
            same = alive[rival] and old.key == new.key
            for word in range(sets.shape[1] if same else 0):
                one, other = sets[old.parent, word], sets[new.parent, word]
                same &= one | bits[old.job, word] == other | bits[new.job, word]
            if same:  # parents come in order, so the older child has the earlier one
                saving = new.cost - old.cost + min(old.rate, new.rate) * (new.clock - old.clock)
                old_first = old.job <= new.job
                if old.clock <= new.clock and wins(saving, old_first, facts):
                    alive[index] = False
                elif new.clock <= old.clock and wins(-saving, not old_first, facts):
                    alive[rival] = False
            rival = links[rival]
        if alive[index]:
            links[index], buckets[bucket] = buckets[bucket], index
        index, effort = index + 1, effort + 20
    return index
