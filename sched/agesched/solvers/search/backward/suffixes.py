"""The states of the backward search, and what a fixed suffix costs.

A state is a fixed *suffix* of the schedule, and the set of jobs still to be ordered before it: the
*prefix*. The prefix fixes the work, and so the duration of every job in the suffix. Only the clock
t at which the prefix ends is open. The suffix's cost is convex and piecewise linear in t, with a
*hinge* wherever one of its jobs turns tardy.
"""

from typing import NamedTuple

import numpy as np

from agesched.problem.stepping import NO_JOB
from agesched.solvers.runtime.compiled import Array, as_index, helper, inlined, record
from agesched.solvers.search.backward.rules import Facts, wins
from agesched.solvers.search.jobs import Jobs, duration, job_cost

STATE = record(
    parent="i4",  # its row in the layer before
    job="i4",  # the job that it puts in front of its parent's suffix
    key="u8",  # a hash of the suffix's jobs, and so of the prefix
    work="f8",  # of the prefix
    earliest="f8",  # the least t, such as that of the prefix in its quickest order
    latest="f8",  # beyond this t, no schedule is both feasible and below the cutoff
    deadline="f8",  # beyond this t, a job of B in the suffix is late
    cost="f8",  # of the suffix, at the earliest t
    latest_cost="f8",  # and at the latest t,
    latest_slope="f8",  # where it rises so fast
    cut_earnings="f8",  # what the suffix has earned by the relaxation's cuts
    bound="f8",  # on the cost of the whole schedule
)
HINGE = record(clock="f8", weight="f8")


class SuffixLayer(NamedTuple):
    """States whose suffixes are equally long, and what the kernels need to work on them."""

    jobs: Jobs
    facts: Facts
    states: Array
    orders: Array  # a row for each state: the suffix, last job first, then the prefix, rising
    depth: int  # the length of the suffixes
    scratch: tuple[Array, Array]  # for the hinges of two suffixes


class SuffixCost(NamedTuple):
    """A suffix's cost over a range of t: a line from the range's `start`, plus some hinges."""

    start: float
    cost: float
    slope: float
    hinges: Array


class Tangent(NamedTuple):
    """A cost at one clock, and how fast it rises from there."""

    cost: float
    slope: float


@helper
def suffix_cost(
    jobs: Jobs, state: np.record, behind: Array, low: float, high: float, hinges: Array
) -> SuffixCost:
    """The cost, for t from `low` to `high`, of the state's own job and the jobs `behind` it.

    Those are given last job first. The result uses the array `hinges` for its own.
    """
    clock = low
    work = state.work
    cost = slope = 0.0
    count = 0
    own_place = len(behind)  # counted from the end
    length = 0 if state.job == NO_JOB else own_place + 1
    for from_end in range(length - 1, -1, -1):
        job = as_index(state.job if from_end == own_place else behind[from_end])
        clock += duration(jobs, job, work)
        work += jobs.load[job]
        lateness = clock - jobs.due[job]
        weight = jobs.weight[job]
        if lateness >= 0:
            cost += weight * lateness
            slope += weight
        elif lateness > low - high and weight > 0:  # it turns tardy within the range
            hinge = hinges[count]
            hinge.clock = low - lateness
            hinge.weight = weight
            count += 1
    return SuffixCost(low, cost, slope, hinges[:count])


@helper
def at(suffix: SuffixCost, clock: float) -> Tangent:
    """What a `suffix` costs if it starts at a `clock` within its range."""
    cost = suffix.cost + suffix.slope * (clock - suffix.start)
    slope = suffix.slope
    for hinge in suffix.hinges:
        if clock >= hinge.clock:
            cost += hinge.weight * (clock - hinge.clock)
            slope += hinge.weight
    return Tangent(cost, slope)


@inlined
def with_job(jobs: Jobs, job: int, suffix: SuffixCost, clock: float) -> Tangent:
    """What `job` and the `suffix` behind it cost together, if the job ends at `clock`."""
    cost, slope = at(suffix, clock)
    if clock >= jobs.due[job]:
        slope += jobs.weight[job]
    return Tangent(cost + job_cost(jobs, job, clock), slope)


@inlined
def dominates(parents: SuffixLayer, state: np.record, other: np.record, wins_ties: bool) -> bool:
    """Whether `state`'s suffix is feasible and wins at every t at which `other`'s is of use.

    If the two have one prefix, any schedule through `other` then loses to the same order of that
    prefix with `state`'s suffix.
    """
    jobs, facts, _, orders, depth, (own_hinges, other_hinges) = parents
    low, high = other.earliest, other.latest

    # Most rivals fail at an end of the range, which shows without a walk through either suffix.
    saving = other.cost - state.cost
    if state.deadline < high or not wins(saving, wins_ties, facts):
        return False
    least_at_high = state.latest_cost + state.latest_slope * (high - state.latest)  # a tangent
    if least_at_high > other.latest_cost + facts.cost_error:
        return False
    if low == high == state.earliest:  # that saving was at the only t that matters
        return True

    # Between two hinges of `other` the saving is concave, so the ends and those hinges decide.
    cheap = suffix_cost(jobs, state, orders[state.parent, :depth], low, high, own_hinges)
    dear = suffix_cost(jobs, other, orders[other.parent, :depth], low, high, other_hinges)
    saving = min(dear.cost - cheap.cost, at(dear, high).cost - at(cheap, high).cost)
    for hinge in dear.hinges:
        saving = min(saving, at(dear, hinge.clock).cost - at(cheap, hinge.clock).cost)
    return wins(saving, wins_ties, facts)
