"""What the network says of clocks and costs, against every feasible schedule."""

import math
from itertools import permutations

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from agesched import Instance
from agesched.solvers.exact import completion
from agesched.solvers.exact.relaxation.lagrangian import relaxation_of
from agesched.solvers.exact.relaxation.suffix import shared_suffixes, suffix_of
from agesched.solvers.search.backward import rules
from agesched.solvers.search.backward.suffixes import STATE, Layer
from agesched.solvers.search.jobs import jobs_of
from tests.support import instances

POINTS = st.sampled_from([7, 30, 2000])


def relaxed(instance, points):
    jobs = jobs_of(instance)
    jobs = jobs.subset(rules.renumber(jobs))
    return relaxation_of(jobs, rules.facts_of(jobs), points, lambda: None).propagated(True)


def feasible(relaxation):
    """Each schedule with its points, clocks and costs so far, from the empty prefix on."""
    jobs = relaxation.jobs
    for order in map(list, permutations(range(len(jobs.weight)))):
        clocks = jobs.completions(order)
        if (clocks <= jobs.deadline[order]).all():
            costs = jobs.weight[order] * np.maximum(0, clocks - jobs.due[order])
            totals = relaxation.network.grid.steps[order].cumsum(), clocks, costs.cumsum()
            yield order, *(np.append(0, total) for total in totals)


def assert_holds(relaxation, schedules):
    """Each is a path, which is no longer than its cost, and whose clocks the grid brackets."""
    net, facts = relaxation.network, relaxation.facts
    cost_at = dict(zip(zip(net.ends(), net.job, strict=True), net.cost, strict=True))
    for order, ends, clocks, costs in schedules:
        assert (net.grid.earliest[ends] <= clocks + facts.blur).all()
        assert (clocks <= net.grid.latest[ends] + facts.blur).all()
        path = sum(cost_at[vertex] for vertex in zip(ends[1:], order, strict=True))
        assert path <= costs[-1] + facts.noise


@given(instances((2, 5)), POINTS)
def test_propagation_keeps_every_feasible_schedule_and_brackets_its_clock(instance, points):
    relaxation = relaxed(instance, points)
    assert_holds(relaxation, feasible(relaxation))


@given(instances((3, 5)), POINTS, st.integers(1, 3), st.integers(0, 99))
def test_an_exact_layer_keeps_every_schedule_that_begins_in_it(instance, points, depth, seed):
    relaxation, rng = relaxed(instance, points), np.random.default_rng(seed)
    schedules = list(feasible(relaxation))
    assume(schedules)
    layer = {tuple(schedules[k][0][:depth]) for k in rng.integers(len(schedules), size=3)}
    begun = relaxation.begun_by(np.array(sorted(layer))).propagated(True)
    assert_holds(begun, [one for one in schedules if tuple(one[0][:depth]) in layer])


def charged(relaxation, suffix, clock):
    """For each schedule that ends with `suffix`: the length of its path, and its cost."""
    net = relaxation.ended_by(
        suffix_of(relaxation.jobs, np.array(suffix), clock, len(suffix))
    ).charged
    length_at = dict(zip(zip(net.ends(), net.job, strict=True), net.cost, strict=True))
    for order, ends, _, costs in feasible(relaxation):
        if order[-len(suffix) :] == suffix:
            yield sum(length_at[vertex] for vertex in zip(ends[1:], order, strict=True)), costs[-1]


@given(instances((3, 5)), POINTS, st.integers(1, 2), st.integers(0, 99))
def test_a_suffix_charges_a_schedule_no_more_than_it_costs(instance, points, length, seed):
    relaxation = relaxed(instance, points)
    schedules = list(feasible(relaxation))
    assume(schedules)
    chosen, _, clocks, _ = schedules[seed % len(schedules)]
    for path, cost in charged(relaxation, chosen[-length:], clocks[-length - 1]):
        assert path <= cost + relaxation.facts.noise


def test_a_suffix_tells_apart_prefixes_that_differ_only_in_time():
    instance = Instance([5, 3, 2, 4], due=[99, 99, 99, 0], weight=[1, 1, 1, 7], alpha=0.3)
    relaxation = relaxed(instance, 2000)
    paths, costs = zip(*charged(relaxation, [relaxation.jobs.weight.argmax()], 20.0), strict=True)
    assert len(set(costs)) == 6
    assert paths == pytest.approx(costs)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([[0, 1, 2], [0, 1, 3]], [[1, 0]]),
        ([[0, 1, 2], [1, 0, 3]], []),
        (
            [list(range(12)), [1, 0, *range(2, 12)]],
            [[*range(11, -1, -1)], [*range(11, 1, -1), 0, 1]],
        ),
    ],
)
def test_a_layer_gives_the_suffix_that_it_shares_unless_a_few_are_far_longer(rows, expected):
    jobs = jobs_of(Instance(np.arange(1, 14), due=np.zeros(13)))
    layer = Layer(jobs, None, np.zeros(len(rows), STATE), np.array(rows), len(rows[0]), None)
    assert [list(suffix.order) for suffix in shared_suffixes(layer)] == expected


@given(instances((2, 5)), POINTS, st.floats(0.1, 50), st.integers(0, 99))
def test_labels_bound_every_prefix_and_lines_every_suffix(instance, points, typical, seed):
    relaxation = relaxed(instance, points).with_levels(typical)
    multipliers = np.random.default_rng(seed).uniform(0, 30, instance.n)
    front = completion.prefix_bound(relaxation, multipliers)
    back = completion.suffix_bound(relaxation, multipliers, math.inf, 1e9, 1e6)
    for order, ends, clocks, costs in feasible(relaxation):
        delays = clocks - front.earliest[ends]
        for k, job in enumerate(order):
            labels = front.labels[front.row[ends[k + 1], job]] + multipliers[order[:k]].sum()
            assert (labels <= costs[k] + front.levels * delays[k]).all()
            lines = back.lines.heights[back.row[ends[k], job]] + back.lines.slopes * delays[k + 1]
            rest = lines.min() + multipliers[order[k + 1 :]].sum()
            assert rest - back.allowance <= costs[-1] - costs[k + 1]
