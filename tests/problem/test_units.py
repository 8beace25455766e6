"""No result depends on the unit of weight or time."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from agesched import Instance, evaluate, generate, solve
from agesched.problem.units import in_units, unit_of
from tests.support import brute_force

SCALES = [1e-10, 1 / 3, 0.1, 7, 1e10]
METHODS = {
    "exact": {},
    "bnb": {},
    "ils": {"iterations": 20},
    "sa": {"evaluations": 300},
    "pso": {"evaluations": 300},
    "random": {"evaluations": 300},
}


@given(st.lists(st.integers(1, 10**6), min_size=1, max_size=9), st.sampled_from(SCALES))
def test_whole_numbers_are_found_again_at_any_scale(numbers, scale):
    scaled = np.array(numbers) * scale
    assert in_units(scaled, unit_of(scaled)).tolist() == list(numbers // np.gcd.reduce(numbers))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("scale", SCALES)
def test_the_unit_of_weight_changes_no_order(method, scale):
    instance = generate(12 if method == "exact" else 9, 0.4, 0.6, seed=1)
    plain = solve(instance, method, **METHODS[method])
    scaled = solve(instance.replace(weight=instance.weight * scale), method, **METHODS[method])
    assert (scaled.status, scaled.sequence) == (plain.status, plain.sequence)
    assert scaled.lower_bound == pytest.approx(plain.lower_bound * scale, rel=1e-9, abs=0)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("aging", "alpha"), [("power", 0), ("normalised", 0.3), ("position", 0.1)])
def test_the_unit_of_time_changes_no_order(method, aging, alpha):
    instance = generate(9, 0.4, 0.6, alpha, seed=1, aging=aging)
    plain = solve(instance, method, **METHODS[method])
    for scale in SCALES:
        other = instance.replace(processing=instance.processing * scale, due=instance.due * scale)
        scaled = solve(other, method, **METHODS[method])
        assert (scaled.status, scaled.sequence) == (plain.status, plain.sequence)
        assert scaled.objective == pytest.approx(plain.objective * scale, rel=1e-9, abs=0)


@pytest.mark.parametrize("method", ["exact", "bnb", "enumerate"])
@pytest.mark.parametrize("alpha", [-0.5, 0.5, 1])
@pytest.mark.parametrize("scale", [0.01, 0.5, 6])
def test_the_power_curve_keeps_the_users_unit_of_work(method, alpha, scale):
    jobs = generate(6, 0.5, 0.6, 0, seed=3, b_share=0)
    instance = Instance(jobs.processing * scale, jobs.due * scale, jobs.weight, alpha=alpha)
    assert solve(instance, method).objective == pytest.approx(brute_force(instance), rel=1e-9)


@pytest.mark.parametrize("scale", [1e-12, 1, 1e9])
def test_a_deadline_that_is_missed_is_missed_in_any_unit(scale):
    instance = Instance([2 * scale], [1.999999 * scale], agent="B", alpha=0)
    assert not evaluate(instance, [0]).feasible
    assert solve(instance, "bnb").status == "infeasible"


def test_rounding_leaves_no_cost():
    assert evaluate(Instance([0.1, 0.2], [0.1, 0.3], alpha=0), [0, 1]).objective == 0
