"""What a suffix charges, against every schedule that ends with it."""

import numpy as np
import pytest

from agesched import Instance
from agesched.solvers.exact.relaxation.suffix import shared_suffixes, suffix_of
from agesched.solvers.search.backward.suffixes import STATE, SuffixLayer
from agesched.solvers.search.jobs import jobs_of
from tests.solvers.exact.relaxation.small import cases, feasible, path_costs, relaxed


def charges_and_costs(relaxation, schedules, order, clock):
    """For each schedule that ends with `order`: what its path pays, and what it costs."""
    ended = relaxation.ended_by(suffix_of(relaxation.jobs, order, clock, len(order)))
    schedules = schedules.only((schedules.orders[:, -len(order) :] == order).all(axis=1))
    return path_costs(ended.charged, schedules), schedules.costs[:, -1]


def test_a_suffix_charges_a_schedule_no_more_than_it_costs():
    rng = np.random.default_rng(0)
    for relaxation, schedules in cases():
        chosen = schedules.only(rng.integers(len(schedules.orders)))
        length = rng.integers(1, 3)
        order, clock = chosen.orders[-length:], chosen.clocks[-length - 1]
        charges, costs = charges_and_costs(relaxation, schedules, order, clock)
        assert (charges <= costs + relaxation.facts.cost_error).all()


def test_a_suffix_tells_apart_prefixes_that_differ_only_in_time():
    instance = Instance([5, 3, 2, 4], due=[99, 99, 99, 0], weight=[1, 1, 1, 7], alpha=0.3)
    relaxation = relaxed(jobs_of(instance), 2000).propagated(True)
    heaviest = relaxation.jobs.weight.argmax(keepdims=True)
    charges, costs = charges_and_costs(relaxation, feasible(relaxation), heaviest, 20.0)
    assert len(set(costs)) == 6
    assert charges == pytest.approx(costs)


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
    layer = SuffixLayer(jobs, None, np.zeros(len(rows), STATE), np.array(rows), len(rows[0]), None)
    assert [list(suffix.order) for suffix in shared_suffixes(layer)] == expected
