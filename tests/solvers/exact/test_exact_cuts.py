"""The cuts against every schedule, and the backward search with their multipliers."""

import math
from dataclasses import replace
from itertools import permutations

import numpy as np
from hypothesis import assume, given
from hypothesis import strategies as st

from agesched import generate, solve
from agesched.solvers.exact.completion import prefix_bound
from agesched.solvers.exact.relaxation.cuts import Cut, cuts_on
from agesched.solvers.exact.relaxation.lagrangian import relaxation_of
from agesched.solvers.search.backward.beam import Beam
from agesched.solvers.search.backward.core import Core
from agesched.solvers.search.backward.search import search
from agesched.solvers.search.run import Run
from tests.support import brute_force, close_to, instances


def with_any_cuts(core, points, rng):
    relaxation = relaxation_of(core.jobs, core.facts, points, lambda: None)
    steps = relaxation.network.grid.steps
    drawn = (
        Cut(
            rng.integers(steps.sum()),
            rng.random(core.n) < 0.5,
            rng.integers(2, 2 * steps.max() + 1),
        )
        for _ in range(8)
    )
    cuts = [cut for cut in drawn if (steps @ cut.early - cut.point) % cut.divisor]
    assume(cuts)
    return replace(relaxation, cuts=cuts_on(relaxation.network, cuts))


@given(instances((2, 5)), st.sampled_from([7, 30, 2000]), st.integers(0, 99))
def test_every_schedule_meets_every_cut(instance, points, seed):
    core = Core(run := Run(instance), run.jobs, False)
    relaxation = with_any_cuts(core, points, np.random.default_rng(seed))
    for order in map(list, permutations(range(core.n))):
        places = relaxation.network.grid.steps[order].cumsum() * core.n + order
        if np.isin(places, relaxation.places).all():
            assert relaxation.lack(places).max() < 1e-9


@given(instances((3, 6)), st.booleans(), st.integers(0, 99))
def test_the_search_finds_the_optimum_at_any_multipliers(instance, has_arcs, seed):
    rng, least = np.random.default_rng(seed), brute_force(instance)
    assume(least < math.inf)
    core, cutoff = Core(run := Run(instance), run.jobs, False), least * 1.001 + 0.001
    relaxation = with_any_cuts(core, 2000, rng)
    multipliers = rng.normal(0, 3, core.n + len(relaxation.cuts.needs))
    if has_arcs:
        relaxation = relaxation.with_arcs(multipliers, cutoff, 10**6)
    order, _ = search(core, prefix_bound(relaxation, multipliers), Beam(run, cutoff, 1000))
    assert relaxation.bound(multipliers) <= least + 1e-9
    assert run.cost_of(core.completed(order)) == close_to(least)


def test_cuts_spare_the_search_states_and_leave_the_optimum():
    instance, settings = generate(60, 0.2, 0.6), {"arcs": False, "patience": 1}
    cut, uncut = (solve(instance, "exact", **settings, cuts=on) for on in (True, False))
    assert cut.statistics["cuts"]["calls"] > 0
    assert "cuts" not in uncut.statistics
    assert cut.objective == close_to(uncut.objective)
    assert cut.nodes < uncut.nodes
