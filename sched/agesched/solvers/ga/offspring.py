"""The children of one generation.

A child that is infeasible, after its repair if there is one, is drawn again. If all its attempts
fail, or the budget is spent first, its cost stays infinite, and so it does not survive.
"""

import math
from typing import NamedTuple

import numpy as np

from agesched.solvers.ga import own
from agesched.solvers.ga.operators import EdgeMap, draft, fill_edge_map, recombine
from agesched.solvers.ga.settings import GeneticSettings
from agesched.solvers.runtime.compiled import kernel
from agesched.solvers.search.jobs import Jobs, sequence_cost
from agesched.solvers.search.moves import copy_into, costs_of, repaired_cost
from agesched.solvers.search.pacing import Pacer
from agesched.solvers.search.run import Run


class Brood(NamedTuple):
    """Children in the making. Entry k of each array is about child k."""

    couples: np.ndarray  # the sequences of its two parents
    children: np.ndarray
    costs: np.ndarray
    efforts: np.ndarray  # how many schedules the run had evaluated when it was made


def offspring(
    run: Run, couples: np.ndarray, edges: EdgeMap, settings: GeneticSettings, pacer: Pacer
) -> Brood:
    """One child of each of the `couples`. Every attempt counts as a node of the run."""
    size, _, n = couples.shape
    brood = Brood(
        couples,
        children=np.empty((size, n), int),
        costs=np.full(size, math.inf),
        efforts=np.zeros(size, int),
    )
    if not run.is_native or settings.has_own_operators:
        _breed_in_rounds(run, edges, brood, settings)
        return brood

    run.check()
    for rows in pacer.slices(size):
        run.nodes = _breed(
            run.jobs,
            edges,
            brood,
            rows.start,
            rows.stop,
            settings.mutation_rate,
            settings.attempts,
            settings.repairs,
            run.nodes,
            settings.budget,
        )
    return brood


@kernel
def _breed(
    jobs: Jobs,
    edges: EdgeMap,
    brood: Brood,
    first: int,
    end: int,
    mutation_rate: float,
    attempts: int,
    repairs: bool,
    evaluated: int,
    budget: int,
) -> int:
    """Fill in the brood from row `first` up to `end`.

    Returns the new number of schedules `evaluated`, at most the `budget`.
    """
    for index in range(first, end):
        child = brood.children[index]
        fill_edge_map(edges, brood.couples[index])
        copy_into(edges.backup, edges.cells)
        for _ in range(attempts):
            if evaluated == budget:
                return evaluated
            copy_into(edges.cells, edges.backup)  # an attempt uses the map up
            recombine(edges, mutation_rate, child)
            cost = repaired_cost(jobs, child) if repairs else sequence_cost(jobs, child)
            evaluated += 1
            if cost < math.inf:
                brood.costs[index] = cost
                brood.efforts[index] = evaluated
                break
    return evaluated


def _breed_in_rounds(run: Run, edges: EdgeMap, brood: Brood, settings: GeneticSettings) -> None:
    """`_breed` where a user's code takes part, which a kernel cannot call.

    A round makes one attempt at each child that is still missing, and prices them together.
    """
    for _ in range(settings.attempts):
        affordable = settings.budget - run.nodes
        missing = np.flatnonzero(brood.costs == math.inf)[:affordable]
        if not missing.size:
            return
        run.check()
        couples = brood.couples[missing]
        children = brood.children[missing]
        if settings.has_own_operators:
            if settings.crossover is None:
                draft(edges, couples, 0.0, children)  # without the paper's mutations
            own.apply_operators(run, couples, children, settings)
        else:
            draft(edges, couples, settings.mutation_rate, children)
        brood.costs[missing] = costs_of(run, children, settings.repairs)
        brood.children[missing] = children
        brood.efforts[missing] = run.nodes + 1 + np.arange(missing.size)
        run.nodes += missing.size
