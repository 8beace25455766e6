"""Each dominance rule by itself, against the schedules that it speaks of."""

from itertools import pairwise, permutations, product

import numpy as np
import pytest

from agesched import Instance
from agesched.solvers.search.backward import rules
from agesched.solvers.search.jobs import jobs_of, makespan
from tests.support import awkward, cost_of, ends


def renumbered_cases(count=120):
    """Small instances full of ties, with their jobs, and the cost of each of their orders."""
    for seed in range(count):
        drawn = awkward(seed, (3, 5))
        order = rules.renumber(jobs_of(drawn))
        columns = (drawn.processing, drawn.due, drawn.weight, drawn.agent)
        instance = Instance(*(column[order] for column in columns), drawn.alpha)
        costs = {order: cost_of(instance, order) for order in permutations(range(instance.n))}
        yield instance, jobs_of(instance), costs


@pytest.fixture(scope="module")
def cases():
    return list(renumbered_cases())


def no_worse(cost, other):
    return cost <= other * (1 + 1e-10) + 1e-8


def exchanged(order, i, j):
    return tuple({i: j, j: i}.get(job, job) for job in order)


def test_a_winning_swap_is_no_worse_in_any_schedule(cases):
    fired = 0
    for instance, jobs, costs in cases:
        facts = rules.facts_of(jobs)
        for order, k in product(costs, range(instance.n - 1)):
            prefix = sorted(order[:k])
            i, j = order[k : k + 2]
            work = jobs.processing[prefix].sum()
            quickest = max(ends(jobs.processing, instance.alpha, prefix[::-1]), default=0.0)
            slowest = max(ends(jobs.processing, instance.alpha, prefix), default=0.0)
            kept = rules.Pair(*ends(jobs.processing, instance.alpha, (i, j), work))
            swapped = rules.Pair(*ends(jobs.processing, instance.alpha, (j, i), work))
            if rules.swap_wins(jobs, facts, i, j, kept, swapped, quickest, slowest):
                assert no_worse(costs[exchanged(order, i, j)], costs[order])
                fired += 1
    assert fired > 1000


def test_of_two_equal_orders_only_one_loses_by_the_swap():
    jobs = jobs_of(Instance([2, 2], [0, 0], alpha=0))
    facts = rules.facts_of(jobs)
    assert rules.swap_wins_after(jobs, facts, 0, 1, 0.0, 0.0, 0.0)  # the lower number goes last
    assert not rules.swap_wins_after(jobs, facts, 1, 0, 0.0, 0.0, 0.0)


def test_a_job_that_yields_loses_nothing_by_the_swap(cases):
    fired = 0
    for instance, jobs, costs in cases:
        facts = rules.facts_of(jobs)
        for order in costs:
            clocks = ends(jobs.processing, instance.alpha, order)
            for (i, j), pair_end in zip(pairwise(order), clocks[1:], strict=True):
                if i < j and rules.yields_to_higher(jobs, facts, i, pair_end):
                    assert no_worse(costs[exchanged(order, i, j)], costs[order])
                    fired += 1
    assert fired > 1000


def test_a_swap_is_judged_between_the_ends_of_the_range():
    jobs = jobs_of(Instance([3, 2], [10, 11], [1, 2], alpha=0))
    given = jobs, rules.facts_of(jobs), 0, 1, rules.Pair(3.0, 5.0), rules.Pair(2.0, 5.0)
    assert rules.swap_wins(*given, 0.0, 0.0)
    assert rules.swap_wins(*given, 20.0, 20.0)
    assert not rules.swap_wins(*given, 6.0, 6.0)
    assert not rules.swap_wins(*given, 0.0, 20.0)


def test_a_job_that_need_not_go_last_loses_to_a_lower_one(cases):
    fired = 0
    for instance, jobs, costs in cases:
        outcomes = [
            (order[-1], cost, ends(jobs.processing, instance.alpha, order)[-1])
            for order, cost in costs.items()
        ]
        for last, cost, end in outcomes:
            if cost < np.inf and rules.another_goes_last(jobs, np.arange(instance.n), last, end):
                rivals = [(c, e) for job, c, e in outcomes if job < last]
                assert any(no_worse(c, cost) and no_worse(e, end) for c, e in rivals)
                fired += 1
    assert fired > 300


def test_a_schedule_against_a_precedence_loses_by_a_trade(cases):
    fired = 0
    for instance, jobs, costs in cases:
        slowest = ends(jobs.processing, instance.alpha, range(instance.n))[-1]
        must_follow = rules.precedences(jobs, np.full(instance.n, slowest))
        for order, k in product(costs, range(instance.n)):
            i = order[k]
            if too_early := [j for j in order[:k] if must_follow[j, i]]:
                j = too_early[-1]
                assert j < i
                assert no_worse(costs[exchanged(order, i, j)], costs[order])
                fired += 1
    assert fired > 1000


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
        least = rules.least_pair_length(jobs, times[j + 1 : i].max(initial=0))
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
    assert rules.least_pair_length(kept, longest) > 60 + 40
    assert makespan(traded, np.arange(23)) > makespan(kept, np.arange(23))
