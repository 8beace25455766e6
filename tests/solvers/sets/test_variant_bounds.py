"""What the promise `additive` and the argument `before` give. Brute force: `test_soundness`."""

import math

import numpy as np
import pytest

from agesched import Instance, Variant, evaluate, generate, solve
from tests.support import close_to

pytestmark = pytest.mark.xdist_group("bounds")


def standard(state, job, factor, jobs):
    clock = state[1] + jobs.processing[job] * factor
    late = clock - jobs.due[job]
    if jobs.is_b[job]:
        return (state[0] if late <= 1e-9 else math.inf), clock
    return state[0] + jobs.weight[job] * max(0.0, late), clock


def promised(instance):
    return Variant(instance, standard, monotone=True, additive=True)


def not_additive(state, job, factor, jobs):
    """Four ways in one step, which is compiled once."""
    cost, clock = state
    if jobs.way == 0:
        return max(cost, clock - job), clock + 1
    if jobs.way == 1:
        return cost + clock - 3, clock + 1
    if jobs.way == 2:
        return 1.01 * cost + 1, clock + 1
    return cost + 1, clock + cost


@pytest.mark.parametrize(
    "way", range(4), ids=["a maximum", "a gain", "interest", "a clock that reads the cost"]
)
def test_a_step_that_is_not_additive_is_refused(way):
    with pytest.raises(ValueError, match=r"not additive. A counterexample: .*job \d.* leads from"):
        Variant(generate(6, 0.2, 0.6), not_additive, monotone=True, additive=True, way=way)


def test_a_step_is_told_what_came_before():
    def step(state, job, factor, jobs, before):
        return 0, before.work, before.position, before.last

    states = evaluate(Variant(Instance([0.1, 0.2, 4], [0] * 3), step, [0] * 4), [1, 0, 2]).states
    assert states == ((0, 0, 0, -1), (0, 0.2, 1, 1), (0, 0.3, 2, 0))


def test_the_standard_problem_as_a_step_is_proven_at_22_jobs():
    instance = generate(22, 0.4, 0.6)
    result = solve(promised(instance), "exact")
    assert (result.status, result.objective) == ("optimal", close_to(solve(instance).objective))
    assert result.nodes < 2**22


def test_a_search_that_stops_leaves_a_bound_and_a_good_schedule():
    instance = generate(40, 0.2, 0.4)
    optimum = solve(instance).objective
    result = solve(promised(instance), "exact", memory_limit=0.04)
    assert result.limit == "memory"
    assert 0.8 * optimum < result.lower_bound <= optimum
    assert optimum - 1e-6 <= result.objective < 1.02 * optimum


@pytest.mark.parametrize("method", ["auto", "exact", "ils"])
def test_a_cost_of_zero_is_proven_at_any_size(method):
    result = solve(promised(generate(300, 0, 0.2, alpha=-0.2)), method)
    assert (result.status, result.objective) == ("optimal", 0)


def test_the_local_search_on_a_variant_is_repeatable_and_near_the_optimum():
    instance = generate(30, 0.2, 0.6)
    one, other = (solve(Variant(instance, standard), "ils", iterations=500) for _ in range(2))
    assert (one.sequence, one.lower_bound) == (other.sequence, -math.inf)
    assert one.objective < 1.02 * solve(instance).objective


def test_times_without_a_common_unit_are_proven_without_the_bound_and_say_so():
    instance = generate(13, 0.4, 0.6, b_share=0)
    instance = instance.replace(processing=instance.processing + np.sin(np.arange(13)) ** 2)
    result = solve(promised(instance), "exact")
    assert result.objective == close_to(solve(instance).objective)
    assert any("no Lagrangian bound" in note for note in result.notes)


@pytest.mark.parametrize("n", [64, 65, 130])
def test_sets_of_more_than_one_word_give_the_optimum(n):
    """Equal jobs of B leave a free place only at each tenth; A's jobs take them by weight."""
    is_a = np.arange(n) % 10 == 9
    weight = np.arange(n)
    due = np.where(is_a, 0, np.arange(1, n + 1))
    instance = Instance(np.ones(n), due, weight, np.where(is_a, "A", "B"), alpha=0)
    result = solve(promised(instance), "exact", local_search=False, forward_width=1)
    free_places = np.flatnonzero(is_a) + 1
    assert result.lower_bound <= free_places @ weight[is_a][::-1] == result.objective
