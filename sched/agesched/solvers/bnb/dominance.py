"""The paper's six properties.

Properties 1 to 4 compare S, which runs i and then j, with S′, which runs j and then i, after the
same earlier jobs. Each says when S is at least as good, so that S′ can be dropped.

All four need the pair to end no later in S (`is_quicker`). The work after the pair is the same in
both, so every later job then ends no later either. Job i also ends sooner in S, so only job j is at
risk. This holds for every curve, since `is_quicker` follows its quickest order, if it has one.
"""

from typing import NamedTuple

import numpy as np

from agesched.solvers.runtime.compiled import inlined
from agesched.solvers.search.bounds import earliest_completion
from agesched.solvers.search.jobs import Jobs, ends_of_pair, is_b, job_cost

A = np.False_  # as `is_b` tells the agents
B = np.True_


class Interchange(NamedTuple):
    """Two adjacent jobs, and when each ends in S and in S′."""

    i: int
    j: int
    i_first: float  # C_i in S
    j_second: float  # C_j in S
    j_first: float  # C_j in S′
    i_second: float  # C_i in S′


@inlined
def interchange(jobs: Jobs, i: int, j: int, work: float, clock: float) -> Interchange:
    """Time both orders of i and j, after earlier jobs that leave `work` and `clock`."""
    i_first, j_second = ends_of_pair(jobs, i, j, work, clock)
    j_first, i_second = ends_of_pair(jobs, j, i, work, clock)
    return Interchange(i, j, i_first, j_second, j_first, i_second)


@inlined
def is_quicker(jobs: Jobs, i: int, j: int) -> bool:
    """Whether i stands before j in the quickest order.

    The comparison is strict, or two equal jobs would remove each other. Every interchange thus
    moves towards one fixed order, and a chain of them ends at a schedule that is kept.
    """
    p_i = jobs.processing[i]
    p_j = jobs.processing[j]
    if jobs.curve.longest_first:
        return p_i > p_j
    return jobs.curve.shortest_first and p_i < p_j


@inlined
def costs_no_more(jobs: Jobs, pair: Interchange) -> bool:
    """Whether the two jobs together cost no more in S than in S′."""
    in_s = job_cost(jobs, pair.i, pair.i_first) + job_cost(jobs, pair.j, pair.j_second)
    return in_s <= job_cost(jobs, pair.j, pair.j_first) + job_cost(jobs, pair.i, pair.i_second)


@inlined
def passes_ratio_test(jobs: Jobs, pair: Interchange) -> bool:
    """Whether w/p is no lower for i than for j, as in Smith's rule.

    Let the pair start at factor f and take D in S, and D′ ≥ D in S′. If both jobs are tardy and
    w = p, S saves at least (p_i − p_j)·(D − f·(p_i + p_j)), and a heavier i only adds to that. The
    two brackets have the same sign if the longer job goes first and the machine ages, or the
    shorter and it learns. Otherwise the costs themselves must agree as well.
    """
    i = pair.i
    j = pair.j
    signs_agree = jobs.curve.never_falls if jobs.curve.longest_first else jobs.curve.never_rises
    if not signs_agree and not costs_no_more(jobs, pair):
        return False
    return jobs.weight[i] * jobs.processing[j] >= jobs.weight[j] * jobs.processing[i]


@inlined
def both_tardy(jobs: Jobs, pair: Interchange) -> bool:
    """Whether the two jobs are tardy wherever they stand."""
    return pair.i_first > jobs.due[pair.i] and pair.j_first > jobs.due[pair.j]


@inlined
def i_meets_deadline(jobs: Jobs, pair: Interchange) -> bool:
    """Whether i, a job of B, is on time in S."""
    return pair.i_first <= jobs.deadline[pair.i]


@inlined
def j_meets_deadline(jobs: Jobs, pair: Interchange) -> bool:
    """Whether j, a job of B, is on time in S."""
    return pair.j_second <= jobs.deadline[pair.j]


@inlined
def j_meets_due_date(jobs: Jobs, pair: Interchange) -> bool:
    """Whether j, a job of A, is on time in S."""
    return pair.j_second <= jobs.due[pair.j]


@inlined
def _is_of(jobs: Jobs, pair: Interchange, i_of_b: np.bool_, j_of_b: np.bool_) -> bool:
    """Whether i and j are of these agents, and S is quicker."""
    fits = is_b(jobs, pair.i) == i_of_b and is_b(jobs, pair.j) == j_of_b
    return fits and is_quicker(jobs, pair.i, pair.j)


@inlined
def property_1(jobs: Jobs, pair: Interchange, by_ratio: bool = False) -> bool:
    """Two jobs of A, tardy wherever they stand, that together cost no more in S.

    In another reading, `by_ratio`, the ratio test takes the place of comparing the costs.
    """
    if not (_is_of(jobs, pair, A, A) and both_tardy(jobs, pair)):
        return False
    return passes_ratio_test(jobs, pair) if by_ratio else costs_no_more(jobs, pair)


@inlined
def property_2(jobs: Jobs, pair: Interchange) -> bool:
    """i of A, j of B, and j is on time in S."""
    return _is_of(jobs, pair, A, B) and j_meets_deadline(jobs, pair)


@inlined
def property_3(jobs: Jobs, pair: Interchange) -> bool:
    """i of B, j of A, and both are on time in S."""
    on_time = i_meets_deadline(jobs, pair) and j_meets_due_date(jobs, pair)
    return _is_of(jobs, pair, B, A) and on_time


@inlined
def property_4(jobs: Jobs, pair: Interchange, both_on_time: bool = False) -> bool:
    """Two jobs of A, and j is on time in S.

    In another reading, with three conditions as in the paper, i must be on time in S too.
    """
    holds = _is_of(jobs, pair, A, A) and j_meets_due_date(jobs, pair)
    return holds and (not both_on_time or pair.i_first <= jobs.due[pair.i])


@inlined
def property_5(jobs: Jobs, job: int, work: float, clock: float, least_factor: float) -> bool:
    """An unscheduled job of B can no longer be on time."""
    return earliest_completion(jobs, job, work, clock, least_factor) > jobs.deadline[job]


@inlined
def property_6(jobs: Jobs, job: int, clock: float) -> bool:
    """The job just placed, which ends at `clock`, is B's and late."""
    return clock > jobs.deadline[job]
