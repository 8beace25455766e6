"""The three kinds of shortest path, at any multipliers, against every feasible schedule."""

import math

import numpy as np
import pytest

from agesched import generate
from agesched.solvers.exact import completion
from agesched.solvers.search.jobs import Units, jobs_of
from tests.solvers.exact.relaxation.small import cases, path_costs, relaxed

PLENTY = 10**6  # of arcs
FAR = 1e9  # a cutoff that removes nothing


def priced_cases():
    """Each case with multipliers on its jobs, and with a typical worth of time."""
    rng = np.random.default_rng(0)
    for relaxation, schedules in cases():
        yield relaxation, schedules, rng.uniform(0, 30, relaxation.n), 10 ** rng.uniform(-1, 1.7)


def test_labels_bound_every_prefix_and_lines_every_suffix():
    for relaxation, (orders, points, clocks, costs), multipliers, typical in priced_cases():
        timed = relaxation.with_levels(typical)
        delays = (clocks - timed.network.grid.earliest[points])[..., np.newaxis]
        earned = np.insert(multipliers[orders].cumsum(axis=1), 0, 0, axis=1)
        lengths = costs - earned

        front = completion.prefix_bound(timed, multipliers)
        labels = front.labels[front.row[points[:, 1:], orders]]
        assert (labels <= lengths[:, :-1, np.newaxis] + front.levels * delays[:, :-1]).all()

        back = completion.suffix_bound(timed, multipliers, math.inf, 1e9, 1e6)
        heights = back.lines.heights[back.row[points[:, :-1], orders]]
        rests = (heights + back.lines.slopes * delays[:, 1:]).min(axis=2)
        assert (rests - timed.rounding_error(multipliers) <= lengths[:, -1:] - lengths[:, 1:]).all()


def test_fixing_keeps_every_schedule_below_the_cutoff():
    for relaxation, schedules, multipliers, typical in priced_cases():
        costs = schedules.costs[:, -1]
        cutoff = np.median(costs) + 1e-3
        for kind in (relaxation, relaxation.with_levels(typical)):
            fixed = kind.fixed(multipliers, cutoff)
            assert (path_costs(fixed.network, schedules)[costs < cutoff] < math.inf).all()


def test_arcs_and_fixing_along_them_keep_an_optimal_schedule():
    for relaxation, schedules, multipliers, typical in priced_cases():
        optimum = schedules.costs[:, -1].min()
        cutoff = optimum * 1.001 + 1e-3
        with_arcs = relaxation.with_arcs(multipliers, cutoff, PLENTY)
        for kind in (with_arcs, with_arcs.with_levels(typical)):
            assert kind.fixed(multipliers, cutoff).bound(multipliers) <= optimum


def each_kind(relaxation, multipliers):
    with_arcs = relaxation.with_arcs(multipliers, FAR, PLENTY)
    return relaxation, with_arcs, relaxation.with_levels(5.0), with_arcs.with_levels(5.0)


def test_the_visits_are_the_slope_of_the_shortest_length():
    rng = np.random.default_rng(0)
    multipliers, direction = rng.uniform(0, 300, 10), rng.normal(size=10)
    for kind in each_kind(relaxed(jobs_of(generate(10, 0.4, 0.6)), 2000), multipliers):
        paths = kind.paths(multipliers)
        slope = (kind.paths(multipliers + 1e-5 * direction).length - paths.length) / 1e-5
        assert -paths.visits.runs @ direction == pytest.approx(slope, abs=0.02)


def test_arcs_that_do_not_fit_are_refused():
    relaxation = relaxed(jobs_of(generate(10, 0.4, 0.6)), 2000)
    count = len(relaxation.with_arcs(np.zeros(10), FAR, PLENTY).network.arcs)
    assert relaxation.with_arcs(np.zeros(10), FAR, count) is not None
    assert relaxation.with_arcs(np.zeros(10), FAR, count - 1) is None


@pytest.mark.parametrize("aging", ["power", "normalised", "position"])
def test_the_bounds_do_not_depend_on_the_unit_of_time(aging):
    instance = generate(10, 0.4, 0.6, aging=aging)
    bounds = []
    for unit in (1, 0.25, 4):
        relaxation = relaxed(jobs_of(instance, Units(time=unit)), 2000).propagated(True)
        multipliers = np.linspace(0, 300, 10) / unit
        kinds = each_kind(relaxation, multipliers)
        bounds.append([unit * kind.bound(multipliers) for kind in kinds])
    assert bounds[1] == pytest.approx(bounds[0])
    assert bounds[2] == pytest.approx(bounds[0])
