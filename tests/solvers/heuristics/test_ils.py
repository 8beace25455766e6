import math

import numpy as np
import pytest

from agesched import generate, solve
from agesched.solvers.heuristics.ils import moves
from agesched.solvers.heuristics.ils.search import LocalSearch
from agesched.solvers.search.feasibility import offer_feasible
from agesched.solvers.search.jobs import jobs_of
from agesched.solvers.search.run import Run
from tests.support import awkward, close_to, cost_of, references


def inserted(n, source, target):
    order = list(range(n))
    order.insert(target, order.pop(source))
    return order


def swapped(n, source, target):
    order = list(range(n))
    order[source], order[target] = target, source
    return order


def search_behind_a_good_schedule():
    """An instance, a good schedule of it, and a search that has so far found only worse ones."""
    instance = generate(25, 0.4, 0.6, seed=4)
    good = solve(instance, "ils", iterations=200).sequence
    run = Run(instance)
    offer_feasible(run)
    search = LocalSearch(run)
    assert run.cost > cost_of(instance, good) + 1
    return instance, list(good), run, search


def test_no_move_is_estimated_above_its_true_effect():
    for seed in range(100):
        instance = awkward(seed, (2, 7))
        n = instance.n
        instance = instance.replace(agent="A" * n)
        jobs = jobs_of(instance)
        line = moves.empty_timeline(n)
        moves.refresh(jobs, line, 0)
        before = cost_of(instance, range(n))
        least = before - 1e-6 - 1e-9 * before
        for source in range(n):
            moves.estimate_moves(jobs, line, source, swap_reach=n)
            for target in range(n):
                after = cost_of(instance, inserted(n, source, target))
                assert least + line.by_insertion[target] <= after
                if abs(target - source) > 1 and line.by_swap[target] < math.inf:
                    after = cost_of(instance, swapped(n, source, target))
                    assert least + line.by_swap[target] <= after


@pytest.mark.parametrize(("instance", "optimum"), references(40))
def test_the_local_search_comes_within_a_percent(instance, optimum):
    assert optimum - 1e-6 <= solve(instance, "ils", iterations=300).objective <= 1.01 * optimum


def test_a_thousand_jobs_get_a_feasible_schedule():
    instance = generate(1000, 0.4, 0.8)
    result = solve(instance, "ils", iterations=5, most_knots=60)
    assert result.nodes == 5
    assert cost_of(instance, result.sequence) == pytest.approx(result.objective)


def test_a_start_in_which_b_is_late_is_mended_and_keeps_its_merit():
    instance, good, run, search = search_behind_a_good_schedule()
    first_of_b = next(job for job in good if instance.is_b[job])
    late = [*(job for job in good if job != first_of_b), first_of_b]
    assert cost_of(instance, late) == math.inf
    before = cost_of(instance, run.sequence)
    search.polish(np.array(late))
    assert cost_of(instance, run.sequence) < before


def test_a_better_schedule_of_an_easier_instance_is_adopted():
    instance, good, run, search = search_behind_a_good_schedule()
    weight = run.jobs.weight.copy()
    weight[good[-3:]] = 0
    easier = run.easier(run.jobs._replace(weight=weight))
    easier.offer([*good[:-3], *reversed(good[-3:])])
    search.adopt(easier)
    assert cost_of(instance, run.sequence) == close_to(cost_of(instance, good))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"iterations": -1}, "iterations must be at least 0"),
        ({"price_rise": 1}, "price_rise must be at least 1.01"),
        ({"first_knots": 1}, "first_knots must be at least 2"),
        ({"kick_moves": 1.5}, "kick_moves must be a whole number"),
        ({"greatest_low_price": 0.1}, "greatest_low_price must be at least 0.5"),
    ],
)
def test_settings_that_cannot_work_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        solve(generate(5, 0.2, 0.6), "ils", **options)
