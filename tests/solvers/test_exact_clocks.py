"""What the network says of clocks and costs, against every feasible schedule."""

import math
from itertools import permutations
from unittest.mock import patch

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from agesched.solvers.backward import rules
from agesched.solvers.exact import guides
from agesched.solvers.exact.grid import grid_of, steps_of
from agesched.solvers.exact.relaxation import Relaxation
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


@given(instances((2, 5)), POINTS, st.floats(0.1, 50), st.integers(0, 99))
def test_rates_bound_every_head_and_lines_every_tail(instance, points, typical, seed):
    relaxation = relaxed(instance, points)
    prices = np.random.default_rng(seed).uniform(0, 30, instance.n)
    relaxation.add_rates(typical)
    heads = guides.for_backward(relaxation, prices, Timed(None, typical, prices / 2))
    tails = guides.for_forward(relaxation, prices, math.inf, 1e5)
    for order, ends, clocks, costs in feasible(relaxation):
        delays = clocks - relaxation.grid.earliest[ends]
        for k, job in enumerate(order):
            for bound in (heads.main, heads.timed):
                labels = bound.labels[heads.row[ends[k + 1], job]] + bound.prices[order[:k]].sum()
                assert (labels <= costs[k] + bound.rates * delays[k]).all()
            lines = tails.onward.lines[tails.row[ends[k + 1], job]]
            rest = (lines + tails.onward.slopes * delays[k + 1]).min() + prices[
                order[k + 1 :]
            ].sum()
            assert rest - tails.allowance <= costs[-1] - costs[k + 1]
