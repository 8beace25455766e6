"""Lower bounds on when the unscheduled jobs end, and on what they cost."""

import math
from typing import NamedTuple

import numpy as np

from agesched.solvers.runtime.compiled import inlined, kernel
from agesched.solvers.search.jobs import Jobs, duration, factor, is_b, job_cost


class Ranking(NamedTuple):
    """B's jobs, then A's by falling w/p: the WSPT order."""

    order: np.ndarray
    ratio: np.ndarray  # w/p of each job; infinite for B, and for a job that takes no time


def ranking_of(jobs: Jobs) -> Ranking:
    has_ratio = ~jobs.is_b & (jobs.processing > 0)
    ratio = np.where(has_ratio, jobs.ratio(), math.inf)
    return Ranking(np.argsort(-ratio, kind="stable"), ratio)


@inlined
def earliest_completion(
    jobs: Jobs, job: int, work: float, clock: float, least_factor: float
) -> float:
    """No schedule that continues from `work` and `clock` ends `job` sooner.

    Under aging that is its completion if it runs next. Under learning it may end sooner by
    waiting, but the first p units of work from here, whichever jobs they belong to, all start
    before s + p and so run at a factor of at least f(s + p). On any other curve, nothing is known
    but its least factor. The caller finds that once for all jobs, with `least_factor_from`.
    """
    if jobs.curve.never_rises and jobs.curve.by_work:
        return clock + duration(jobs, job, work + jobs.load[job])
    return clock + jobs.processing[job] * least_factor


@inlined
def least_factor_from(jobs: Jobs, work: float) -> float:
    """No job that starts after `work` or later has a lower factor."""
    return factor(jobs, work) if jobs.curve.never_falls else jobs.curve.least


@kernel
def valid_bound(
    jobs: Jobs, ranking: Ranking, placed: np.ndarray, work: float, clock: float
) -> float:
    """The greater of two lower bounds on the cost of the unscheduled jobs.

    *Alone:* each job costs at least what it costs at its earliest completion.

    *In layers:* Σ w·T = ∫ Σ p·T dρ, where the inner sum is over the jobs with w/p ≥ ρ. B's jobs
    join every layer for nothing, as their T is 0. Let a layer's jobs run first, and all at φ, the
    least factor still to come. Then Σ p·T is at least

    - Σ p·(C − d), which is the same in every order, and
    - x²/(2φ) + x·p_min/2, if the layer ends x after both its start and its latest due date: the
      first term is the work in that span times its mean delay, and the second is there because
      work counts only when its job ends.
    """
    least_factor = least_factor_from(jobs, work)
    alone = 0.0
    layered = 0.0
    # Of the present layer, which is the jobs ranked so far:
    layer_ratio = math.inf  # ρ
    layer = 0.0  # its bound on Σ p·T
    end = clock
    lateness = 0.0  # Σ p·(C − d)
    latest_due = clock
    shortest = math.inf
    for job in ranking.order:
        if placed[job]:
            continue
        ratio = ranking.ratio[job]
        if layer_ratio < math.inf:
            layered += (layer_ratio - ratio) * layer
        processing = jobs.processing[job]
        due = jobs.deadline[job] if is_b(jobs, job) else jobs.due[job]
        alone += job_cost(jobs, job, earliest_completion(jobs, job, work, clock, least_factor))
        end += processing * least_factor
        lateness += processing * (end - due)
        latest_due = max(latest_due, due)
        shortest = min(shortest, processing)
        overrun = max(0.0, end - latest_due)
        layer = max(lateness, overrun * (overrun / least_factor + shortest) / 2)
        layer_ratio = ratio
    if layer_ratio < math.inf:
        layered += layer_ratio * layer
    return max(alone, layered)


def root_bound(jobs: Jobs) -> float:
    """`valid_bound` before any job is placed. It takes O(n log n) time, so it serves any size."""
    return valid_bound(jobs, ranking_of(jobs), np.zeros_like(jobs.weight, bool), 0.0, 0.0)
