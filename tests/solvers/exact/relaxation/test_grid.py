"""The grid's ranges, against every order of every set of jobs."""

from itertools import combinations, permutations

import pytest

from agesched.solvers.exact.relaxation.grid import grid_of
from agesched.solvers.search.backward.rules import renumber
from agesched.solvers.search.jobs import jobs_of
from tests.support import awkward, ends


def at_most(value, other):
    return value <= other * (1 + 1e-10) + 1e-8


@pytest.mark.parametrize("points", [3, 20, 10**4])
def test_the_grid_brackets_every_order_of_every_set(points):
    for instance in (awkward(seed, (1, 5)) for seed in range(points, points + 50)):
        jobs = jobs_of(instance)
        jobs = jobs.subset(renumber(jobs))
        grid = grid_of(jobs, points, check=lambda: None)
        for size in range(1, instance.n + 1):
            for chosen in map(list, combinations(range(instance.n), size)):
                point = grid.steps[chosen].sum()
                factor = (1 + jobs.processing[chosen].sum()) ** instance.alpha
                orders = permutations(chosen)
                clocks = [ends(jobs.processing, instance.alpha, order)[-1] for order in orders]
                assert at_most(grid.earliest[point], min(clocks))
                assert at_most(max(clocks), grid.latest[point])
                assert at_most(grid.least_factor[point], factor)
                assert at_most(factor, grid.greatest_factor[point])
