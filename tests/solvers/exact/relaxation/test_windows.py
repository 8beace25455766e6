"""What a narrowed network says of clocks and costs, against every feasible schedule."""

import numpy as np

from tests.solvers.exact.relaxation.small import cases, path_costs


def assert_holds(relaxation, schedules):
    """Each is a path, which costs no more than it does, and whose clocks the grid brackets."""
    network, facts = relaxation.network, relaxation.facts
    assert (network.grid.earliest[schedules.points] <= schedules.clocks + facts.clock_error).all()
    assert (schedules.clocks <= network.grid.latest[schedules.points] + facts.clock_error).all()
    assert (path_costs(network, schedules) <= schedules.costs[:, -1] + facts.cost_error).all()


def test_propagation_keeps_every_feasible_schedule_and_brackets_its_clock():
    for relaxation, schedules in cases():
        assert_holds(relaxation, schedules)


def test_an_exact_layer_keeps_every_schedule_that_begins_in_it():
    rng = np.random.default_rng(0)
    for relaxation, schedules in cases():
        depth = rng.integers(1, 4)
        beginnings = schedules.orders[:, :depth]
        layer = np.unique(rng.choice(beginnings, 3), axis=0)
        begins_in_it = (beginnings[:, np.newaxis] == layer).all(axis=2).any(axis=1)
        assert_holds(relaxation.begun_by(layer).propagated(True), schedules.only(begins_in_it))
