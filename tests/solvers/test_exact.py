import math

import numpy as np
import pytest

from agesched import Instance, generate, solve
from agesched.experiment.families import FAMILIES
from agesched.solvers import fluid
from agesched.solvers.ascent import Ascent
from agesched.solvers.backward.beam import Beam
from agesched.solvers.backward.core import Core
from agesched.solvers.backward.heads import no_bounds
from agesched.solvers.exact import forward, guides
from agesched.solvers.exact.crowds import Thinning
from agesched.solvers.exact.plateau import way_off
from agesched.solvers.exact.proof import Proof
from agesched.solvers.exact.tools import add_rates
from agesched.solvers.feasibility import offer_feasible
from agesched.solvers.ils.search import LocalSearch
from agesched.solvers.run import Run
from tests.support import awkward, close_to, cost_of, references


def solvable(seeds, sizes):
    """Instances with a positive optimum, by the branch and bound."""
    for seed in seeds:
        instance = awkward(seed, sizes)
        if 1e-3 < (optimum := solve(instance, "bnb").objective) < math.inf:
            yield instance, optimum


@pytest.mark.parametrize("first", range(0, 4000, 1000))
def test_the_search_finds_the_optimum_unaided(first, no_local_search):
    for seed in range(first, first + 1000):
        instance = awkward(seed, (2, 8))
        result, expected = solve(instance, "exact"), solve(instance, "enumerate")
        assert (result.status, result.objective) == (expected.status, close_to(expected.objective))


def test_the_rules_together_keep_an_optimum_without_any_bound():
    for instance, optimum in solvable(range(3000), (8, 11)):
        run = Run(instance)
        core = Core(run, run.jobs)
        sequence = core.search(no_bounds(core.n), beam := Beam(run, math.inf, 10**5))
        assert (cost_of(instance, sequence), beam.dropped) == (close_to(optimum), math.inf)


@pytest.mark.parametrize("has_arcs", [False, True])
def test_a_shrunk_network_keeps_an_optimum_for_both_searches(
    has_arcs, no_local_search, monkeypatch
):
    monkeypatch.setattr(forward, "MANY_STATES", 1)
    given_up = 0
    for instance, optimum in solvable(range(3000, 3700), (7, 10)):
        run = Run(instance)
        offer_feasible(run)
        core = Core(run, run.jobs)
        (case,) = Proof(run, core, [LocalSearch(run)], 1e9).task.cases
        relaxation, prices, cutoff = case.relaxation, case.prices, optimum * 1.001 + 1e-3
        if has_arcs:
            relaxation.add_arcs(prices, cutoff, 10**6)
        add_rates(case)
        relaxation.shrink(prices, cutoff)
        assert relaxation.network.has_arcs == has_arcs
        assert relaxation.evaluate(prices)[0] <= optimum * (1 + 1e-9)
        for width, aim in ((1, None), (10**4, None), (2, math.inf), (3, 0.97 * optimum)):
            back, ahead = (Beam(run, cutoff, width, aim) for _ in range(2))
            guide = guides.for_forward(relaxation, prices, cutoff, 1e5)
            order, _ = forward.search(core.jobs, core.facts, guide, ahead)
            for sequence, beam in (
                (core.search(guides.for_backward(relaxation, prices, []), back), back),
                (None if order is None else core.completed(order), ahead),
            ):
                found = math.inf if sequence is None else cost_of(instance, sequence)
                assert min(found, beam.dropped) <= optimum * (1 + 1e-9) + 1e-7
                assert width < 10**4 or found == close_to(optimum)
                given_up += beam.dropped == aim < math.inf
    assert given_up > 20


@pytest.mark.parametrize("family", ["α = -0.322", "α = 0.3", "decimal times"])
def test_the_screen_stops_only_what_the_full_test_would(family, monkeypatch):
    """Heads that are expanded one by one are not screened."""
    run = Run(FAMILIES[family].instance(30, 0.7, 1.0))
    offer_feasible(run)
    core = Core(run, run.jobs)
    (case,) = Proof(run, core, [LocalSearch(run)], 1e9).task.cases
    add_rates(case)
    relaxation = case.relaxation
    ascent = Ascent(relaxation.evaluate, case.prices, relaxation.scale, run.cost)
    list(ascent.rounds(run.check, 6))
    cutoff = 1.1 * run.cost
    guide = guides.for_forward(relaxation, ascent.prices, cutoff, 1e6)

    def keys():
        layers = forward.layers(core.jobs, core.facts, guide, Beam(run, cutoff, 3000))
        return [heads["key"].tolist() for heads in layers]

    def one_by_one(*given, expand=forward._expand):
        *fixed, heads, sets, parent, limit, children, count = given
        return expand(*fixed, heads[: parent + 1], sets, parent, limit, children, count)

    screened = keys()
    monkeypatch.setattr(forward, "_expand", one_by_one)
    assert keys() == screened
    assert max(map(len, screened)) > 300


@pytest.mark.parametrize(
    ("family", "cell", "seed"), [("α = 2", (0.8, 1.0), 39), ("skewed times", (0.4, 1.0), 114)]
)
def test_bounds_for_a_crowd_spare_most_of_the_search(family, cell, seed, monkeypatch):
    instance = FAMILIES[family].instance(45, *cell, seed)
    thinned = solve(instance, "exact")
    monkeypatch.setattr(Thinning, "bounds_for", lambda *given: [])
    plain = solve(instance, "exact")
    assert thinned.objective == close_to(plain.objective)
    assert 3 * thinned.nodes < plain.nodes


@pytest.mark.parametrize(("family", "seed"), [("α = -0.322", 48), ("α = -0.322, times to 100", 47)])
def test_hurried_prices_lead_the_bound_off_its_plateau(family, seed, monkeypatch):
    bounds = []

    def watched(relaxation, prices, cutoff):
        found = way_off(relaxation, prices, cutoff)
        bounds.extend(relaxation.evaluate(each)[0] for each in (prices, found))
        return found

    monkeypatch.setattr("agesched.solvers.exact.tools.way_off", watched)
    optimum = solve(FAMILIES[family].instance(60, 0.4, 1.0, seed), "exact").objective
    assert bounds[0] < optimum / 100
    assert optimum / 2 < bounds[1] <= optimum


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
def test_delicate_instances(instance, optimum, no_local_search):
    assert solve(instance, "exact").objective == close_to(optimum)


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
