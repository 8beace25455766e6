"""When and how a case gives way to several, which hold all its schedules between them."""

import math

import numpy as np

from agesched.solvers.exact import splits, tools
from agesched.solvers.exact.case import Case
from agesched.solvers.exact.direction import WIDENING
from agesched.solvers.exact.splits import Split

SPLIT_AFTER, TORN_AFTER = 12, 3  # a split waits until a pass would take so many rounds of tuning
LEARNING_AFTER = 12  # enough to tell whether the passes will do
WORTH_SPLITTING = 1.6  # a split must leave less than this many gaps in its two cases together,
FEWER_PASSES = 0.5  # or less than this share of the work to their passes,
LEAST_STRIDES = 0.03, 0.125  # if each gains this share of the gap; in sight of a proof, more
ALIKE = 0.9  # a case that keeps this share of the gap has gained nothing by the split
MOST_IN_VAIN = 30  # splits by place that gain too little, in the whole proof
WIDE, WIDER = 0.01, 0.03  # gaps, as shares of the cost
SLIGHT, NOTHING = 0.1, 1e-3  # of the gap, for the spread of a job's cost


def is_torn(case: Case) -> bool:
    """Whether a split promises more than the tools that are left, and so goes before them.

    Under learning that is so until there are arcs, which make each further case dear.
    """
    task, relaxation = case.task, case.relaxation
    if effort_to_split(case) == math.inf or len(case.tried) > 1 or case.is_close():
        return False
    if not task.core.jobs.curve.never_falls:
        is_cheap = case.is_loose(WIDER) and not relaxation.network.has_arcs
        return is_cheap and not (case.tried and case.is_in_sight())
    has_long_jobs = splits.long_jobs(relaxation.grid.steps).any()
    is_wide = case.gap > WIDE * task.cutoff
    return is_wide and _choice(case).spread > (SLIGHT if has_long_jobs else 1) * case.gap


def effort_to_split(case: Case) -> float:
    """What a pass may take before a split is tried. It grows with every split in vain."""
    if len(case.tried) == case.task.core.n or not case.has_room():
        return math.inf
    if case.tools:
        learns = not case.task.core.jobs.curve.never_falls
        return case.effort_of(LEARNING_AFTER if learns else TORN_AFTER)
    return case.wait(SPLIT_AFTER / (3 if case.passes.are_far() else 1) * 3.0 ** len(case.tried))


def _choice(case: Case) -> Split:
    relaxation = case.relaxation
    split = splits.by_cost(relaxation, case.tried)
    may_pay = relaxation.ending or case.gap > WIDER * case.task.cutoff
    if split.spread < SLIGHT * case.gap and may_pay and case.task.in_vain < MOST_IN_VAIN:
        return splits.by_place(relaxation, splits.long_jobs(relaxation.grid.steps)) or split
    return split


def _is_worth(case: Case, halves: list[Case]) -> bool:
    """Whether they leave much less of the gap, or much less to the passes."""
    stride = max(case.passes.stride() or math.inf, LEAST_STRIDES[case.is_in_sight()] * case.gap)
    passes = sum(WIDENING ** min(0, (half.gap - case.gap) / stride) for half in halves)
    return sum(half.gap for half in halves) < WORTH_SPLITTING * case.gap or passes < FEWER_PASSES


def in_two(case: Case) -> list[Case]:
    """Two tuned cases, or none if that gains too little.

    A split by place stands: it may take several before a long job is pinned down. But the first
    that gains little gives way to the cuts, which often close a wide gap that splits cannot.
    """
    (job, nodes, spread), halves = _choice(case), []
    if spread < math.inf:
        case.tried.append(job)
    case.passes.forget()
    for side in (nodes, ~nodes) if spread > NOTHING * case.gap else ():
        halves.append(half := case.part(case.relaxation.restricted(job, side)))
        half.retune(patience=math.inf)
        is_alike = half.gap > ALIKE * case.gap
        half.tried = case.tried.copy() if is_alike else []
        half.passes.follow(case.passes, steps_back=1 if is_alike else 2)
        half.tune_timed()
    gains = _is_worth(case, halves)
    if gains or spread < math.inf:
        return halves if gains else []
    case.task.in_vain += 1
    if case.was_cut or not case.tools or case.gap <= WIDE * case.task.cutoff:
        return halves
    tools.add_rates_first(case)
    tools.renew_cuts(case)
    return []


def by_endings(case: Case) -> list[Case]:
    """A case for each tail that the backward search has left, from prices for its head."""
    parts, known = [], case.passes.timed
    case.passes.forget()
    for ending in case.passes.endings:
        parts.append(part := case.part(case.relaxation.ended_by(ending)))
        part.tools = [tools.begin_ended, tools.add_plain_cuts, tools.add_the_rest]
        if not case.relaxation.ending:
            part.prices = known.prices * known.head if known else np.zeros(case.task.core.n)
            part.relaxation.drop_cuts()
    return parts
