"""The main loop: roulette selection, elitist renewal, and the stall rule."""

import math

import numpy as np

from agesched.solvers.ga.offspring import offspring
from agesched.solvers.ga.operators import empty_edge_map
from agesched.solvers.ga.populations import first_generation
from agesched.solvers.ga.settings import INFEASIBLE_CHILD as INFEASIBLE_CHILD
from agesched.solvers.ga.settings import GeneticSettings
from agesched.solvers.search.pacing import Pacer
from agesched.solvers.search.run import Run


def genetic_algorithm(run: Run, settings: GeneticSettings) -> None:
    """Evolve feasible schedules until the best one stops improving, or the budget is spent."""
    if settings.repairs:
        run.require_native("a repair")
    generation = first_generation(run, settings)
    if generation is None:
        run.prove()
        return
    members, costs = generation
    run.history.append(run.cost)

    offset = settings.fitness_offset / run.cost_unit
    edges = empty_edge_map(run.instance.n)
    pacer = Pacer(run.check)
    stalled = 0
    while stalled < settings.patience and run.nodes < settings.budget:
        couples = members.take(roulette(run.rng, costs, offset), axis=0)
        brood = offspring(run, couples, edges, settings, pacer)

        # The cheapest of parents and children survive. A parent wins a tie.
        pool = np.concatenate([members, brood.children])
        pool_costs = np.concatenate([costs, brood.costs])
        survivors = pool_costs.argsort(kind="stable")[: settings.population_size]
        members = pool.take(survivors, axis=0)
        costs = pool_costs[survivors]

        least_cost = costs[0]
        if least_cost < run.cutoff:
            in_turn = brood.efforts.argsort()
            run.record(brood.efforts[in_turn], brood.costs[in_turn])
            run.offer_priced(members[0], least_cost)
            stalled = 0
        else:
            stalled += 1
        run.history.append(run.cost)


def roulette(rng: np.random.Generator, costs: np.ndarray, offset: float) -> np.ndarray:
    """Draw the parents of as many children as there are `costs`, in proportion to their fitness.

    Returns a row of two indices for each child. A couple has two children, in adjacent rows.
    """
    size = len(costs)
    shift = min(0.0, costs.min())  # a variant's costs may be negative, and a fitness must not
    fitness = 1 / (costs - shift + offset)
    wheel = fitness.cumsum()
    spins = rng.random((math.ceil(size / 2), 2)) * wheel[-1]
    couples = wheel.searchsorted(spins)
    return couples.repeat(2, axis=0)[:size]
