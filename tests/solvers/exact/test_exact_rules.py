"""Each rule of the exact method by itself, against the schedules that it speaks of."""

from itertools import combinations, pairwise, permutations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from agesched import Instance
from agesched.solvers.exact.relaxation.grid import grid_of
from agesched.solvers.search.backward import rules
from agesched.solvers.search.backward.presolve import free_suffix
from agesched.solvers.search.jobs import jobs_of, makespan
from benchmarks.subsets import optimum
from tests.support import brute_force, close_to, cost_of, ends, instances


def renumbered(instance):
    order = rules.renumber(jobs_of(instance))
    fields = (instance.processing, instance.due, instance.weight, instance.agent)
    instance = Instance(*(field[order] for field in fields), instance.alpha)
    return instance, jobs_of(instance)


def no_worse(cost, other):
    return cost <= other * (1 + 1e-10) + 1e-8


@given(instances((3, 5)))
def test_a_winning_swap_is_no_worse_in_any_schedule(instance):
    instance, jobs = renumbered(instance)
    facts = rules.facts_of(jobs)
    for order in permutations(range(instance.n)):
        for k in range(instance.n - 1):
            prefix, (i, j), rest = order[:k], order[k : k + 2], order[k + 2 :]
            work = instance.processing[list(prefix)].sum()
            low, high = (
                [0.0, *ends(jobs.processing, instance.alpha, sorted(prefix, reverse=r))][-1]
                for r in (True, False)
            )
            kept, swapped = (
                rules.Pair(*ends(jobs.processing, instance.alpha, pair, work))
                for pair in ((i, j), (j, i))
            )
            if rules.swap_wins(jobs, facts, i, j, kept, swapped, low, high):
                assert no_worse(cost_of(instance, (*prefix, j, i, *rest)), cost_of(instance, order))


@given(instances((2, 5)))
def test_a_job_that_yields_loses_nothing_by_the_swap(instance):
    instance, jobs = renumbered(instance)
    facts = rules.facts_of(jobs)
    for order in permutations(range(instance.n)):
        clocks = ends(jobs.processing, instance.alpha, order)
        for k, (i, j) in enumerate(pairwise(order)):
            if i < j and rules.yields_to_higher(jobs, facts, i, clocks[k + 1]):
                swapped = (*order[:k], j, i, *order[k + 2 :])
                assert no_worse(cost_of(instance, swapped), cost_of(instance, order))


def test_a_swap_is_judged_between_the_ends_of_the_range():
    instance = Instance([3, 2], [10, 11], [1, 2], alpha=0)
    jobs = jobs_of(instance)
    given = jobs, rules.facts_of(jobs), 0, 1, rules.Pair(3.0, 5.0), rules.Pair(2.0, 5.0)
    assert [rules.swap_wins(*given, start, start) for start in (0.0, 6.0, 20.0)] == [
        True,
        False,
        True,
    ]
    assert not rules.swap_wins(*given, 0.0, 20.0)


@given(instances((2, 5)))
def test_a_job_that_need_not_go_last_loses_to_a_lower_one(instance):
    instance, jobs = renumbered(instance)
    prefix = np.arange(instance.n)
    outcomes = [
        (order[-1], cost_of(instance, order), ends(jobs.processing, instance.alpha, order)[-1])
        for order in permutations(prefix)
    ]
    for last, cost, end in outcomes:
        if cost < np.inf and rules.another_goes_last(jobs, prefix, last, end):
            assert any(j < last and no_worse(c, cost) and no_worse(e, end) for j, c, e in outcomes)


@given(instances((2, 5)))
def test_a_schedule_against_a_precedence_loses_by_a_trade(instance):
    instance, jobs = renumbered(instance)
    latest = ends(jobs.processing, instance.alpha, range(instance.n))[-1]
    needs = rules.precedences(jobs, np.full(instance.n, latest))
    for order in permutations(range(instance.n)):
        for k, i in enumerate(order):
            for j in [j for j in order[:k] if needs[j, i]][-1:]:
                traded = [{i: j, j: i}.get(job, job) for job in order]
                assert j < i
                assert no_worse(cost_of(instance, traded), cost_of(instance, order))


