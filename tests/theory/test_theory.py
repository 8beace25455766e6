from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from agesched import Instance, generate, solve, theory
from agesched.solvers.search.jobs import jobs_of
from agesched.theory import properties
from tests.support import ALPHAS, brute_force, cost_of, instances


@pytest.mark.parametrize("alpha", ALPHAS)
def test_every_rule_applies_and_none_of_ours_is_wrong(alpha):
    ours = theory.check_rules(700, alpha, other_readings=True).drop("published bound")
    assert (ours["applied"] > 0).all()
    assert (ours["wrong"] == 0).all()


def test_the_check_catches_the_published_bound_without_aging():
    assert theory.check_rules(2500, 0).loc["published bound", "wrong"] > 0


def test_the_check_catches_a_wrong_rule(monkeypatch):
    monkeypatch.setitem(properties.PAIR_PROPERTIES, 4, lambda jobs, pair: True)
    assert theory.check_rules(100, 0.05).loc["property 4", "wrong"] > 0


@given(instances((3, 4)))
def test_the_listed_conditions_are_those_of_the_search(instance):
    for number, conditions in theory.CONDITIONS.items():
        for i, j, k in permutations(range(3)):
            node = theory.Node(instance, (k, j, i))
            holds = instance.agent[i] + instance.agent[j] == properties.AGENTS[number]
            holds &= all(met(jobs_of(instance), node.pair()) for met in conditions.values())
            assert theory.applies(number, node) == holds


def test_a_counterexample_is_really_worse():
    node = theory.counterexample(4, "j is on time in S", 2000, 0.05)
    assert cost_of(node.instance, [0, 1, 2]) > cost_of(node.instance, [1, 0, 2])


def test_the_published_bound_exceeds_the_optimum():
    instance = Instance([2, 10], [10, 10], [3, 10])
    assert theory.refute(instance, bound="valid") is None
    assert "published bound gives 20," in theory.refute(instance, bound="paper").cause


@given(st.lists(st.integers(1, 40), min_size=2, max_size=6), st.sampled_from([0, 0.05, 0.5, 1]))
def test_the_reduction_decides_partition(numbers, alpha):
    reduction = theory.from_partition(numbers, alpha)
    optimum = solve(reduction.instance, "enumerate").objective
    assert (optimum <= reduction.threshold) == theory.has_partition(numbers)


@pytest.mark.parametrize("seed", range(10))
def test_smiths_rule_minimises_total_completion_time(seed):
    instance = generate(6, 0.4, 0.6, alpha=0, seed=seed, weight_range=(1, 1))
    instance = instance.replace(due=instance.due * instance.is_b)
    assert cost_of(instance, theory.smith_backward(instance)) == brute_force(instance)


def test_children_without_mutation_walk_the_edge_map():
    # From 2, jobs 1 and 3 have no edges left, and the child jumps from one to the other.
    expected = {(1, 2, 3), (3, 2, 1), (2, 1, 3), (2, 3, 1)}
    assert set(theory.children((1, 2, 3), (3, 2, 1), 200, 0)) == expected
    with pytest.raises(ValueError, match="same labels"):
        theory.children((1, 2, 3), (1, 2, 2), 1, 0)


@given(instances(), st.integers(0, 99))
def test_the_path_bound_is_valid_at_any_rewards(instance, seed):
    rewards = np.random.default_rng(seed).uniform(-20, 50, instance.n)
    assert theory.path_bound(instance, rewards) <= brute_force(instance) * (1 + 1e-9) + 1e-6
