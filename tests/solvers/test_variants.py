import math
from itertools import permutations

import numpy as np
import pytest

from agesched import Instance, Variant, evaluate, generate, solve
from tests.support import awkward, close_to

pytestmark = pytest.mark.xdist_group("steps")  # so that one worker compiles them


def charged(cost, end, job, jobs):
    late = end - jobs.due[job]
    if jobs.is_b[job]:
        return cost if late <= 1e-9 else math.inf
    return cost + jobs.weight[job] * max(0.0, late)


def released(state, job, factor, jobs):
    cost, clock = state
    clock = max(clock, jobs.extra[job]) + jobs.processing[job] * factor
    late = clock - jobs.due[job]
    if jobs.is_b[job]:
        return (cost if late <= 1e-9 else math.inf), clock
    return cost + jobs.weight[job] * max(0, late), clock


def tardy_jobs(state, job, factor, jobs):
    clock = state[1] + jobs.processing[job] * factor
    return state[0] + (clock > jobs.due[job] + 1e-9), clock


def lateness(state, job, factor, jobs):
    """Early jobs earn, so the cost can fall again and end below 0."""
    clock = state[1] + jobs.processing[job] * factor
    return state[0] + jobs.weight[job] * (clock - jobs.due[job]), clock


def flow_shop(state, job, factor, jobs):
    cost, first, second = state
    first += jobs.processing[job] * factor
    second = max(first, second) + jobs.extra[job]
    return cost + jobs.weight[job] * max(0.0, second - jobs.due[job]), first, second


def maintained(state, job, factor, jobs):
    cost, clock, work = state
    if job == 0:
        return cost, clock + 1, 0.0
    clock += jobs.processing[job] * (1 + work) ** abs(jobs.alpha)
    cost += jobs.weight[job] * max(0.0, clock - jobs.due[job])
    return cost, clock, work + jobs.processing[job]


def earliness(state, job, factor, jobs):
    clock = state[1] + jobs.processing[job] * factor
    return state[0] + abs(clock - jobs.due[job]), clock


STEPS = {released: 2, tardy_jobs: 2, lateness: 2, flow_shop: 3, maintained: 3}
COMPILED = released, flow_shop  # the others run as plain Python, which is quicker at this size


def variant_of(step, instance, monotone=True):
    extra = np.random.default_rng(0).integers(0, 6, instance.n) / 2
    return Variant(instance, step, (0.0,) * STEPS.get(step, 2), monotone, extra=extra)


def cost_of(variant, order):
    state, work = variant.start, 0.0
    for job in order:
        if state[0] < math.inf:
            state = variant.step(state, job, (1 + work) ** variant.instance.alpha, variant.jobs)
        work += variant.instance.processing[job]
    return state[0]


def brute_force(variant):
    return min(cost_of(variant, order) for order in permutations(range(variant.n)))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("step", STEPS)
def test_every_method_agrees_with_brute_force(step, monkeypatch):
    monkeypatch.setattr("agesched.problem.usercode.IS_COMPILED", step in COMPILED)
    monkeypatch.setattr("agesched.problem.promises.PROBE_STEPS", 50)
    for seed in range(12):
        variant = variant_of(step, awkward(seed, (1, 6)))
        optimum = brute_force(variant)
        for name in ("exact", "enumerate", "auto"):
            result = solve(variant, name)
            assert result.status == ("optimal" if optimum < math.inf else "infeasible")
            assert result.objective == close_to(optimum)
        for name in ("ga", "sa", "pso", "random") if optimum < math.inf else ():
            result = solve(variant, name, evaluations=100)
            assert (result.status, result.lower_bound) == ("feasible", -math.inf)
            assert result.objective == close_to(cost_of(variant, result.sequence))


