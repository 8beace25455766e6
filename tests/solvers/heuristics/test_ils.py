import numpy as np
import pytest
from hypothesis import given

from agesched import Instance, generate, solve
from agesched.experiment.families import FAMILIES
from agesched.solvers.heuristics.ils import moves
from agesched.solvers.heuristics.ils.search import LocalSearch
from agesched.solvers.search.feasibility import offer_feasible
from agesched.solvers.search.jobs import jobs_of
from agesched.solvers.search.run import Run
from tests.support import cost_of, instances, references


@given(instances((2, 7)))
def test_no_move_is_priced_above_its_true_effect(instance):
    instance = instance.replace(agent="A" * instance.n)
    jobs, n = jobs_of(instance), instance.n
    line, before = moves.empty_timeline(n), cost_of(instance, range(n))
    moves.refresh(jobs, line, 0)
    for source in range(n):
        assert moves.improve(jobs, line, source, np.inf) == -1
        for index, estimate in enumerate(line.change):
            order = np.arange(n)
            moves.move(order, source, index % n, index >= n)
            if index < n or (np.isfinite(estimate) and abs(index - n - source) > 1):
                assert estimate <= cost_of(instance, order) - before + 1e-6 + 1e-9 * before


@pytest.mark.parametrize(("instance", "optimum"), references(40))
def test_the_local_search_comes_within_a_percent(instance, optimum):
    assert optimum - 1e-6 <= solve(instance, "ils", iterations=2000).objective <= 1.01 * optimum


def test_thousands_of_jobs_get_a_feasible_schedule():
    instance = generate(2000, 0.4, 0.8)
    result = solve(instance, "ils", iterations=5)
    assert result.nodes == 5
    assert cost_of(instance, result.sequence) == pytest.approx(result.objective)


def test_a_late_start_is_mended_at_a_rising_price():
    instance = FAMILIES["α = -0.322, times to 100"].instance(40, 0.6, 1.0)
    run = Run(instance, 60)
    offer_feasible(run)
    search, prices = LocalSearch(run), []
    descend = search._descend
    search._descend = lambda priced: (
        prices.append(priced.weight[instance.is_b][0]),
        descend(priced),
    )
    search.polish(np.argsort(-instance.due))
    assert len(prices) > 2
    assert prices == sorted(set(prices))
    assert cost_of(instance, search._line.sequence) < np.inf


def test_an_adopted_schedule_keeps_its_front_and_takes_our_order_behind_it(monkeypatch):
    instance = Instance([1] * 5, [1, 2, 3, 4, 5], alpha=0)
    run, easier = Run(instance, 60), Run(instance.replace(weight=[1, 1, 0, 0, 0]), 60)
    run.offer([0, 1, 2, 3, 4])
    easier.offer([1, 3, 0, 4, 2])
    search, starts = LocalSearch(run), []
    monkeypatch.setattr(search, "polish", starts.append)
    search.adopt(easier)
    assert starts[0].tolist() == [1, 3, 0, 2, 4]
