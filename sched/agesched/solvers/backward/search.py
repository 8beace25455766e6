"""The search from the last position to the first, one layer of states at a time.

States stay in the order of the tie-break in `rules`: parents in order, then children by job number.
Between two states of a layer, the earlier one wins ties.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from agesched.solvers.backward.beam import (
    CHILDREN_PER_STATE,
    JOBS_PER_CALL,
    MANY_STATES,
    NARROWING,
    Beam,
    Rivals,
    first_rival,
    hash_keys,
    next_rival,
)
from agesched.solvers.backward.heads import HeadBounds, least_between
from agesched.solvers.backward.rules import Facts, another_goes_last, swap_wins_after
from agesched.solvers.backward.tails import STATE, Layer, curve_of, dominates, with_job
from agesched.solvers.backward.traces import Traces
from agesched.solvers.compiled import as_index, helper, kernel, unsigned
from agesched.solvers.jobs import Jobs, duration, job_cost, makespan

WAIST, NEAR_TIES = 4, 0.2  # states, and a share of the gap


class Scratch(NamedTuple):
    keys: np.ndarray
    head: np.ndarray
    marks: np.ndarray
    hinges: np.ndarray
    timed_prices: np.ndarray  # of the head at hand


def bytes_per_state(n: int) -> int:
    """What one unit of width takes: two layers, and the children twice with their hash table."""
    return 2 * (STATE.itemsize + 4 * n) + CHILDREN_PER_STATE * (2 * STATE.itemsize + 32)


def search(
    jobs: Jobs, facts: Facts, bounds: HeadBounds, beam: Beam, traces: Traces | None = None
) -> np.ndarray | None:
    """One pass over renumbered jobs. Returns the best order that it finds.

    If most of the gap is gone at a layer of very few states, near ties are left, which an ending
    from its `traces` settles sooner. A pass that has nearly used its width then goes on narrowly.
    """
    n = len(jobs.weight)
    room = np.empty(n, np.uint32), np.zeros(n, bool), np.empty((2, n, 2))
    scratch = Scratch(hash_keys(n), *room, np.empty(len(bounds.timed.rates)))
    root = np.zeros(1, STATE)
    root["work"], root["floor"] = jobs.load.sum(), makespan(jobs, jobs.quickest_order())
    root["latest"] = root["slack_end"] = math.inf
    layer = Layer(root, np.arange(n, dtype=np.uint32)[np.newaxis], 0)
    batch, wide_gap = JOBS_PER_CALL // n + 1, 0.0
    while layer.depth < n and len(layer.states):
        if beam.dropped < math.inf:
            beam.give_up()
        given = jobs, facts, layer, scratch
        expand = partial(_expand, *given, bounds, beam.cutoff)
        states = beam.following(layer.states, n, expand, partial(_sieve, *given)).copy()
        count = len(states)
        following = Layer(states, np.empty((count, n), np.uint32), layer.depth + 1)
        for first in range(0, count, batch):
            beam.run.check()
            _write_tails(layer, following, first, min(count, first + batch))
        layer = following
        if traces and count:
            traces.note(layer, beam)
        if traces and 0 < count <= WAIST:
            if _gap(layer, beam) < NEAR_TIES * wide_gap:
                beam.width = min(beam.width, MANY_STATES)
        elif NARROWING * count > beam.width > MANY_STATES:
            wide_gap = _gap(layer, beam)
    return layer.tails[layer.states["cost"].argmin(), ::-1] if len(layer.states) else None


def _gap(layer: Layer, beam: Beam) -> float:
    return beam.cutoff - layer.states["bound"].min()


@kernel
def _expand(
    jobs: Jobs,
    facts: Facts,
    layer: Layer,
    scratch: Scratch,
    bounds: HeadBounds,
    cutoff: float,
    parent: int,
    limit: float,
    children: np.ndarray,
    count: int,
) -> tuple[int, int]:
    """Append the children whose bound is below `limit`, for a short while and as room allows.

    Returns the next parent, and the new number of children.
    """
    head = scratch.head[: len(scratch.head) - layer.depth]
    main, timed, effort = bounds.main, bounds.timed, 0
    while parent < len(layer.states) and count + len(head) <= len(children):
        if effort > JOBS_PER_CALL:
            break
        effort += 3 * len(scratch.head)
        state, tail = layer.states[parent], layer.tails[parent, : layer.depth]
        point = 0
        for k in range(len(head)):
            head[k] = layer.tails[parent, layer.depth + k]
            point += bounds.steps[head[k]]
        for i in range(len(timed.rates)):
            price = 0.0
            for job in head:
                price += timed.prices[i, job]
            scratch.timed_prices[i] = price
        # Rising numbers are the head's slowest order.
        latest = min(min(state.latest, bounds.latest[point]) + facts.blur, makespan(jobs, head))
        latest = max(state.floor, latest)
        curve = curve_of(
            jobs, as_index(-1), tail, state.work, state.floor, latest, scratch.hinges[0]
        )

        rung = 0  # the highest rate that the tail charges in any case
        while rung + 1 < len(main.rates) and main.rates[rung + 1] <= curve.slope:
            rung += 1

        length, work, quickest, stage, price = -1.0, 0.0, 0.0, -1, 0.0
        for index in range(len(head)):
            job = as_index(head[index])
            row = bounds.row[point, job]
            if bounds.stage[point - bounds.steps[job]] != stage:
                stage, price = bounds.stage[point - bounds.steps[job]], 0.0
                for other in head:
                    price += main.prices[stage, other]
            labels, earned = main.labels[row], price - main.prices[stage, job]
            rest = max(0.0, labels[0] + earned)
            earliest, known = bounds.earliest[point - bounds.steps[job]], rest
            if rung > 0:
                start = state.floor - duration(jobs, job, state.work - jobs.load[job]) + facts.blur
                known = max(rest, labels[rung] + earned - main.rates[rung] * (start - earliest))
            if known + job_cost(jobs, job, state.floor) + curve.cost >= limit:
                continue
            if state.floor > jobs.deadline[job] or another_goes_last(jobs, head, index, latest):
                continue
            if jobs.processing[job] != length:  # jobs of one length leave heads that are as quick
                length = jobs.processing[job]
                work, quickest = _quickest_without(jobs, head, index)
                effort += len(head)
            taken = duration(jobs, job, work)
            floor = max(quickest, max(earliest, state.floor - taken) - facts.blur)
            end, slack_end = floor + taken, min(state.slack_end, jobs.deadline[job])
            if end > slack_end or end > latest + facts.blur:
                continue
            cost, slope = with_job(jobs, job, curve, end)
            if cost + rest >= limit:
                continue
            leeway = max(0.0, min(latest, slack_end) - end)
            if slope > 0:
                leeway = min(leeway, (cutoff - cost - rest) / slope)
            given, timeless = (floor - earliest, leeway, slope), (0.0, rest)
            by_work = bounds.per_work[point - bounds.steps[job]] * work
            for i in range(len(timed.rates)):
                label = timed.labels[row, i] + scratch.timed_prices[i] - timed.prices[i, job]
                high = timed.rates[i], label + timed.rates[i] * by_work
                rest = max(rest, least_between(timeless, high, *given))
            for i in range(1, len(labels)):
                low, high = (main.rates[i - 1], labels[i - 1]), (main.rates[i], labels[i])
                rest = max(rest, earned + least_between(low, high, *given))
            if cost + rest >= limit:
                continue
            useful = floor + leeway
            if len(tail) and swap_wins_after(
                jobs, facts, job, as_index(tail[-1]), work, floor, useful
            ):
                continue
            child = children[count]
            child.parent, child.job, child.key = parent, job, state.key ^ scratch.keys[job]
            child.work, child.floor, child.latest = work, floor, useful
            child.slack_end, child.cost, child.bound = slack_end - taken, cost, cost + rest
            child.top, child.slope = with_job(jobs, job, curve, end + leeway)
            count += 1
        parent += 1
    return parent, count


@helper
def _quickest_without(jobs: Jobs, head: np.ndarray, index: int) -> tuple[float, float]:
    """The work and the least makespan of the head without one of its jobs."""
    work = clock = 0.0
    for k in range(len(head) - 1, -1, -1):
        if k != index:
            job = as_index(head[unsigned(k)])
            clock += duration(jobs, job, work)
            work += jobs.load[job]
    return work, clock


@kernel
def _sieve(
    jobs: Jobs,
    facts: Facts,
    layer: Layer,
    scratch: Scratch,
    children: np.ndarray,
    index: int,
    rivals: Rivals,
) -> int:
    """Compare children with the earlier ones of the same head, for a short while.

    Returns the first child not yet compared.
    """
    alive, effort = rivals.alive, 0
    while index < len(children) and effort < JOBS_PER_CALL:
        new = children[index]
        rival = first_rival(rivals, index, new.key)
        while rival >= 0 and alive[index]:
            old = children[rival]
            if old.key == new.key:
                effort += len(scratch.marks)
                given = jobs, facts, layer.tails, layer.depth
                if dominates(*given, old, new, rival < index, scratch.hinges):
                    alive[index] = not _same_head(layer, old, new, scratch.marks)
                elif dominates(*given, new, old, index < rival, scratch.hinges):
                    alive[rival] = not _same_head(layer, old, new, scratch.marks)
            rival = next_rival(rivals, rival)
        index, effort = index + 1, effort + 20
    return index


@helper
def _same_head(layer: Layer, one: np.void, other: np.void, marks: np.ndarray) -> bool:
    """Equal keys all but prove it. A proof of optimality needs the rest."""
    marks[:] = False
    marks[one["job"]] = True
    for job in layer.tails[one["parent"], : layer.depth]:
        marks[job] = True
    same = marks[other["job"]]
    for job in layer.tails[other["parent"], : layer.depth]:
        same &= marks[job]
    return same


@kernel
def _write_tails(layer: Layer, following: Layer, first: int, stop: int) -> None:
    """Copy each state's row from its parent, with its own job moved from the head to the tail."""
    for index in range(first, stop):
        state = following.states[index]
        source, row = layer.tails[state.parent], following.tails[index]
        for k in range(len(row)):
            row[k] = source[k]
        carried, k = np.uint32(state.job), layer.depth
        while row[k] != state.job:
            carried, row[k] = row[k], carried
            k += 1
        row[k] = carried
