"""The cuts against every schedule, and the backward search with their multipliers."""

import math
from dataclasses import replace

import numpy as np

from agesched import generate, solve
from agesched.solvers.exact.completion import prefix_bound
from agesched.solvers.exact.relaxation.cuts import Cut, cuts_on
from agesched.solvers.exact.relaxation.lagrangian import relaxation_of
from agesched.solvers.search.backward.beam import Beam
from agesched.solvers.search.backward.core import Core
from agesched.solvers.search.backward.search import search
from agesched.solvers.search.run import Run
from tests.solvers.exact.relaxation.small import cases, feasible
from tests.support import awkward, close_to


def with_any_cuts(relaxation, rng):
    steps = relaxation.network.grid.steps
    cuts = []
    while len(cuts) < 4:
        point = rng.integers(steps.sum())
        early = rng.random(len(steps)) < 0.5
        divisor = rng.integers(2, 2 * steps.max() + 1)
        if (steps @ early - point) % divisor:
            cuts.append(Cut(point, early, divisor))
    return replace(relaxation, cuts=cuts_on(relaxation.network, cuts))


def test_every_schedule_meets_every_cut():
    rng = np.random.default_rng(0)
    for relaxation, schedules in cases()[::2]:
        cuts = with_any_cuts(relaxation, rng).cuts
        places = schedules.points[:, 1:] * relaxation.n + schedules.orders
        assert (cuts.coefficients.toarray()[places].sum(axis=1) >= cuts.right_sides - 1e-9).all()


def test_the_search_finds_the_optimum_at_any_multipliers():
    rng = np.random.default_rng(0)
    for seed in range(150):
        run = Run(awkward(seed, (3, 6)))
        core = Core(run, run.jobs, False)
        relaxation = relaxation_of(core.jobs, core.facts, 2000, lambda: None)
        schedules = feasible(relaxation)
        optimum = schedules.costs[:, -1].min(initial=math.inf)
        if optimum == math.inf:
            continue
        cutoff = optimum * 1.001 + 0.001
        relaxation = with_any_cuts(relaxation, rng)
        multipliers = rng.normal(0, 3, core.n + len(relaxation.cuts.right_sides))
        if seed % 2:
            relaxation = relaxation.with_arcs(multipliers, cutoff, 10**6)
        order, _ = search(core, prefix_bound(relaxation, multipliers), Beam(run, cutoff, 1000))
        found = schedules.only((schedules.orders == order).all(axis=1))
        assert relaxation.bound(multipliers) <= optimum + 1e-9
        assert found.costs[0, -1] == close_to(optimum)


def test_cuts_spare_the_search_states_and_leave_the_optimum():
    instance, settings = generate(60, 0.2, 0.6), {"arcs": False, "patience": 1}
    cut, uncut = (solve(instance, "exact", **settings, cuts=on) for on in (True, False))
    assert cut.statistics["cuts"]["calls"] > 0
    assert "cuts" not in uncut.statistics
    assert cut.objective == close_to(uncut.objective)
    assert cut.nodes < uncut.nodes
