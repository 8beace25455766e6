import math

import numpy as np
from hypothesis import given

from agesched import Instance, generate, solve
from agesched.solvers.search.jobs import jobs_of
from agesched.solvers.search.moves import repaired_costs
from tests.support import brute_force, close_to, cost_of, instances


def repaired_cost(instance, order):
    return repaired_costs(jobs_of(instance), order[np.newaxis])[0]


def test_a_late_job_moves_forward_no_further_than_it_must():
    instance = Instance([2, 2, 2, 2], [0, 0, 0, 4], agent="AAAB", alpha=0)
    order = np.arange(4)
    assert (repaired_cost(instance, order), order.tolist()) == (16, [0, 3, 1, 2])


@given(instances((2, 9)))
def test_a_repair_keeps_the_order_of_a_and_whatever_was_feasible(instance):
    order = np.arange(instance.n)
    assert repaired_cost(instance, order) == close_to(cost_of(instance, order))
    assert sorted(order) == list(range(instance.n))
    assert order[~instance.is_b[order]].tolist() == np.flatnonzero(~instance.is_b).tolist()
    if cost_of(instance, range(instance.n)) < math.inf:
        assert order.tolist() == list(range(instance.n))


@given(instances((2, 9), alphas=[0]))
def test_without_aging_a_repair_succeeds_whenever_b_can_be_on_time(instance):
    is_repaired = repaired_cost(instance, np.arange(instance.n)) < math.inf
    assert is_repaired == bool(solve(instance, "exact").sequence)


def test_repair_spares_the_ga_its_redraws_where_nearly_every_child_is_infeasible():
    instance = generate(60, 0.4, 0.4)
    redrawn, repaired = (solve(instance, "ga", infeasible_child=x) for x in ("redraw", "repair"))
    assert repaired.objective < redrawn.objective
    assert repaired.nodes / len(repaired.history) < 60 < 500 < redrawn.nodes / len(redrawn.history)


def test_random_search_spends_its_budget_and_reaches_every_order():
    instance = generate(5, 0.4, 0.6)
    result = solve(instance, "random", evaluations=3000)
    assert (result.nodes, result.objective) == (3000, close_to(brute_force(instance)))
