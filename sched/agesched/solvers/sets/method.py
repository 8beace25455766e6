"""Proofs for a variant, or on a curve without a shape. ``docs/models.md`` describes the loop."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from agesched.problem.promises import BrokenPromise
from agesched.solvers.heuristics.ils.search import search_on
from agesched.solvers.search.feasibility import offer_feasible
from agesched.solvers.search.pareto import SetSearch, greatest_width
from agesched.solvers.search.run import GaveUp, LimitReached, Run
from agesched.solvers.search.statistics import measured
from agesched.solvers.sets.lagrangian import LagrangianBound, bound_at, tuned_multipliers
from agesched.solvers.sets.levels import levels_of
from agesched.solvers.sets.network import BYTES_PER_ARC, network_of
from agesched.solvers.sets.settings import SetSearchSettings


def prove_by_sets(run: Run, settings: SetSearchSettings) -> None:
    """Prove the optimum, or stop at a limit with the best schedule and a valid bound.

    Each round runs a search over sets, then the local search, and then builds a finer bound. The
    better schedule and the finer bound let the next search prune more, and it is wider too.
    """
    with suppress(GaveUp):  # the search finds a schedule too, or proves that there is none
        offer_feasible(run, settings.memory)
    n = run.instance.n
    widest = greatest_width(run.pricer, (1 - settings.network_memory) * settings.memory)
    if run.time_limit == math.inf and n > settings.provable_jobs:
        widest = 1 + int(widest * (settings.provable_jobs / n) ** 4)
    width = 1 + settings.forward_width**2 // n**2  # a search takes about width · n² steps
    iterations = settings.first_iterations
    finer_bounds = _ever_finer_bounds(run, settings)
    bound = None
    while not run.settled:
        with measured(run, "search over sets"):
            search_once(run, min(width, widest), bound)
        if settings.local_search and run.cost < math.inf and not run.settled:
            with measured(run, "local search"):
                search_on(run, iterations)
        if run.settled:
            return
        if width >= widest:
            raise LimitReached("memory")
        if run.pricer.has_bound:
            with measured(run, "tuning"):
                bound = next(finer_bounds, bound)
        is_near_all_sets = 2**n < settings.sets_per_width * width
        width = widest if is_near_all_sets else settings.width_growth * width
        iterations = min(settings.effort_growth * iterations, settings.most_iterations)


def search_once(run: Run, width: int, bound: LagrangianBound | None) -> None:
    """Give the run the schedule and the lower bound of one search over sets."""
    search = SetSearch(run, run.pricer, run.cutoff, width, bound)
    sequence = search.best()
    if sequence is not None:
        run.offer(sequence)
    run.raise_bound(search.dropped)


def _ever_finer_bounds(run: Run, settings: SetSearchSettings) -> Iterator[LagrangianBound]:
    """A bound for each round, while one can be had. Each raises the run's bound as it is tuned."""
    n = run.instance.n
    most_arcs = min(settings.vertices, settings.network_memory * settings.memory / BYTES_PER_ARC)
    levels = levels_of(run, most_arcs, settings)
    if levels is None:
        run.notes.append("no Lagrangian bound: the normal times add up in too many ways")
        return
    multipliers = np.zeros(n)
    arcs = settings.first_network_effort / n
    buckets = 0
    while True:
        affordable = max(1, int(min(arcs, most_arcs) / levels.arcs_per_bucket))
        if affordable > settings.least_refinement * buckets:
            buckets = affordable
            try:
                network = network_of(run, levels, buckets)
            except BrokenPromise:
                raise
            except ValueError as error:  # the step failed, but perhaps would on no schedule
                run.notes.append(f"no Lagrangian bound, which tries states of no schedule: {error}")
                return
            if run.cost < math.inf:  # a tuning needs a cost to aim at
                multipliers = tuned_multipliers(run, network, multipliers, settings)
            bound = bound_at(run, network, multipliers)
        yield bound
        arcs *= settings.effort_growth
