"""The method ``exact`` as a user calls it."""

import itertools

import numpy as np
import pytest

from agesched import Instance, generate, solve
from agesched.experiment.families import FAMILIES
from agesched.solvers.search.run import Run
from benchmarks import subsets
from tests.support import UNAIDED, awkward, close_to, cost_of, references

LEARNING = FAMILIES["α = -0.322"].instance(10, 0.4, 1, seed=3)
AGING = FAMILIES["α = 0.3"].instance(10, 0.8, 1)


def test_the_search_finds_the_optimum_unaided():
    for instance in (awkward(seed, (2, 8)) for seed in range(400)):
        result = solve(instance, "exact", **UNAIDED)
        expected = solve(instance, "enumerate")
        assert (result.status, result.objective) == (expected.status, close_to(expected.objective))


@pytest.mark.parametrize(
    ("instance", "optimum"),
    [
        pytest.param(
            Instance(
                [1, 1, 3, 2, 1, 3, 2, 2, 1, 3],
                [1.24, 3.61, 2.27, 3.67, 3.08, 3.49, 4, 3.54, 2.5, 2.51],
                alpha=-1,
            ),
            0.3133333 + 0.5019048,
            id="a swap's saving is least where a job of the kept pair turns tardy",
        ),
        pytest.param(
            Instance(
                [2, 3, 1e6, 1e6, 2, 3, 2, 1, 1e6],
                [5144703.3, 3, 3079069.5, 5144694.9, 891606, 2244955, 4395419, 0, 93256],
                agent="BABBAAAAA",
            ),
            2050301.0519204,
            id="rounding in late clocks is large beside early ones",
        ),
    ],
)
def test_delicate_instances(instance, optimum):
    assert solve(instance, "exact", **UNAIDED).objective == close_to(optimum)


@pytest.mark.parametrize(("instance", "optimum"), references(20, 40, 60) + references(100)[::4])
def test_reference_optima_are_proven(instance, optimum):
    result = solve(instance, "exact")
    assert (result.status, result.objective) == ("optimal", close_to(optimum))


@pytest.mark.parametrize("scale", [0.01, 1e9])
def test_without_aging_the_optimum_scales_with_time(scale):
    instance = generate(40, 0.4, 0.6, alpha=0)
    scaled = instance.replace(processing=instance.processing * scale, due=instance.due * scale)
    result = solve(scaled, "exact")
    assert (result.status, result.objective) == (
        "optimal",
        close_to(scale * solve(instance).objective),
    )


@pytest.mark.parametrize("unit", [1e-10, 1e10])
def test_under_learning_the_bounds_of_easier_instances_scale_with_the_weights(unit):
    result = solve(LEARNING.replace(weight=LEARNING.weight * unit), "exact", **UNAIDED)
    assert "early jobs" in result.statistics
    assert (result.status, result.objective / unit) == (
        "optimal",
        close_to(subsets.optimum(LEARNING)),
    )


def test_there_is_no_cap_on_the_number_of_jobs():
    rng = np.random.default_rng(0)
    instance = Instance(rng.integers(1, 9, 140), [0] * 140, rng.integers(1, 9, 140), alpha=0)
    by_smiths_ratio_rule = np.argsort(instance.processing / instance.weight)
    result = solve(instance, "exact")
    assert (result.status, result.objective) == ("optimal", cost_of(instance, by_smiths_ratio_rule))


@pytest.mark.parametrize(("instance", "optimum"), references(100)[3:4])
def test_at_the_memory_limit_the_bound_is_still_valid(instance, optimum):
    result = solve(instance, "exact", memory_limit=0.03)
    assert (result.status, result.limit) == ("feasible", "memory")
    assert result.lower_bound < optimum <= result.objective + 1e-6


@pytest.mark.parametrize("instance", [LEARNING, AGING], ids=["learning", "aging"])
def test_wherever_the_time_runs_out_the_bound_is_still_valid(instance, monkeypatch):
    optimum = subsets.optimum(instance)
    bounds_when_stopped = []
    for time_limit in itertools.count(1, 3):
        ticks = itertools.count()  # a clock that moves on whenever it is read
        monkeypatch.setattr(Run, "elapsed", property(lambda run, ticks=ticks: next(ticks)))
        result = solve(instance, "exact", time_limit, **UNAIDED)
        assert result.lower_bound - 1e-6 <= optimum <= result.objective + 1e-6
        if result.status == "optimal":
            break
        assert (result.status, result.limit) == ("feasible", "time")
        bounds_when_stopped.append(result.lower_bound)
    assert max(bounds_when_stopped) > 0


def test_forty_jobs_are_proven_under_learning():
    result = solve(generate(40, 0.6, 0.4, alpha=-0.1), "exact")
    assert result.status == "optimal"
    assert result.objective > 0


@pytest.mark.parametrize("family", ["α = -0.322", "α = 0.3", "skewed times", "decimal times"])
def test_a_chain_of_tight_deadlines_is_proven(family):
    instance = FAMILIES[family].instance(40, 0.8, 1.0)
    result = solve(instance, "exact")
    assert result.status == "optimal"
    assert 0 < result.objective <= solve(instance, "ils", iterations=300).objective + 1e-6
