"""The tools that strengthen the bound of a case, and when it takes up each."""

import math
from functools import partial

import numpy as np

from agesched.solvers.exact import splits
from agesched.solvers.exact.case import FRESH, Case
from agesched.solvers.exact.plateau import FLAT, way_off
from agesched.solvers.exact.relaxation import BYTES_PER_ROW

MAX_ARCS, BYTES_PER_ARC = 100_000_000, 5
FEW_ARCS, VERY_FEW_ARCS = 10, 6  # for each node: so few are added before the rates, and the cuts
CHEAP_ARCS, CHEAP_PASS = 150_000, 5e7  # so few, and such an effort, cost less than the first cuts
ARCS_AGAIN = 0.6  # of the gap at which they were too many
PROMISE = 0.04  # of the gap: rates that close this much at once are tuned before the arcs
REFIT = 0.008  # of the gap: what another ladder must close at once

AFTER_CUTS = 5, 0.5, 6  # to tune with new cuts: the least rounds, the reach and the patience
CUTS_PAY = 0.9  # a renewal pays if it leaves less than this share of the gap
PLAIN_TRIES, ENDED_TRIES = 2, 8  # renewals that need not pay, without arcs and rates
VERY_LOOSE = 0.03  # a gap, as a share of the cost

# Each of these waits until a pass would take so many rounds of the ascent.
ARCS_AFTER, RATES_AFTER, CUTS_AFTER = 12, 20, 12
LOOSE_AFTER = 3  # for the cuts, if the gap is loose
IN_SIGHT_AFTER = 200  # for the arcs, if passes with rates promise a proof


def prepare(case: Case) -> None:
    """Tune the plain bound, and list the tools. A case that is torn splits before any of them."""
    case.tools = [search_plainly, add_plain_cuts, add_loose_cuts, add_the_rest, add_cuts]
    if case.relaxation.is_vague and splits.long_jobs(case.relaxation.grid.steps).any():
        case.tools.insert(1, add_rates_first)  # where a long job runs moves the clock most
    if case.relaxation.narrows:
        case.passes.settle_front(case.task.cutoff)
    case.tune(*FRESH)


def search_plainly(case: Case) -> None:
    """Then add the rates, if they promise much. Under learning they nearly always pay."""
    is_vague, learns = case.relaxation.is_vague, not case.task.core.jobs.curve.never_falls
    case.tune_timed()
    case.search_until(ARCS_AFTER / (4 if learns else 1))
    if case.goes_on and is_vague and not case.is_close() and (learns or _rates_promise(case)):
        add_rates_first(case)


def begin_ended(case: Case) -> None:
    """The first tool of a case with an ending."""
    case.tune(*FRESH)


def add_rates_first(case: Case) -> None:
    if not case.relaxation.has_rates:
        _connect(case, FEW_ARCS * case.relaxation.size)
        _tune_rates(case)


def add_plain_cuts(case: Case) -> None:
    """Without arcs and rates a renewal is cheap. After several in vain, one may halve the gap."""
    relaxation = case.relaxation
    if relaxation.cuts_first and not (relaxation.has_rates or relaxation.network.has_arcs):
        case.search_until(CUTS_AFTER)
        renew_cuts(case, ENDED_TRIES if relaxation.ending else PLAIN_TRIES)


def add_loose_cuts(case: Case) -> None:
    """Many arcs make the tuning of cuts dear, so a very loose gap gets its cuts first.

    Under learning the passes close the same part of such a gap as the cuts do, and sooner.
    """
    if case.is_loose(VERY_LOOSE) and case.task.core.jobs.curve.never_falls:
        _connect(case, VERY_FEW_ARCS * case.relaxation.size)
        if not case.relaxation.network.has_arcs:
            renew_cuts(case)


