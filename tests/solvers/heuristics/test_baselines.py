"""Random search, annealing and the swarm, and what all heuristics have in common."""

import time

import numpy as np
import pytest

from agesched import Instance, generate, solve
from tests.support import brute_force, close_to

BUDGETS = {
    "ils": {"iterations": 20},
    "sa": {"evaluations": 300},
    "pso": {"evaluations": 300},
    "random": {"evaluations": 300, "repair": True},
}


def test_random_search_spends_its_budget_and_reaches_every_order():
    instance = generate(5, 0.4, 0.6)
    result = solve(instance, "random", evaluations=3000)
    assert (result.nodes, result.objective) == (3000, close_to(brute_force(instance)))


@pytest.mark.parametrize("method", BUDGETS)
def test_the_schedule_is_the_same_in_other_units(method):
    instance = generate(40, 0.4, 0.6, alpha=0, seed=1)
    scaled = instance.replace(
        processing=instance.processing / 3600,
        due=instance.due / 3600,
        weight=instance.weight * 1e-10,
    )
    expected = solve(instance, method, **BUDGETS[method])
    result = solve(scaled, method, **BUDGETS[method])
    assert (result.sequence, result.nodes) == (expected.sequence, expected.nodes)


@pytest.mark.parametrize("method", ["ga", "sa", "pso", "random"])
def test_a_slow_aging_function_does_not_outlast_the_time_limit(method):
    seconds_asleep = []

    def slow(work, position):
        seconds_asleep.append(np.size(work) * 1e-4)
        time.sleep(seconds_asleep[-1])
        return 1 + work / 1000

    processing = np.random.default_rng(0).uniform(1, 2, 100)  # no table can hold this function
    instance = Instance(processing, due=np.zeros(100), aging=slow)
    options = {"population_size": 20, "population": 1} if method == "ga" else {}
    seconds_asleep.clear()
    assert solve(instance, method, time_limit=0.1, **options).limit == "time"
    assert sum(seconds_asleep) < 0.4
