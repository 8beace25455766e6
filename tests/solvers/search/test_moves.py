import math

import numpy as np
import pytest

from agesched import Instance, generate, solve
from agesched.solvers.search.moves import costs_of, moved
from agesched.solvers.search.run import Run
from tests.support import awkward, close_to, cost_of


def repaired_cost(instance, order):
    run = Run(instance)
    (cost,) = costs_of(run, order[np.newaxis], repair=True)
    return cost * run.cost_unit


@pytest.mark.parametrize(
    ("source", "target", "is_swap", "expected"),
    [(0, 2, False, [1, 2, 0, 3]), (3, 1, False, [0, 3, 1, 2]), (0, 2, True, [2, 1, 0, 3])],
)
def test_a_move_inserts_or_swaps(source, target, is_swap, expected):
    assert moved(np.arange(4), source, target, is_swap).tolist() == expected


def test_a_late_job_moves_forward_no_further_than_it_must():
    instance = Instance([2, 2, 2, 2], [0, 0, 0, 4], agent="AAAB", alpha=0)
    order = np.arange(4)
    assert (repaired_cost(instance, order), order.tolist()) == (16, [0, 3, 1, 2])


def test_a_repair_keeps_the_order_of_a_and_whatever_was_feasible():
    for seed in range(200):
        instance = awkward(seed, (2, 9))
        order = np.arange(instance.n)
        assert repaired_cost(instance, order) == close_to(cost_of(instance, order))
        assert sorted(order) == list(range(instance.n))
        assert order[~instance.is_b[order]].tolist() == np.flatnonzero(~instance.is_b).tolist()
        if cost_of(instance, range(instance.n)) < math.inf:
            assert order.tolist() == list(range(instance.n))


def test_without_aging_a_repair_succeeds_whenever_b_is_on_time_by_due_date():
    for seed in range(200):
        instance = awkward(seed, (2, 9), alphas=[0])
        b_first = np.lexsort((instance.due, ~instance.is_b))
        is_repaired = repaired_cost(instance, np.arange(instance.n)) < math.inf
        assert is_repaired == (cost_of(instance, b_first) < math.inf)


def test_repair_spares_the_ga_its_redraws_where_nearly_every_child_is_infeasible():
    instance = generate(60, 0.4, 0.4)
    redrawn = solve(instance, "ga", infeasible_child="redraw")
    repaired = solve(instance, "ga", infeasible_child="repair")
    assert repaired.objective < redrawn.objective
    assert repaired.nodes / len(repaired.history) < 60 < 500 < redrawn.nodes / len(redrawn.history)
