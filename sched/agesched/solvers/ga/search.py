"""Roulette selection, elitist renewal and the stall rule."""

import math
from collections.abc import Callable
from itertools import chain, islice
from typing import Any

import numpy as np

from agesched.problem import checks
from agesched.solvers.ga import own
from agesched.solvers.ga.operators import CHILD_ATTEMPTS, Brood, breed, draft, empty_edge_map
from agesched.solvers.ga.populations import members
from agesched.solvers.search.feasibility import find_feasible
from agesched.solvers.search.jobs import cutoff_for
from agesched.solvers.search.moves import repaired_costs
from agesched.solvers.search.run import Run

GENES_PER_CALL = 1_000_000
INFEASIBLE_CHILD = ("redraw", "repair")


def genetic_algorithm(
    run: Run,
    population: int | Callable = 3,
    population_size: int = 50,
    mutation_rate: float = 0.15,
    stall_generations: int = 25,
    fitness_offset: float = 100.0,
    infeasible_child: str = "redraw",
    evaluations: int | None = None,
    crossover: Callable | None = None,
    mutation: Callable | None = None,
) -> None:
    """Evolve feasible schedules until the best one stops improving.

    The paper's values of N, Pm, G and c are lost. The defaults are the choice of the pilot in
    notebook 04.

    Parameters
    ----------
    population
        The initial population. 1: all random. 2 to 4: B by due date, then A at random (2), by
        due date (3), or by due date over weight (4). Or a function of ``(model, rng)`` that returns
        an order. One that is infeasible is drawn again.
    population_size
        N, the number of schedules that survive a generation, and of children born in it.
    mutation_rate
        Pm, the chance of each of the two mutations at each job of a child.
    stall_generations
        G: stop after this many generations without improvement.
    fitness_offset
        c, in the fitness 1 / (cost + c).
    infeasible_child
        ``"redraw"`` it, or ``"repair"`` it by moving B's late jobs forward. The paper says only
        that it admits feasible schedules.
    evaluations
        Also stop after the generation in which this many schedules have been evaluated.
    crossover, mutation
        Functions of ``(mother, father, rng)`` and of ``(order, rng)`` that return an order. With
        either, Pm is the chance that a child is mutated: by `mutation`, or else by a swap.
    """
    kind = population if callable(population) else checks.whole("population", population, 1, 4)
    size = checks.whole("population_size", population_size, 2)
    mutation_rate = checks.number("mutation_rate", mutation_rate, 0, 1)
    patience = checks.whole("stall_generations", stall_generations, 1)
    offset = checks.positive("fitness_offset", fitness_offset)
    repair = checks.one_of("infeasible_child", infeasible_child, INFEASIBLE_CHILD) == "repair"
    budget = math.inf if evaluations is None else checks.whole("evaluations", evaluations)
    if repair:
        run.require_native("a repair")

    drawn = own.member(run, kind) if callable(kind) and run.initial is None else run.initial
    start = find_feasible(run, run.jobs) if drawn is None else drawn
    if start is None:
        run.prove()
        return
    others = own.members(run, kind, start) if callable(kind) else members(run, kind, start)
    first, operators = chain([] if drawn is None else [start], others), (crossover, mutation)
    parents = np.array([_admitted(run, member) for member in islice(first, size)])
    costs = run.pricer.costs(parents)
    run.history.append(run.cost)
    stalled = 0
    while stalled < patience and run.nodes < budget:
        couples = parents.take(roulette(run.rng, costs, offset), axis=0)
        _, children, child_costs = _offspring(run, couples, mutation_rate, repair, operators)
        pooled_costs = np.concatenate([costs, child_costs])
        survivors = np.argsort(pooled_costs, kind="stable")[:size]
        parents, costs = np.concatenate([parents, children])[survivors], pooled_costs[survivors]

        stalled += 1
        if costs[0] < cutoff_for(run.cost):
            run.offer(parents[0])
            stalled = 0
        run.history.append(run.cost)


def roulette(rng: np.random.Generator, costs: np.ndarray, offset: float) -> np.ndarray:
    """The parents of each child, drawn in proportion to fitness. A couple has two children."""
    wheel = np.cumsum(1 / (costs - min(0.0, costs.min()) + offset))
    couples = np.searchsorted(wheel, rng.random(((len(costs) + 1) // 2, 2)) * wheel[-1])
    return couples.repeat(2, axis=0)[: len(costs)]


def _admitted(run: Run, member: np.ndarray) -> np.ndarray:
    """Offer it at once, as time may run out before the first generation is full."""
    run.offer(member)
    run.nodes += 1
    run.check()
    return member


def _offspring(
    run: Run, couples: np.ndarray, mutation_rate: float, repair: bool, operators: Any
) -> Brood:
    size, _, n = couples.shape
    edges, children, costs = empty_edge_map(n), np.empty((size, n), int), np.full(size, math.inf)
    is_own = operators != (None, None)
    if run.is_native and not is_own:
        batch = GENES_PER_CALL // (CHILD_ATTEMPTS * n) + 1
        for first in range(0, size, batch):
            run.check()
            part = slice(first, first + batch)
            brood = Brood(couples[part], children[part], costs[part])
            run.nodes += breed(run.jobs, edges, brood, mutation_rate, repair)
        return Brood(couples, children, costs)
    for _ in range(CHILD_ATTEMPTS):  # `breed`, with the pricer in place of the kernels
        if len(lacking := np.flatnonzero(costs == math.inf)):
            run.check()
            drafts = children[lacking]
            draft(edges, couples[lacking], 0.0 if is_own else mutation_rate, drafts)
            if is_own:
                own.vary(run, couples[lacking], drafts, mutation_rate, *operators)
            costs[lacking] = (
                repaired_costs(run.jobs, drafts) if repair else run.pricer.costs(drafts)
            )
            children[lacking] = drafts
            run.nodes += len(lacking)
    return Brood(couples, children, costs)
