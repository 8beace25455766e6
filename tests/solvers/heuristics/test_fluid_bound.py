"""The bound of the fluid relaxation."""

import math

import numpy as np

from agesched import Instance, generate, solve
from agesched.solvers.heuristics import fluid
from agesched.solvers.search.feasibility import offer_feasible
from agesched.solvers.search.run import Run
from tests.support import awkward


def test_the_fluid_bound_is_valid_and_useful():
    for instance in (awkward(seed, (2, 9)) for seed in range(50)):
        optimum = solve(instance, "bnb").objective
        if 1e-3 < optimum < math.inf:
            run = Run(instance)
            offer_feasible(run)
            list(fluid.refined_values(run))
            assert run.bound * run.cost_unit <= optimum * (1 + 1e-9)
    assert solve(generate(1000, 0.4, 0.6), "ils", iterations=0).gap < 0.1


def test_the_fluid_bound_finds_a_rush_of_due_dates_where_the_price_is_straight():
    rng = np.random.default_rng(4)
    processing, weight = rng.integers(1, 101, (2, 400))
    instance = Instance(processing, rng.integers(processing.sum(), size=400), weight, alpha=0)
    assert solve(instance, "ils", iterations=200).gap < 0.13  # 0.19 with knots at the bends alone
