"""The beam search from the last position to the first, one layer of states at a time.

States stay in the order of the tie-break in `rules`: parents in order, then children by job number.
Between two states of a layer, the earlier one wins ties.
"""

import math
from functools import partial

import numpy as np

from agesched.solvers.runtime.compiled import Array, as_index, helper, kernel, unsigned
from agesched.solvers.search.backward import rules
from agesched.solvers.search.backward.beam import (
    CHILDREN_PER_STATE,
    JOBS_PER_CALL,
    MANY_STATES,
    Beam,
)
from agesched.solvers.search.backward.core import Core
from agesched.solvers.search.backward.prefixes import PrefixBound, best_label
from agesched.solvers.search.backward.rivals import Rivals, first_rival, key_of, next_rival
from agesched.solvers.search.backward.suffixes import (
    STATE,
    SuffixLayer,
    curve_of,
    dominates,
    with_job,
)
from agesched.solvers.search.jobs import Jobs, duration, job_cost, makespan


def bytes_per_state(n: int) -> int:
    """What one unit of width takes: two layers, and the children twice with their hash table."""
    return 2 * (STATE.itemsize + 4 * n) + CHILDREN_PER_STATE * (2 * STATE.itemsize + 32)


def search(core: Core, bound: PrefixBound, beam: Beam) -> tuple[Array | None, SuffixLayer]:
    """One iteration.

    Returns the best order that it finds, and its last exact layer of few states: the last before
    which the beam had dropped nothing.
    """
    jobs, n, root = core.jobs, core.n, np.zeros(1, STATE)
    root["work"], root["floor"] = jobs.load.sum(), makespan(jobs, jobs.quickest_order())
    root["job"], root["latest"], root["slack_end"] = -1, math.inf, math.inf
    orders, marks = np.arange(n, dtype=np.uint32)[np.newaxis], np.zeros(n, bool)
    layer = exact = SuffixLayer(jobs, core.facts, root, orders, 0, np.empty((2, n, 2)))
    while layer.depth < n:
        expand = partial(_expand, layer, bound, beam.cutoff)
        states = beam.following(layer.states, n, expand, partial(_compare, layer, marks)).copy()
        if len(states) == 0:
            return None, exact
        orders = np.empty((len(states), n), np.uint32)
        for first in range(0, len(states), batch := JOBS_PER_CALL // n + 1):
            beam.run.check()
            _write_orders(layer, states[first : first + batch], orders[first:])
        layer = layer._replace(states=states, orders=orders, depth=layer.depth + 1)
        if beam.dropped == math.inf and len(states) <= MANY_STATES:
            exact = layer
    return orders[layer.states["cost"].argmin(), ::-1], exact


@kernel
def _expand(
    layer: SuffixLayer,
    bound: PrefixBound,
    cutoff: float,
    limit: float,
    parent: int,
    children: Array,
    count: int,
) -> tuple[int, int]:
    """Append the children whose bound is below `limit`, for a short while and as room allows.

    Returns the next parent, and the new number of children.
    """
    jobs, facts, states, orders, depth, hinges = layer
    levels, n, effort = bound.levels, len(jobs.weight), 0
    while parent < len(states) and count + n <= len(children) and effort < JOBS_PER_CALL:
        state, prefix = states[parent], orders[parent, depth:]
        point, owed, effort = 0, 0.0, effort + 3 * n
        for job in prefix:
            point, owed = point + bound.steps[job], owed + bound.multipliers[job]
        # Rising numbers are the prefix's slowest order.
        latest = min(
            min(state.latest, bound.latest[point]) + facts.clock_error, makespan(jobs, prefix)
        )
        latest, behind = max(state.floor, latest), orders[parent, : max(0, depth - 1)]
        curve = curve_of(jobs, state, behind, state.floor, latest, hinges[0])
        level = 0  # the highest that the suffix charges in any case
        while level + 1 < len(levels) and levels[level + 1] <= curve.slope:
            level += 1

        length, work, quickest = -1.0, 0.0, 0.0
        for index in range(len(prefix)):
            job = as_index(prefix[index])
            bonus = state.bonus + (bound.bonus[point, job] if len(bound.bonus) else 0.0)
            labels = bound.labels[bound.row[point, job]]
            earned = owed - bound.multipliers[job] - bonus
            earliest = bound.earliest[point - bound.steps[job]]
            rest = known = max(0.0, labels[0] + earned)
            if level > 0:
                start = (
                    state.floor
                    - duration(jobs, job, state.work - jobs.load[job])
                    + facts.clock_error
                )
                known = max(rest, labels[level] + earned - levels[level] * (start - earliest))
            if known + job_cost(jobs, job, state.floor) + curve.cost >= limit:
                continue
            if rules.another_goes_last(jobs, prefix, index, latest):
                continue
            if jobs.processing[job] != length:  # jobs of one length leave equally quick prefixes
                length, effort = jobs.processing[job], effort + len(prefix)
                work, quickest = _quickest_without(jobs, prefix, index)
            taken = duration(jobs, job, work)
            floor = max(quickest, max(earliest, state.floor - taken) - facts.clock_error)
            end, slack_end = floor + taken, min(state.slack_end, jobs.deadline[job])
            cost, slope = with_job(jobs, job, curve, end)
            if end > min(slack_end, latest + facts.clock_error) or cost + rest >= limit:
                continue
            leeway = max(0.0, min(latest, slack_end) - end)
            if slope > 0:
                leeway = min(leeway, (cutoff - cost - rest) / slope)
            rest = max(rest, earned + best_label(levels, labels, floor - earliest, leeway, slope))
            pair = job, as_index(state.job), work, floor, floor + leeway
            if cost + rest >= limit or (depth > 0 and rules.swap_wins_after(jobs, facts, *pair)):
                continue
            child = children[count]
            child.parent, child.job, child.key = parent, job, state.key ^ key_of(job)
            child.work, child.floor, child.latest = work, floor, floor + leeway
            child.slack_end, child.cost, child.bound = slack_end - taken, cost, cost + rest
            child.top, child.slope = with_job(jobs, job, curve, end + leeway)
            child.bonus, count = bonus, count + 1
        parent += 1
    return parent, count


@helper
def _quickest_without(jobs: Jobs, prefix: Array, index: int) -> tuple[float, float]:
    """The work and the least makespan of the prefix without one of its jobs."""
    work = clock = 0.0
    for k in range(len(prefix) - 1, -1, -1):
        if k != index:
            job = as_index(prefix[unsigned(k)])
            clock += duration(jobs, job, work)
            work += jobs.load[job]
    return work, clock


@kernel
def _compare(layer: SuffixLayer, marks: Array, children: Array, index: int, rivals: Rivals) -> int:
    """The dominance check of children against earlier ones of the same prefix, for a short while.

    Returns the first child not yet compared.
    """
    alive, effort = rivals.alive, 0
    while index < len(children) and effort < JOBS_PER_CALL:
        new = children[index]
        rival = first_rival(rivals, index, new.key)
        while rival >= 0 and alive[index]:
            old = children[rival]
            if old.key == new.key:
                effort += len(marks)
                if dominates(layer, old, new, rival < index):
                    alive[index] = not _same_prefix(layer, old, new, marks)
                elif dominates(layer, new, old, index < rival):
                    alive[rival] = not _same_prefix(layer, old, new, marks)
            rival = next_rival(rivals, rival)
        index, effort = index + 1, effort + 20
    return index


@helper
def _same_prefix(layer: SuffixLayer, one: np.void, other: np.void, marks: Array) -> bool:
    """Equal keys all but prove it. A proof of optimality needs the rest."""
    marks[:] = False
    marks[one["job"]] = True
    for job in layer.orders[one["parent"], : layer.depth]:
        marks[job] = True
    same = marks[other["job"]]
    for job in layer.orders[other["parent"], : layer.depth]:
        same &= marks[job]
    return same


@kernel
def _write_orders(parents: SuffixLayer, states: Array, orders: Array) -> None:
    """Copy each state's row from its parent, with its own job moved from prefix to suffix."""
    for index, state in enumerate(states):
        source, row, place = parents.orders[state.parent], orders[index], parents.depth
        for k in range(len(row)):
            row[k] = source[k]
        while source[place] != state.job:
            row[place + 1], place = source[place], place + 1
        row[parents.depth] = state.job
