"""Proofs for a variant, or on a curve without a shape. ``docs/models.md`` describes the loop."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import count

import numpy as np

from agesched.solvers.exact.settings import Settings
from agesched.solvers.heuristics.ils.search import search_on
from agesched.solvers.search.feasibility import offer_feasible
from agesched.solvers.search.jobs import cutoff_for
from agesched.solvers.search.pareto import Search, widest
from agesched.solvers.search.run import GaveUp, LimitReached, Run
from agesched.solvers.search.statistics import measured
from agesched.solvers.sets.lagrangian import Bound, tuned
from agesched.solvers.sets.network import levels_of, network_of

WIDER, FINER = 8, 4  # what each round multiplies the width by; and the arcs, and the iterations
NEARLY_ALL = (
    400  # sets to a unit of width, below which a search that fails costs as much as a proof
)
PROOF_JOBS = 30
FIRST_ITERATIONS, MOST_ITERATIONS = 8, 5000
FIRST_ARCS, BYTES_PER_ARC = 2e6, 50  # the first is divided by n, as tuning takes n times as long


def prove_by_sets(run: Run, settings: Settings) -> None:
    """In rounds of growing effort: a search over sets, the local search, and a finer bound."""
    with suppress(GaveUp):
        offer_feasible(run, settings.memory)
    n, most = run.instance.n, widest(run.pricer, 0.75 * settings.memory)
    if run.time_limit == math.inf:  # with many more jobs, even the widest search is no proof
        most = 1 + int(most * min(1, PROOF_JOBS / n) ** 4)
    width, bound, bounds = 1 + settings.forward_width**2 // n**2, None, _bounds(run, settings)
    for iterations in (min(FIRST_ITERATIONS * FINER**k, MOST_ITERATIONS) for k in count()):
        if not run.settled:
            with measured(run, "search over sets"):
                search = Search(run, run.pricer, cutoff_for(run.cost), min(width, most), bound)
                if (sequence := search.best()) is not None:
                    run.offer(sequence)
                run.raise_bound(search.dropped)
        if run.settled:
            return
        if settings.local_search and run.cost < math.inf:
            with measured(run, "local search"):
                search_on(run, iterations)
        if width >= most and not run.settled:
            raise LimitReached("memory")
        if run.pricer.has_bound and not run.settled:
            with measured(run, "tuning"):
                bound = next(bounds, bound)
        width = most if 2**n < NEARLY_ALL * width else WIDER * width


def _bounds(run: Run, settings: Settings) -> Iterator[Bound]:
    """A bound for each round, on ever finer networks, up to a quarter of the memory."""
    n, levels = run.instance.n, levels_of(run)
    most_arcs = min(settings.vertices, settings.memory / 4 / BYTES_PER_ARC)
    if not levels or (arcs := len(levels.work) * levels.lasts * n) > most_arcs:
        run.notes.append("no Lagrangian bound: the normal times add up in too many ways")
        return
    multipliers, buckets = np.zeros(n), 0
    for wanted in (min(FIRST_ARCS * FINER**k / n, most_arcs) for k in count()):
        if (finer := max(1, int(wanted / arcs))) > 1.5 * buckets:
            try:
                net, buckets = network_of(run, levels, finer), finer
            except ValueError as error:
                run.notes.append(f"no Lagrangian bound, which tries states of no schedule: {error}")
                return
            multipliers = (
                bound := tuned(run, net, multipliers, settings.tuning_rounds)
            ).multipliers
        yield bound
