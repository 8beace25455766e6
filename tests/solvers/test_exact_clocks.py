"""What the network says of clocks and costs, against every feasible schedule."""

import math
from itertools import permutations
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from agesched import Instance
from agesched.solvers.backward import rules
from agesched.solvers.backward.tails import STATE, Layer
from agesched.solvers.exact import guides, rounding
from agesched.solvers.exact.cuts import Cut, Cuts
from agesched.solvers.exact.ending import ending_of, endings_of
from agesched.solvers.exact.grid import grid_of, steps_of
from agesched.solvers.exact.network import Flow
from agesched.solvers.exact.relaxation import Relaxation
from agesched.solvers.exact.separation import violated
from agesched.solvers.exact.timed import Timed
from agesched.solvers.jobs import jobs_of
from tests.support import instances

POINTS = st.sampled_from([7, 30, 2000])


@patch("agesched.solvers.exact.relaxation.FEW_JOBS", 0)
def relaxed(instance, points):
    jobs = jobs_of(instance)
    jobs = jobs.subset(rules.renumber(jobs))
    grid = grid_of(jobs, steps_of(jobs.processing, points), lambda: None)
    return Relaxation(jobs, rules.facts_of(jobs), grid, lambda: None)


def feasible(relaxation):
    """Each schedule with its points, clocks and costs so far, from the empty head on."""
    jobs = relaxation.jobs
    for order in map(list, permutations(range(len(jobs.weight)))):
        clocks = jobs.completions(order)
        if (clocks <= jobs.deadline[order]).all():
            costs = jobs.weight[order] * np.maximum(0, clocks - jobs.due[order])
            totals = relaxation.grid.steps[order].cumsum(), clocks, costs.cumsum()
            yield order, *(np.append(0, total) for total in totals)


@given(instances((2, 5)), POINTS)
def test_narrowing_keeps_every_feasible_schedule_and_brackets_its_clock(instance, points):
    relaxation = relaxed(instance, points)
    net, grid, facts = relaxation.network, relaxation.grid, relaxation.facts
    cost_at = dict(zip(zip(net.ends(), net.job, strict=True), net.cost, strict=True))
    for order, ends, clocks, costs in feasible(relaxation):
        assert (grid.earliest[ends] <= clocks + facts.blur).all()
        assert (clocks <= grid.latest[ends] + facts.blur).all()
        path = sum(cost_at[node] for node in zip(ends[1:], order, strict=True))
        assert path <= costs[-1] + facts.noise


def some_cuts(steps, rng):
    """Up to four, drawn blindly."""
    cuts = [
        Cut(point, rng.random(len(steps)) < 0.5, rng.integers(2, 2 * steps.max() + 1))
        for point in np.sort(rng.integers(1, steps.sum(), rng.integers(5)))
    ]
    return Cuts(steps, [cut for cut in cuts if (steps @ cut.early - cut.point) % cut.divisor])


@given(instances((2, 5)), POINTS, st.integers(0, 99))
def test_every_schedule_meets_every_cut_and_earns_its_bonus(instance, points, seed):
    relaxation, rng = relaxed(instance, points), np.random.default_rng(seed)
    net, cuts = relaxation.network, some_cuts(relaxation.grid.steps, rng)
    prices = np.append(np.zeros(instance.n), rng.uniform(-9, 9, len(cuts)))
    nodes = zip(net.ends(), net.job, strict=True)
    bonus_at = dict(zip(nodes, cuts.bonus(net, prices), strict=True))
    for order, ends, _, _ in feasible(relaxation):
        short = cuts.shortfalls(Flow(np.array(order), ends[1:], *np.ones((2, instance.n))))
        earned = sum(bonus_at[node] for node in zip(ends[1:], order, strict=True))
        assert (short <= 1e-9).all()
        assert earned == pytest.approx(
            cuts.owed(prices) - cuts.multipliers(prices) @ short, abs=1e-6
        )


def test_a_cut_is_found_for_a_mix_of_paths_that_is_no_mix_of_schedules():
    """Half of the path (0, 0, 1), and half of (1, 2, 2). No schedule ends job 0 at 4, or 2 at 5."""
    steps = np.array([2, 3, 2])
    jobs, ends = np.array([0, 0, 1, 1, 2, 2]), np.array([2, 4, 7, 3, 5, 7])
    flow = Flow(jobs, ends, np.full(6, 0.5), ends * 1.0)
    found = violated(flow, steps, np.zeros(steps.sum()), lambda: None)
    cuts = Cuts(steps, sorted(found, key=lambda cut: cut.point))
    assert len(cuts) > 0
    assert (cuts.shortfalls(flow) > 0.01).all()


