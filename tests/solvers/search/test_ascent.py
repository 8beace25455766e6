"""Shor's r-algorithm, on concave functions whose top is known."""

import numpy as np
import pytest

from agesched.solvers.search.ascent import Ascent


def test_it_climbs_a_narrow_slanting_ridge_to_the_top():
    rng = np.random.default_rng(0)
    top = rng.normal(size=9)
    normals = rng.normal(size=(9, 9)) * np.logspace(0, 3, 9)[:, np.newaxis]

    def evaluate(x):
        offsets = normals @ (x - top)
        return 5 - np.abs(offsets).sum(), -np.sign(offsets) @ normals

    ascent = Ascent(evaluate, np.zeros(9), np.ones(9), target=6)
    list(ascent.rounds(lambda: None, least=100))
    assert ascent.bound == pytest.approx(5, abs=1e-3)
    assert ascent.multipliers == pytest.approx(top, abs=1e-3)


def test_it_stops_at_the_target_where_the_bound_has_no_top():
    ascent = Ascent(lambda x: (x.sum(), np.ones(2)), np.zeros(2), np.ones(2), target=10)
    assert len(list(ascent.rounds(lambda: None, least=100))) == 1
    assert ascent.bound >= 10


def test_it_stays_where_the_subgradient_is_zero():
    ascent = Ascent(lambda x: (1.0, np.zeros(2)), np.array([3.0, 4.0]), np.ones(2), target=10)
    list(ascent.rounds(lambda: None, least=3))
    assert ascent.multipliers.tolist() == [3, 4]
