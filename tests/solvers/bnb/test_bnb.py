import math
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agesched import Instance, generate, solve
from agesched.solvers.search.bounds import ranking_of, valid_bound
from agesched.solvers.search.jobs import jobs_of
from tests.support import brute_force, close_to, cost_of, ends, instances


@settings(max_examples=400)
@given(instances(), st.sets(st.integers(1, 6)), st.sampled_from(["valid", "none"]))
def test_any_choice_of_rules_keeps_the_optimum(instance, properties, bound):
    result = solve(instance, "bnb", properties=properties, bound=bound)
    assert result.objective == close_to(brute_force(instance))
    assert all(result.pruned[f"property {k}"] == 0 for k in range(1, 7) if k not in properties)


@given(instances((4, 7)), st.sampled_from(["cost", "ratio"]), st.sampled_from(["j", "both"]))
def test_every_reading_of_the_properties_keeps_the_optimum(instance, first, fourth):
    result = solve(instance, "bnb", bound="none", property_1=first, property_4=fourth)
    assert result.objective == close_to(solve(instance, "enumerate").objective)


@pytest.mark.parametrize("alpha", [-0.5, 0, 0.5, 2])
@pytest.mark.parametrize(("due", "agent"), [(0, "AA"), (99, "AA"), (99, "AB"), (99, "BB")])
def test_two_jobs_of_equal_length_do_not_remove_each_other(due, agent, alpha):
    instance = Instance([3, 3], [due, due], agent=agent, alpha=alpha)
    assert solve(instance, "bnb").objective == close_to(brute_force(instance))


def test_each_other_reading_removes_fewer_nodes():
    # Aging makes the long job worth running first, although its ratio is the lower one.
    pair = Instance([10, 4], [0, 0], [2.4, 1], alpha=0.5)
    removed = [
        solve(pair, "bnb", bound="none", property_1=x).pruned["property 1"]
        for x in ("cost", "ratio")
    ]
    assert removed == [1, 0]
    instance = generate(9, 0.6, 0.6, b_share=0)
    default = solve(instance, "bnb", bound="paper").nodes
    for reading in ({"property_4": "both"}, {"bound_start": "zero"}):
        assert solve(instance, "bnb", bound="paper", **reading).nodes > default
    with pytest.raises(ValueError, match="give bound='paper' too"):
        solve(instance, "bnb", bound_start="zero")


@given(instances((2, 6)), st.integers(0, 4))
def test_the_valid_bound_is_below_every_ending(instance, size):
    jobs, size = jobs_of(instance), min(size, instance.n - 1)
    work = float(instance.processing[:size].sum())
    clock = float([0, *ends(instance.processing, instance.alpha, range(size))][-1])
    best = min(cost_of(instance, o, work, clock) for o in permutations(range(size, instance.n)))
    bound = valid_bound(jobs, ranking_of(jobs), np.arange(instance.n) < size, work, clock)
    assert bound <= best + 1e-7 + 1e-10 * best


def test_without_rules_every_node_is_generated():
    result = solve(generate(6, 0.2, 0.6), "bnb", properties=[], bound="none")
    assert result.nodes == sum(math.perm(6, size) for size in range(1, 7))


def test_every_rule_removes_nodes():
    instance = generate(8, 0.4, 0.6, seed=3)
    for number in range(1, 7):
        pruned = solve(instance, "bnb", properties=[number], bound="none").pruned
        assert [rule for rule, count in pruned.items() if count] == [f"property {number}"]


def test_the_published_bound_can_miss_the_optimum_and_never_claims_it():
    instance = Instance([2, 18, 7, 20], [41] * 4, [2, 13, 6, 15])
    result = solve(instance, "bnb", properties=[], bound="paper")
    assert (result.status, round(result.objective, 3)) == ("feasible", 73.747)
    assert result.lower_bound <= 69.463 == round(solve(instance, "bnb").objective, 3)
    assert solve(Instance([1], [9]), "bnb", bound="paper").status == "feasible"
