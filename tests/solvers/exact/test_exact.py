import math

import numpy as np
import pytest

from agesched import Instance, generate, solve
from agesched.experiment.families import FAMILIES
from agesched.solvers.exact import completion, forward
from agesched.solvers.exact.relaxation.lagrangian import relaxation_of
from agesched.solvers.heuristics import fluid
from agesched.solvers.search.backward import search as backward
from agesched.solvers.search.backward.beam import Beam
from agesched.solvers.search.backward.core import Core
from agesched.solvers.search.backward.prefixes import no_bound
from agesched.solvers.search.feasibility import offer_feasible
from agesched.solvers.search.run import Run
from tests.support import UNAIDED, awkward, close_to, cost_of, references


def solvable(seeds, sizes):
    """Instances with a positive optimum, by the branch and bound."""
    for seed in seeds:
        instance = awkward(seed, sizes)
        if 1e-3 < (optimum := solve(instance, "bnb").objective) < math.inf:
            yield instance, optimum


@pytest.mark.parametrize("first", range(0, 4000, 1000))
def test_the_search_finds_the_optimum_unaided(first):
    for seed in range(first, first + 1000):
        instance = awkward(seed, (2, 8))
        result, expected = solve(instance, "exact", **UNAIDED), solve(instance, "enumerate")
        assert (result.status, result.objective) == (expected.status, close_to(expected.objective))


def test_the_rules_together_keep_an_optimum_without_any_bound():
    for instance, optimum in solvable(range(3000), (8, 11)):
        run = Run(instance)
        core = Core(run, run.jobs)
        order, _ = backward.search(core, no_bound(core.n), beam := Beam(run, math.inf, 10**5))
        assert cost_of(instance, core.completed(order)) == close_to(optimum)
        assert beam.dropped == math.inf


@pytest.mark.parametrize("has_arcs", [False, True])
def test_a_shrunk_network_keeps_an_optimum_for_both_searches(has_arcs):
    given_up, rng = 0, np.random.default_rng(0)
    for instance, optimum in solvable(range(3000, 3700), (7, 10)):
        run, cutoff = Run(instance), optimum * 1.001 + 1e-3
        core = Core(run, run.jobs)
        multipliers = rng.uniform(0, optimum / core.n, core.n)
        relaxation = relaxation_of(core.jobs, core.facts, 1000, run.check).propagated(True)
        if has_arcs:
            relaxation = relaxation.with_arcs(multipliers, cutoff, 10**6)
        relaxation = relaxation.with_levels(core.jobs.weight.mean()).fixed(multipliers, cutoff)
        assert relaxation.network.has_arcs == has_arcs
        assert relaxation.bound(multipliers) <= optimum * (1 + 1e-9)
        bounds = {
            backward.search: completion.prefix_bound(relaxation, multipliers),
            forward.search: completion.suffix_bound(relaxation, multipliers, cutoff, 1e9, 1e6),
        }
        for width, tentative in ((1, None), (10**4, None), (2, math.inf), (3, 0.3 * optimum)):
            for search, bound in bounds.items():
                order, _ = search(core, bound, beam := Beam(run, cutoff, width, tentative))
                found = math.inf if order is None else cost_of(instance, core.completed(order))
                assert min(found, beam.dropped) <= optimum * (1 + 1e-9) + 1e-7
                assert width < 10**4 or found == close_to(optimum)
                given_up += beam.dropped == tentative < math.inf
    assert given_up > 20


def test_the_fluid_bound_is_valid_and_useful():
    for instance, optimum in solvable(range(250), (2, 9)):
        run = Run(instance)
        offer_feasible(run)
        for _ in fluid.refined_values(run):
            pass
        assert run.bound <= optimum * (1 + 1e-9)
    assert solve(generate(1000, 0.4, 0.6), "ils", iterations=0).gap < 0.1


def test_the_fluid_bound_finds_a_rush_of_due_dates_where_the_price_is_straight():
    rng = np.random.default_rng(4)
    processing, weight = rng.integers(1, 101, (2, 400))
    instance = Instance(processing, rng.integers(processing.sum(), size=400), weight, alpha=0)
    assert solve(instance, "ils", iterations=200).gap < 0.13  # 0.19 with knots at the bends alone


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


@pytest.mark.parametrize(("instance", "optimum"), references(20, 40, 60, 100))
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


def test_there_is_no_cap_on_the_number_of_jobs():
    rng = np.random.default_rng(0)
    instance = Instance(rng.integers(1, 9, 140), [0] * 140, rng.integers(1, 9, 140), alpha=0)
    by_smiths_ratio_rule = np.argsort(instance.processing / instance.weight)
    result = solve(instance, "exact")
    assert (result.status, result.objective) == ("optimal", cost_of(instance, by_smiths_ratio_rule))


@pytest.mark.parametrize(("instance", "optimum"), references(100)[3:4])
@pytest.mark.parametrize("limit", [{"memory_limit": 0.03}, {"time_limit": 0.1}])
def test_at_a_limit_the_bound_is_still_valid(instance, optimum, limit):
    result = solve(instance, "exact", **limit)
    assert (result.status, f"{result.limit}_limit") == ("feasible", *limit)
    assert result.lower_bound < optimum <= result.objective + 1e-6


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
