"""Presolve takes off only jobs that some optimal schedule puts last."""

from itertools import permutations

import numpy as np

from agesched import Instance
from agesched.solvers.search.backward.presolve import free_suffix
from agesched.solvers.search.jobs import jobs_of
from benchmarks.subsets import optimum
from tests.support import awkward, brute_force, close_to, cost_of


def warmed_by_free_jobs(seed):
    """Three overdue jobs, and seven that are never due."""
    rng = np.random.default_rng(seed)
    times = np.append(rng.integers(10, 31, 3), rng.integers(0, rng.choice([4, 12, 30]), 7))
    alpha, scale = rng.choice([-1, -0.5, -0.322, -0.1]), rng.choice([1, 0.37, 4])
    return Instance(scale * times, [0] * 3 + [1e6] * 7, rng.integers(1, 5, 10), alpha=alpha)


def test_the_free_jobs_that_are_kept_warm_the_machine_as_well_as_all():
    taken_off = 0
    for instance in map(warmed_by_free_jobs, range(60)):
        free = free_suffix(jobs_of(instance), np.arange(instance.n))
        columns = instance.processing, instance.due, instance.weight
        whole, kept, bare = (
            optimum(Instance(*(x[chosen] for x in columns), alpha=instance.alpha))
            for chosen in (slice(None), np.setdiff1d(range(instance.n), free), slice(3))
        )
        assert kept == close_to(whole)
        taken_off += len(free) > 0 and bare > whole + 1e-6
    assert taken_off >= 10


def test_a_free_suffix_costs_nothing():
    taken_off = 0
    for seed in range(200):
        drawn = awkward(seed, (2, 5))
        instance = drawn.replace(due=drawn.due * (1 + seed % 7 / 2))
        free = free_suffix(jobs_of(instance), np.arange(instance.n)).tolist()
        others = [job for job in range(instance.n) if job not in free]
        best = min(cost_of(instance, (*order, *free)) for order in permutations(others))
        assert best == close_to(brute_force(instance))
        taken_off += len(free)
    assert taken_off > 50