@pytest.mark.parametrize(
    ("alpha", "aging"),
    [*product([-1, -0.322, 0, 1, 1.5, 2], ["power", "normalised"]), (-0.322, "position")],
)
def test_a_trade_within_the_least_pair_delays_no_place(alpha, aging):
    rng, tried = np.random.default_rng(0), 0
    for _ in range(150):
        times = rng.choice([1, 3, 10, 40, 60, 90, 97, 99, 100, 100, 100], 9)
        jobs = jobs_of(Instance(times, times, alpha=alpha, aging=aging))
        j, i = np.sort(rng.choice(9, 2, replace=False))
        least = rules.least_pair(jobs, times[j + 1 : i].max(initial=0))
        if times[j] > times[i] and times[j] + times[i] >= least:
            order, tried = np.arange(9), tried + 1
            before = jobs.completions(order)
            order[[i, j]] = j, i
            assert no_worse(jobs.completions(order), before).all()
    assert tried > 20


@pytest.mark.parametrize(("alpha", "longest"), [(-0.322, 105), (2, 105), (0.5, 1)])
def test_beyond_the_least_pair_a_trade_can_be_slower(alpha, longest):
    kept, traded = (
        jobs_of(Instance([5000, first, *[longest] * 20, last], [0] * 23, alpha=alpha))
        for first, last in [(60, 40), (40, 60)]
    )
    assert rules.least_pair(kept, longest) > 60 + 40
    assert makespan(traded, np.arange(23)) > makespan(kept, np.arange(23))


def warmed_by_free_jobs(seed):
    """Three overdue jobs, and seven that are never due."""
    rng = np.random.default_rng(seed)
    times = np.append(rng.integers(10, 31, 3), rng.integers(0, rng.choice([4, 12, 30]), 7))
    alpha, scale = rng.choice([-1, -0.5, -0.322, -0.1]), rng.choice([1, 0.37, 4])
    return Instance(scale * times, [0] * 3 + [1e6] * 7, rng.integers(1, 5, 10), alpha=alpha)


def test_the_free_jobs_that_are_kept_warm_the_machine_as_well_as_all():
    taken_off = 0
    for instance in map(warmed_by_free_jobs, range(60)):
        free = free_suffix(jobs_of(instance), np.arange(instance.n))
        columns = instance.processing, instance.due, instance.weight
        whole, kept, bare = (
            optimum(Instance(*(x[chosen] for x in columns), alpha=instance.alpha))
            for chosen in (slice(None), np.setdiff1d(range(instance.n), free), slice(3))
        )
        assert kept == close_to(whole)
        taken_off += len(free) > 0 and bare > whole + 1e-6
    assert taken_off >= 10


@given(instances((2, 6)), st.floats(1, 4))
def test_a_free_suffix_costs_nothing(instance, slack):
    instance = instance.replace(due=instance.due * slack)
    free = free_suffix(jobs_of(instance), np.arange(instance.n)).tolist()
    others = [job for job in range(instance.n) if job not in free]
    best = min(cost_of(instance, (*order, *free)) for order in permutations(others))
    assert best == close_to(brute_force(instance))


@given(instances((1, 5)), st.sampled_from([3, 20, 10**4]))
def test_the_grid_brackets_every_order_of_every_set(instance, points):
    instance, jobs = renumbered(instance)
    grid = grid_of(jobs, points, check=lambda: None)
    for size in range(1, instance.n + 1):
        for chosen in map(list, combinations(range(instance.n), size)):
            point, factor = (
                grid.steps[chosen].sum(),
                (1 + jobs.processing[chosen].sum()) ** instance.alpha,
            )
            clocks = [
                ends(jobs.processing, instance.alpha, order)[-1] for order in permutations(chosen)
            ]
            assert no_worse(grid.earliest[point], min(clocks))
            assert no_worse(max(clocks), grid.latest[point])
            assert no_worse(grid.least_factor[point], factor)
            assert no_worse(factor, grid.greatest_factor[point])
