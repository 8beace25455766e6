"""The two beam searches, against the optima of the paper's branch and bound."""

import math

import numpy as np
import pytest

from agesched import solve
from agesched.solvers.exact import completion, forward
from agesched.solvers.exact.relaxation.lagrangian import relaxation_of
from agesched.solvers.search.backward import search as backward
from agesched.solvers.search.backward.beam import Beam
from agesched.solvers.search.backward.core import Core
from agesched.solvers.search.backward.prefixes import no_bound
from agesched.solvers.search.run import Run
from tests.support import awkward, close_to


def solvable(seeds, sizes):
    """Runs on instances with a positive optimum, their cores, and that optimum in their units."""
    for seed in seeds:
        instance = awkward(seed, sizes)
        result = solve(instance, "bnb")
        if 1e-3 < result.objective < math.inf:
            run = Run(instance)
            yield run, Core(run, run.jobs), run.cost_of(np.array(result.sequence))


def test_the_rules_together_keep_an_optimum_without_any_bound():
    for run, core, optimum in solvable(range(700), (8, 10)):
        beam = Beam(run, math.inf, width=10**5)
        order, _ = backward.search(core, no_bound(core.n), beam)
        assert run.cost_of(core.completed(order)) == close_to(optimum)
        assert beam.is_exact


@pytest.mark.parametrize("has_arcs", [False, True])
def test_on_a_shrunk_network_a_search_finds_the_optimum_or_admits_to_dropping_it(has_arcs):
    rng = np.random.default_rng(0)
    ended_at_forecast = 0
    for run, core, optimum in solvable(range(3000, 3160), (7, 10)):
        cutoff = optimum * 1.001 + 1e-3
        multipliers = rng.uniform(0, optimum / core.n, core.n)
        relaxation = relaxation_of(core.jobs, core.facts, 1000, run.check).propagated(True)
        if has_arcs:
            relaxation = relaxation.with_arcs(multipliers, cutoff, 10**6)
        relaxation = relaxation.with_levels(core.jobs.weight.mean()).fixed(multipliers, cutoff)
        assert relaxation.network.has_arcs == has_arcs
        assert relaxation.bound(multipliers) <= optimum * (1 + 1e-9)
        bounds = {
            backward.search: completion.prefix_bound(relaxation, multipliers),
            forward.search: completion.suffix_bound(relaxation, multipliers, cutoff, 1e9, 1e6),
        }
        for width, tentative in ((1, None), (10**4, None), (2, cutoff), (3, 0.3 * optimum)):
            for search, bound in bounds.items():
                beam = Beam(run, cutoff, width, tentative)
                order, _ = search(core, bound, beam)
                found = math.inf if order is None else run.cost_of(core.completed(order))
                assert min(found, beam.dropped) <= optimum * (1 + 1e-9) + 1e-7
                if width == 10**4:
                    assert found == close_to(optimum)
                ended_at_forecast += beam.dropped == tentative
    assert ended_at_forecast > 5