@pytest.mark.parametrize("step", STEPS)
def test_the_search_finds_the_optimum_from_a_poor_start(step, monkeypatch):
    monkeypatch.setattr("agesched.problem.usercode.IS_COMPILED", step in COMPILED)
    monkeypatch.setattr("agesched.problem.promises.PROBE_STEPS", 50)
    for seed in range(100, 125):
        variant = variant_of(step, awkward(seed, (5, 8) if step in COMPILED else (4, 6)))
        found = solve(variant, "exact", local_search=False)
        assert found.objective == close_to(solve(variant, "enumerate").objective)


def test_a_false_promise_is_refused_with_its_counterexample():
    instance = generate(6, 0.2, 0.6)
    with pytest.raises(ValueError, match=r"not monotone.*the state \(.*is no greater than \("):
        variant_of(earliness, instance)
    variant = variant_of(earliness, instance, monotone=False)
    assert solve(variant, "exact").status == "feasible"
    assert solve(variant).objective == close_to(brute_force(variant))


def test_a_step_that_numba_cannot_compile_runs_with_a_note():
    def step(state, job, factor, jobs):
        clock = state[1] + jobs.processing[job] * factor
        return charged(state[0], clock, job, jobs), clock

    instance = generate(8, 0.4, 0.6)
    with pytest.warns(UserWarning, match="plain Python"):
        result = solve(Variant(instance, step, monotone=True), "exact")
    assert result.objective == close_to(solve(instance, "bnb").objective)
    assert "plain Python" in str(result)


def test_compiled_code_does_not_outlive_a_value_that_it_froze():
    def step(state, job, factor, jobs):
        return state[0] + price * job * state[1], state[1] + 1

    price = 1.0
    variant = Variant(Instance([1] * 3, [0] * 3), step)
    assert solve(variant, "enumerate").sequence == (2, 1, 0)
    price = -1.0
    assert solve(variant, "enumerate").sequence == (0, 1, 2)


@pytest.mark.parametrize("limit", [{"memory_limit": 0.004}, {"time_limit": 0.2}])
def test_exact_stops_at_a_limit_with_a_schedule(limit):
    result = solve(variant_of(flow_shop, generate(28, 0.4, 0.6)), "exact", **limit)
    assert (result.status, f"{result.limit}_limit") == ("feasible", *limit)


def test_a_start_is_kept_and_a_trajectory_shows_the_states():
    variant = variant_of(released, generate(9, 0.2, 0.6))
    best = solve(variant, "exact")
    for name in ("ga", "sa", "pso"):
        result = solve(variant, name, initial=best.sequence, evaluations=60)
        assert result.objective == close_to(best.objective)
    table = evaluate(variant, best.sequence).to_frame("cost", "clock")
    assert table["cost"].iloc[-1] == close_to(cost_of(variant, best.sequence))
    assert not evaluate(variant, range(9)).feasible


def test_the_best_schedule_outlives_a_memory_error(monkeypatch):
    def exhausted(run, settings):
        run.offer(best.sequence)
        raise MemoryError

    variant = variant_of(released, generate(6, 0.2, 0.6))
    best = solve(variant, "enumerate")
    monkeypatch.setattr("agesched.solvers.auto.prove_by_sets", exhausted)
    result = solve(variant, "exact")
    assert (result.status, result.limit, result.sequence) == ("feasible", "memory", best.sequence)


@pytest.mark.parametrize("method", ["exact", "bnb"])
def test_a_variants_optimum_is_the_same_with_tiny_weights(method):
    instance = generate(7, 0.4, 0.6, seed=1)
    tiny = variant_of(released, instance.replace(weight=instance.weight * 1e-12))
    optimum = brute_force(variant_of(released, instance))
    assert solve(tiny, method).objective * 1e12 == close_to(optimum)


@pytest.mark.parametrize("name", ["mip"])
def test_a_method_of_the_standard_problem_refuses_a_variant(name):
    with pytest.raises(ValueError, match=f"{name} needs the standard problem"):
        solve(variant_of(released, generate(4, 0.2, 0.6)), name)
