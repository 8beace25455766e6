"""Dominance rules: which schedules need no look, and why.

Rules that are each safe can together remove every optimum, if they break ties in different ways.
So all of them follow one order on schedules: the cheaper wins, and at equal cost the one with the
lower job number in the last position where the two differ. `renumber` chooses the numbers. A rule
removes a schedule only by pointing to a feasible one that wins against it. The overall winner is
therefore never removed.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from agesched.solvers.runtime.compiled import as_index, helper, inlined, unsigned
from agesched.solvers.search.jobs import Jobs, duration, is_free, job_cost, makespan

ROUNDING = 1e-13  # sums of durations are good to this share of the makespan


class Facts(NamedTuple):
    """What the rules need to know about the instance as a whole."""

    order_matters: bool  # to the makespan
    last_deadline: float
    total_weight: float
    clock_error: float  # a smaller difference between two clocks may be rounding
    cost_error: float  # and so may a smaller difference in cost

    @property
    def blur(self) -> float:
        return self.clock_error

    @property
    def noise(self) -> float:
        return self.cost_error


class Pair(NamedTuple):
    """When two adjacent jobs end, counted from the clock at which the pair starts."""

    first: float
    second: float


def facts_of(jobs: Jobs) -> Facts:
    horizon, weight = makespan(jobs, jobs.quickest_order()[::-1].copy()), float(jobs.weight.sum())
    last_deadline = float(jobs.deadline[jobs.deadline < math.inf].max(initial=-math.inf))
    clock_error, overdue = ROUNDING * horizon, float(jobs.weight @ np.maximum(0, -jobs.due))
    cost_error = clock_error * weight + ROUNDING * overdue
    return Facts(jobs.curve.order_matters, last_deadline, weight, clock_error, cost_error)


def renumber(jobs: Jobs) -> np.ndarray:
    """The jobs from the one most wanted last to the one most wanted first.

    Falling numbers are then the quickest order. Among jobs that are alike in that, the one that is
    free for longer, and then the lighter one, has the lower number.
    """
    length = jobs.processing * (1 if jobs.curve.longest_first else -1)
    if not jobs.curve.order_matters:
        length = np.zeros_like(length)
    return np.lexsort((-jobs.processing, jobs.weight, -jobs.free_until(), length))


@helper
def wins(saving: float, wins_ties: bool, facts: Facts) -> bool:
    """Whether a schedule that saves at least `saving` wins, in the order described above."""
    return saving > facts.cost_error or (wins_ties and saving >= 0)


@inlined
def swap_wins(
    jobs: Jobs, facts: Facts, i: int, j: int, kept: Pair, swapped: Pair, low: float, high: float
) -> bool:
    """Whether i need never run right before j, if the pair starts between `low` and `high`.

    The swapped pair must be feasible and win at every such clock. The saving is piecewise linear,
    so it is least at an end of the range or where a job of the kept pair turns tardy. A swap that
    lengthens the pair delays all later jobs. That is ruled out while one of them could be B's, and
    otherwise charged at the weight of all of A's jobs.
    """
    high = max(low, min(high, jobs.deadline[i] - kept.first, jobs.deadline[j] - kept.second))
    if high + swapped.second > jobs.deadline[i] or high + swapped.first > jobs.deadline[j]:
        return False
    charge = 0.0
    if facts.order_matters and i > j and jobs.processing[i] != jobs.processing[j]:
        if low + kept.second <= facts.last_deadline:
            return False
        charge = facts.total_weight * max(0.0, swapped.second - kept.second)
    saving = math.inf
    for point in (low, high, jobs.due[i] - kept.first, jobs.due[j] - kept.second):
        start = min(high, max(low, point))
        before = job_cost(jobs, i, start + kept.first) + job_cost(jobs, j, start + kept.second)
        after = job_cost(jobs, j, start + swapped.first) + job_cost(jobs, i, start + swapped.second)
        saving = min(saving, before - after)
    return wins(saving - charge, i < j, facts)


@helper
def swap_wins_after(
    jobs: Jobs, facts: Facts, i: int, j: int, work: float, low: float, high: float
) -> bool:
    """`swap_wins` for a pair that starts after `work`."""
    i_first, j_first = duration(jobs, i, work), duration(jobs, j, work)
    kept = Pair(i_first, i_first + duration(jobs, j, work + jobs.load[i]))
    swapped = Pair(j_first, j_first + duration(jobs, i, work + jobs.load[j]))
    return swap_wins(jobs, facts, i, j, kept, swapped, low, high)


@inlined
def yields_to_higher(jobs: Jobs, facts: Facts, i: int, latest: float) -> bool:
    """Whether i need never run right before a higher number, if such a pair ends by `latest`.

    The swap is towards the quickest order, so it delays only i, which stays free.
    """
    return is_free(jobs, i, latest + facts.clock_error)


@helper
def least_pair(jobs: Jobs, longest: Any) -> Any:
    """How long two jobs must be together, for a trade that puts the shorter first to delay nothing.

    No job between them is longer than `longest`. Those jobs now start sooner, but after less work.
    That does no harm by position, or where the order does not matter. For f = exp(−λx) the trade
    is worst across a long run of the longest jobs, and there it gains if the mean of f between the
    two lengths is at most that from 0 to `longest`. So it gains if their sum is `longest` or more.
    Each convex power up to the square is a line plus a mixture of such curves, or their limit.
    """
    curve = jobs.curve
    if curve.shortest_first and (curve.longest_first or not curve.by_work):
        return 0.0
    return longest if curve.shortest_first and curve.exponent <= 2 else math.inf


@inlined
def _may_trade(early: Any, late: Any, least: Any) -> Any:
    """Whether jobs of these lengths can trade places, given their `least_pair`."""
    return (early == late) | ((early > late) & (early >= least - late))


@inlined
def loses_less(jobs: Jobs, one: Any, other: Any) -> Any:
    """Whether a delay never costs `one` more than it costs the `other`, if that is feasible."""
    is_later = (jobs.weight[one] == 0) | (jobs.due[one] >= jobs.due[other])
    is_lighter = jobs.weight[one] <= jobs.weight[other]
    return is_later & is_lighter & (jobs.deadline[one] >= jobs.deadline[other])


@helper
def another_goes_last(jobs: Jobs, prefix: np.ndarray, index: int, latest: float) -> bool:
    """Whether job ``prefix[index]`` need not end the prefix, if the prefix ends by `latest`.

    `prefix` is in rising order. Two kinds of job can take the last place from job j:

    - ``prefix[0]``, if it is free there. It gets there by adjacent swaps towards the quickest
      order, and each of them ends the job passed, and all later jobs, no later than before.
    - A lower-numbered job, by trading places. It must be free there, or lose no more than j gains.
      And it must be as long as j, which moves no other job, or longer within `least_pair`.
    """
    job = as_index(prefix[index])
    latest = min(latest, jobs.deadline[job])
    if index > 0 and is_free(jobs, as_index(prefix[0]), latest):
        return True
    least = least_pair(jobs, jobs.processing[prefix[0]])
    for k in range(index - 1, -1, -1):
        other = as_index(prefix[unsigned(k)])
        if _may_trade(jobs.processing[other], jobs.processing[job], least):
            if is_free(jobs, other, latest) or loses_less(jobs, other, job):
                return True
        elif least == math.inf:
            break  # equal lengths have adjacent numbers
    return False


def precedences(jobs: Jobs, latest_ends: np.ndarray) -> np.ndarray:
    """[j, i]: whether i comes before j, by the trade of `another_goes_last`.

    Of several jobs that could trade with i, take the last one before it. So only the jobs that
    cannot trade with i count as lying between.
    """
    i = np.arange(len(latest_ends))
    j, length = i[:, np.newaxis], jobs.processing
    stays_free = jobs.free_until()[j] >= np.minimum(latest_ends, jobs.deadline)
    yields = (j < i) & (stays_free | loses_less(jobs, j, i))
    least = least_pair(jobs, (~yields * length[j]).max(axis=0, initial=0))
    return yields & _may_trade(length[j], length, least)
