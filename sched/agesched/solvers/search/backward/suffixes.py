"""The states of the backward search, and what a fixed suffix costs.

A state is a fixed *suffix* of the schedule, and the set of jobs still to be ordered before it: the
*prefix*. The prefix fixes the work, and so the duration of every job in the suffix. Only the clock
t at which the prefix ends is open. The suffix's cost is convex and piecewise linear in t.
"""

from typing import NamedTuple

import numpy as np

from agesched.solvers.runtime.compiled import Array, as_index, helper, inlined, record
from agesched.solvers.search.backward.rules import Facts, wins
from agesched.solvers.search.jobs import Jobs, duration, job_cost

STATE = record(
    parent="i4",  # its row in the layer before
    job="i4",  # the job that it puts in front of its parent's suffix
    key="u8",  # a hash of the prefix
    work="f8",  # of the prefix
    floor="f8",  # the least t, such as that of the prefix in its quickest order
    latest="f8",  # beyond this t, no schedule is both feasible and below the cutoff
    slack_end="f8",  # beyond this t, a job of B in the suffix is late
    cost="f8",  # of the suffix, at the floor
    top="f8",  # and at the latest,
    slope="f8",  # where it rises so fast
    bonus="f8",  # what the suffix has earned by the cuts
    bound="f8",  # for the whole schedule
)


class SuffixLayer(NamedTuple):
    """States whose suffixes are equally long, and what the kernels need to work on them."""

    jobs: Jobs
    facts: Facts
    states: Array
    orders: Array  # a row for each state: the suffix, last job first, then the prefix, rising
    depth: int  # the length of the suffixes
    hinges: Array  # scratch for two curves


Layer = SuffixLayer


class Curve(NamedTuple):
    """A suffix's cost from some clock on: a line, plus a hinge for each job that turns tardy."""

    start: float
    cost: float
    slope: float
    hinges: Array  # rows of (clock, weight)


@helper
def curve_of(
    jobs: Jobs, state: np.void, rest: Array, low: float, high: float, room: Array
) -> Curve:
    """The cost, for t from `low` to `high`, of the state's own job followed by the `rest`.

    The rest is stored last job first. `room` is scratch space for the hinges.
    """
    clock, work, cost, slope, count = low, state["work"], 0.0, 0.0, 0
    for k in range(len(rest) - (state["job"] < 0), -1, -1):
        job = as_index(state["job"]) if k == len(rest) else as_index(rest[k])
        clock += duration(jobs, job, work)
        work += jobs.load[job]
        lateness, weight = clock - jobs.due[job], jobs.weight[job]
        cost += weight * max(0.0, lateness)
        slope += weight * (lateness >= 0)
        if low - high < lateness < 0 and weight > 0:
            room[count, 0], room[count, 1] = low - lateness, weight
            count += 1
    return Curve(low, cost, slope, room[:count])


@helper
def at(curve: Curve, clock: float) -> tuple[float, float]:
    """The cost and its slope at `clock`, within the curve's range."""
    cost, slope = curve.cost + curve.slope * (clock - curve.start), curve.slope
    for k in range(len(curve.hinges)):
        if clock >= curve.hinges[k, 0]:
            cost += curve.hinges[k, 1] * (clock - curve.hinges[k, 0])
            slope += curve.hinges[k, 1]
    return cost, slope


@inlined
def with_job(jobs: Jobs, job: int, curve: Curve, clock: float) -> tuple[float, float]:
    """The same, if `job` ends at `clock` in front of the suffix."""
    cost, slope = at(curve, clock)
    return cost + job_cost(jobs, job, clock), slope + jobs.weight[job] * (clock >= jobs.due[job])


@inlined
def dominates(parents: SuffixLayer, state: np.void, other: np.void, wins_ties: bool) -> bool:
    """Whether `state`'s suffix is feasible and wins wherever `other`'s is of use, after one prefix.

    Then any schedule through `other` loses to the same prefix with `state`'s suffix. Between two
    hinges of `other` the saving is concave, so the ends and those hinges decide. Most rivals fail
    at the upper end, which a tangent shows without a walk through either suffix.
    """
    jobs, facts, _, orders, depth, room = parents
    low, high, saving = other["floor"], other["latest"], other["cost"] - state["cost"]
    if state["slack_end"] < high or not wins(saving, wins_ties, facts):
        return False
    if state["top"] + state["slope"] * (high - state["latest"]) > other["top"] + facts.cost_error:
        return False
    if high > low or state["floor"] != low:
        cheap = curve_of(jobs, state, orders[state["parent"], :depth], low, high, room[0])
        dear = curve_of(jobs, other, orders[other["parent"], :depth], low, high, room[1])
        saving = min(dear.cost - cheap.cost, at(dear, high)[0] - at(cheap, high)[0])
        for clock in dear.hinges[:, 0]:
            saving = min(saving, at(dear, clock)[0] - at(cheap, clock)[0])
    return wins(saving, wins_ties, facts)
