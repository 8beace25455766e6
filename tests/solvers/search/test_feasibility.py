import math

import numpy as np
from hypothesis import given

from agesched import Instance, solve
from tests.support import EDD_IS_LATE, brute_force, instances


def feasible_for(instance, deadlines):
    agent = ["B" if job in deadlines else "A" for job in range(instance.n)]
    return brute_force(instance.replace(agent=agent)) < math.inf


@given(instances((1, 5)))
def test_a_conflict_is_infeasible_and_needs_all_its_jobs(instance):
    instance = instance.replace(due=0.9 * instance.due)
    conflict = set(solve(instance, "exact").conflict)
    assert bool(conflict) == (brute_force(instance) == math.inf)
    if conflict:
        assert instance.is_b[list(conflict)].all()
        assert not feasible_for(instance, conflict)
        assert all(feasible_for(instance, conflict - {job}) for job in conflict)


def test_a_tight_start_is_found_among_thousands_of_loose_jobs():
    processing, due = (
        [*EDD_IS_LATE.processing, *[5] * 3000],
        [*EDD_IS_LATE.due, *np.arange(5, 3005) * 10],
    )
    result = solve(Instance(processing, due, agent="B" * 3003))
    assert result.sequence[:3] == (1, 0, 2)