@pytest.mark.parametrize("seed", range(30))
def test_the_search_for_a_cut_knows_its_violation(seed):
    rng = np.random.default_rng(seed)
    steps, divisors = rng.integers(1, 12, 7), np.array([3, 7, 20])
    jobs, point = np.arange(7).repeat(4), steps.sum() // 2
    ends = np.sort(rng.integers(steps[:, np.newaxis], steps.sum() + 1, (7, 4))).ravel()
    flow = Flow(jobs, ends, np.full(28, 0.25), np.zeros(28))
    room, sets = rounding.room_for(flow, 7, divisors), np.empty((3, 7), bool)
    room = room._replace(torn=room.torn[: rounding.cross(flow, steps, point, room)[0]])
    violation, best = rounding.best_cut(room, steps, point, divisors, sets)
    cuts, divisor = Cuts(steps, [Cut(point, sets[best], divisors[best])]), divisors[best]
    share = (steps @ sets[best] - point) % divisor / divisor
    assert violation == pytest.approx(cuts.shortfalls(flow)[0] * math.sqrt(share * (1 - share)))


def tolled(relaxation, tail, clock):
    """For each schedule that ends with `tail`: the length of its path, and its cost."""
    ended = relaxation.ended_by(ending_of(relaxation.jobs, np.array(tail), clock))
    net = ended.priced(np.zeros_like(ended.scale))
    length_at = dict(zip(zip(net.ends(), net.job, strict=True), net.cost - net.bonus, strict=True))
    for order, ends, _, costs in feasible(relaxation):
        if order[-len(tail) :] == tail:
            yield sum(length_at[node] for node in zip(ends[1:], order, strict=True)), costs[-1]


@given(instances((3, 5)), POINTS, st.integers(1, 2), st.integers(0, 99))
def test_tolls_charge_a_schedule_no_more_than_it_costs(instance, points, length, seed):
    relaxation = relaxed(instance, points)
    schedules = list(feasible(relaxation))
    assume(schedules)
    chosen, _, clocks, _ = schedules[seed % len(schedules)]
    for path, cost in tolled(relaxation, chosen[-length:], clocks[-length - 1]):
        assert path <= cost + relaxation.facts.noise


def test_tolls_tell_apart_heads_that_differ_only_in_time():
    instance = Instance([5, 3, 2, 4], due=[99, 99, 99, 0], weight=[1, 1, 1, 7], alpha=0.3)
    relaxation = relaxed(instance, 2000)
    paths, costs = zip(*tolled(relaxation, [relaxation.jobs.weight.argmax()], 20.0), strict=True)
    assert len(set(costs)) == 6
    assert paths == pytest.approx(costs)


def test_cuts_can_be_tuned_before_any_path_is_known():
    """So it is when a case with cuts gets a longer ending."""
    relaxation = relaxed(Instance([5, 3, 2, 4], due=[0, 0, 0, 0]), 2000)
    relaxation.cuts = Cuts(relaxation.grid.steps, [Cut(6, np.ones(4, bool), 5)])
    assert relaxation.space(np.zeros(5)) == pytest.approx(relaxation.scale)


@pytest.mark.parametrize(
    ("tails", "expected"),
    [
        ([[0, 1, 2], [0, 1, 3]], [[1, 0]]),
        ([[0, 1, 2], [1, 0, 3]], []),
        (
            [list(range(12)), [1, 0, *range(2, 12)]],
            [[*range(11, -1, -1)], [*range(11, 1, -1), 0, 1]],
        ),
    ],
)
def test_endings_are_what_the_tails_of_a_layer_share_unless_a_few_are_far_longer(tails, expected):
    jobs = jobs_of(Instance(np.arange(1, 14), due=np.zeros(13)))
    layer = Layer(np.zeros(len(tails), STATE), np.array(tails), len(tails[0]))
    assert [list(ending.order) for ending in endings_of(jobs, layer)] == expected


@given(instances((2, 5)), POINTS, st.floats(0.1, 50), st.integers(0, 99))
def test_rates_bound_every_head_and_lines_every_tail(instance, points, typical, seed):
    relaxation, rng = relaxed(instance, points), np.random.default_rng(seed)
    relaxation.cuts = some_cuts(relaxation.grid.steps, rng)
    prices = rng.uniform(0, 30, len(relaxation.scale))
    relaxation.add_rates(typical)
    timed = [Timed(None, typical * k, prices[: instance.n] * k) for k in (0.5, 1e4)]
    heads = guides.for_backward(relaxation, prices, timed)
    tails = guides.for_forward(relaxation, prices, math.inf, 1e5)
    for order, ends, clocks, costs in feasible(relaxation):
        delays = clocks - relaxation.grid.earliest[ends]
        for k, job in enumerate(order):
            by_work = heads.per_work[ends[k]] * relaxation.jobs.load[order[:k]].sum()
            for bound, rows, delay in (
                (heads.main, heads.stage[ends[k]], delays[k]),
                (heads.timed, slice(None), delays[k] - by_work),
            ):
                earned = bound.prices[rows][..., order[:k]].sum(axis=-1)
                labels = bound.labels[heads.row[ends[k + 1], job]] + earned
                assert (labels <= costs[k] + bound.rates * delay).all()
            lines = tails.onward.lines[tails.row[ends[k], job]]
            stage = tails.stages.of_point[ends[k + 1]]
            owed = tails.stages.tail_owes[stage] + tails.stages.prices[stage, order[k + 1 :]].sum()
            rest = (lines + tails.onward.slopes * delays[k + 1]).min() + owed
            assert rest - tails.allowance <= costs[-1] - costs[k + 1]