def add_the_rest(case: Case) -> None:
    """With rates, many arcs slow the passes about as much as they help them."""
    if case.relaxation.has_rates and case.is_in_sight():
        _connect(case, FEW_ARCS * case.relaxation.size)
        if not case.relaxation.network.has_arcs and case.search(case.effort_of(IN_SIGHT_AFTER)):
            case.tools.insert(0, add_the_rest)
            return
    _connect(case, math.inf)
    case.tune_timed()
    if case.relaxation.is_vague and not case.relaxation.has_rates:
        case.search_until(RATES_AFTER)
        _tune_rates(case)


def add_cuts(case: Case) -> None:
    if case.relaxation.has_rates:
        while case.search(case.wait(LOOSE_AFTER if _is_far(case) else CUTS_AFTER)):
            if case.is_ahead():
                case.tools.insert(0, add_cuts)
                return
        renew_cuts(case)


def _is_far(case: Case) -> bool:
    return case.is_loose() and not case.is_in_sight()


def renew_cuts(case: Case, tries: int = 1) -> None:
    """Tune on with new cuts, until so many `tries` have not paid."""
    while tries and case.goes_on and not case.is_close():
        _connect(case, CHEAP_ARCS)
        while not case.was_cut and case.search(CHEAP_PASS):
            pass
        if not case.goes_on:
            return
        case.was_cut = True
        gap = case.gap
        if (prices := case.relaxation.renew_cuts(case.prices, gap)) is None:
            return
        case.prices = prices
        case.passes.forget()
        case.tune(*AFTER_CUTS)
        tries -= case.gap >= CUTS_PAY * gap
        if tries and case.is_ahead():
            case.tools.insert(0, partial(renew_cuts, tries=tries))
            return


def add_rates(case: Case) -> None:
    """Centre the ladder on what time is worth in the best schedule: its tardy weight.

    Delays arise where the factor changes, so a job counts by the share of that change before it.
    A machine that learns catches up, so fewer jobs wait for any one delay.
    """
    jobs, (order, tardy) = case.task.core.jobs, case.task.tardy()
    change = np.abs(jobs.curve.factor(jobs.load[order].cumsum()) - jobs.curve.factor(np.zeros(1)))
    typical = max(tardy @ (change / change[-1]) if change[-1] else tardy.sum(), jobs.weight.mean())
    case.relaxation.add_rates(typical / (1 if jobs.curve.never_falls else 2))


def _rates_promise(case: Case) -> bool:
    plain = case.relaxation.evaluate(case.prices)[0]
    add_rates(case)
    with_rates = case.relaxation.evaluate(case.prices)[0]
    case.relaxation.drop_rates()
    return with_rates > plain + PROMISE * (case.task.run.cost - plain)


def _tune_rates(case: Case) -> None:
    if case.goes_on and _rates_fit(case, case.relaxation.network.has_arcs):
        add_rates(case)
        case.retune()
        while case.goes_on and case.relaxation.fit_rates(case.prices, REFIT * case.gap):
            case.passes.forget()
            case.retune()
        if case.goes_on and case.relaxed < FLAT * case.task.cutoff:
            case.adopt(way_off(case.relaxation, case.prices, case.task.cutoff))


def _rates_fit(case: Case, with_arcs: bool) -> bool:
    net = case.relaxation.network
    return 3 * BYTES_PER_ROW * (len(net.job) if with_arcs else net.points) < case.task.spare()


def _connect(case: Case, most: float) -> None:
    """Add the arcs, if there are at most `most`, and tune on."""
    if case.goes_on and not case.relaxation.network.has_arcs:
        case.passes.forget()
        if not _rates_fit(case, with_arcs=True):
            case.relaxation.drop_rates()
        most = min(most, MAX_ARCS, case.task.spare() / 2 / BYTES_PER_ARC)
        refused, gap = case.too_many_arcs
        if most <= refused and case.gap > ARCS_AGAIN * gap:
            return
        if case.relaxation.add_arcs(case.prices, case.task.cutoff, int(most)):
            case.retune()
        else:
            case.too_many_arcs = most, case.gap
