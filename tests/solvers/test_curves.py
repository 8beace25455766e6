"""Every method on every kind of curve, against a brute force that shares no code with them."""

import math
import pickle
from itertools import permutations

import numpy as np
import pytest

from agesched import Instance, evaluate, generate, solve
from agesched.problem import function
from tests.support import UNAIDED, awkward, close_to

FUNCTIONS = {
    "truncated": lambda work, position: np.minimum((1 + work) ** 0.3, 1.9),
    "truncated learning": lambda work, position: np.maximum((1 + work) ** -0.3, 0.5),
    "linear": lambda work, position: 1 + 0.03 * work,
    "falling and concave": lambda work, position: 1.5 - np.minimum(work / 170, 1) ** 2,
    "falling line": lambda work, position: 1.5 - np.minimum(work / 170, 1),
    "bathtub": lambda work, position: 0.6 + (np.minimum(work, 200) / 9 - 1) ** 2 / 3,
    "steps": lambda work, position: 1 + np.minimum(work // 6.25, 9) / 4,
    "wave": lambda work, position: 1.2 + np.sin(work),
    "by position": lambda work, position: 0.9**position,
    "every third": lambda work, position: 1 + position % 3,
    "both": lambda work, position: (1 + work) ** 0.2 / position**0.4,
    "reads both, uses one": lambda work, position: (1 + work) ** 0.2 + 0 * position,
    "constant": lambda work, position: 1.5,
}
CURVES = ["normalised", "position", *FUNCTIONS]


def ends_of(instance, orders):
    lengths = instance.processing[orders]
    work = np.cumsum(np.insert(lengths[:, :-1], 0, 0, axis=1), axis=1)
    position = np.arange(1.0, instance.n + 1)
    if instance.aging == "normalised":
        factors = (1 + work / (instance.processing.sum() or 1)) ** instance.alpha
    elif instance.aging == "position":
        factors = position**instance.alpha
    else:
        factors = instance.aging(work, position)
    return np.cumsum(lengths * factors, axis=1)


def costs_of(instance, orders):
    orders = np.array(orders)
    late, due = ends_of(instance, orders) - instance.due[orders], instance.due[orders]
    for_b = np.where(late > 1e-9 + 1e-12 * abs(due), math.inf, 0)
    for_a = instance.weight[orders] * np.maximum(0, late)
    return np.where(instance.is_b[orders], for_b, for_a).sum(axis=1)


def on_curve(curve, seed, sizes):
    """An awkward instance, whose due dates stand where they did in the schedule."""
    plain = awkward(seed, sizes, alphas=[0])
    alpha = [-1, -0.3, 0, 0.05, 0.5, 1, 2][seed % 7]
    aged = plain.replace(alpha=alpha, aging=FUNCTIONS.get(curve, curve))
    order = np.argsort(plain.due)
    work, clock = [0, *plain.processing[order].cumsum()], [0, *ends_of(aged, order[None])[0]]
    return aged.replace(due=np.interp(plain.due, work, clock) + np.minimum(plain.due, 0))


def optimum_of(instance):
    return costs_of(instance, list(permutations(range(instance.n)))).min()


def assert_right(result, instance, optimum, is_proof):
    assert result.lower_bound <= optimum + 1e-6 + 1e-9 * optimum
    assert (result.status == "infeasible") == (optimum == math.inf)
    if result.sequence:
        assert result.objective == close_to(costs_of(instance, [result.sequence])[0])
        assert result.status == "optimal" or not is_proof
        assert result.objective == close_to(optimum) or result.status == "feasible"


@pytest.mark.parametrize("curve", CURVES)
def test_exact_methods_agree_with_brute_force_unaided(curve):
    for seed in range(14):
        instance = on_curve(curve, seed, (1, 7))
        optimum = optimum_of(instance)
        for method, options in [("exact", UNAIDED), ("bnb", {}), ("bnb", {"property_1": "ratio"})]:
            assert_right(solve(instance, method, **options), instance, optimum, True)


@pytest.mark.parametrize("curve", CURVES)
def test_every_other_method_serves_the_curve(curve):
    budget = {"evaluations": 100}
    others = {"auto": {}, "enumerate": {}, "ils": {"iterations": 5}, "ga": budget, "sa": budget}
    for seed in range(200, 204):
        instance = on_curve(curve, seed, (3, 6))
        optimum = optimum_of(instance)
        for method, options in (others | {"pso": budget, "random": budget}).items():
            assert_right(solve(instance, method, **options), instance, optimum, not options)


@pytest.mark.parametrize("curve", ["position", "both"])
def test_the_mip_serves_the_curve(curve):
    instance = Instance([4, 2.5, 7, 3, 3], [3, 2, 9, 25, 6], [2, 1, 5, 0, 3], "AAABA", 0.4)
    instance = instance.replace(aging=FUNCTIONS.get(curve, curve))
    assert 0 < optimum_of(instance) < math.inf
    assert_right(solve(instance, "mip"), instance, optimum_of(instance), True)


def test_a_function_that_fits_no_table_is_called_or_refused(monkeypatch):
    monkeypatch.setattr(function, "MAX_ENTRIES", 1)
    for seed in range(20):
        instance = on_curve("wave", seed, (2, 6))
        for method, options in [("exact", {}), ("auto", {}), ("ga", {"evaluations": 60})]:
            result = solve(instance, method, **options)
            assert_right(result, instance, optimum_of(instance), not options)
    with pytest.raises(ValueError, match="bnb needs a table of the aging function"):
        solve(instance, "bnb")


@pytest.mark.parametrize(
    ("curve", "has_shape"),
    [(name, name not in ("bathtub", "steps", "wave", "every third", "both")) for name in FUNCTIONS],
)
def test_a_shape_is_read_off_the_table(curve, has_shape):
    instance = Instance([3, 5, 8, 9.5, 12], [0] * 5, aging=FUNCTIONS[curve])
    assert instance.curve()[0].has_shape == has_shape


def test_a_slight_bend_the_wrong_way_is_no_shape():
    def kinked(work, position):
        return (1 + work) ** 0.5 + 0.3 * (work == 7)

    result = solve(Instance([3, 4, 8], [0] * 3, aging=kinked), "bnb")
    assert "properties 1 to 4 are off" in str(result)


@pytest.mark.parametrize("curve", ["normalised", "position", "truncated"])
def test_a_curve_with_a_shape_is_proven_at_forty_jobs(curve):
    instance = generate(40, 0.4, 0.6, 0.3, aging=FUNCTIONS.get(curve, curve), due_clock="aged")
    result = solve(instance, "exact")
    assert result.status == "optimal"
    assert 0 < result.objective <= solve(instance, "ils", iterations=300).objective + 1e-6


def test_a_large_instance_without_a_shape_gets_a_schedule_and_no_claim():
    instance = generate(80, 0.6, 0.6, aging=FUNCTIONS["every third"], due_clock="aged", b_share=0.2)
    result = solve(instance, "exact", memory_limit=0.01, vertices=100_000)
    assert (result.status, result.limit) == ("feasible", "memory")


def test_a_jump_sees_decimal_work_without_rounding_errors():
    instance = Instance([0.1, 0.2, 1], [9] * 3, aging=lambda work, position: 1 + (work > 0.3))
    assert evaluate(instance, [0, 1, 2]).completion[-1] == pytest.approx(1.3)


@pytest.mark.parametrize(
    ("aging", "message"),
    [
        (lambda work, position: work, "returned 0 at work 0 and position 1"),
        (lambda work, position: 2 - position * 1.5, "returned -1 at"),
        (lambda work, position: np.sqrt(2.5 - work), "returned nan"),
        (lambda work, position: np.ones(2), r"the shape \(2,\)"),
        (lambda work, position: 1 + work / (1 + work.sum()), "each entry by itself"),
        (lambda work, position: max(work, 1), "two numpy arrays"),
        (lambda work: 1, "two numpy arrays"),
        ("normalized", "did you mean 'normalised'"),
    ],
)
def test_a_faulty_curve_is_named(aging, message):
    with pytest.raises(ValueError, match=message):
        Instance([1, 2, 4], [0] * 3, aging=aging)


def test_the_curve_is_part_of_an_instance():
    power, normalised = (Instance([1, 2], [0, 0], aging=name) for name in ("power", "normalised"))
    assert power.digest() != normalised.digest()
    assert Instance.from_frame(normalised.to_frame()) == pickle.loads(pickle.dumps(normalised))
    assert Instance.from_frame(power.to_frame(), aging="normalised") == normalised != power
