"""The hand-written vector operations, against numpy."""

import numba
import numpy as np

from agesched.solvers.exact.relaxation import simd

VALUES = [-3, -2, -1, 0, 1, 2, 3, np.inf]  # few, so that many comparisons tie


@numba.njit
def apply_all(one, other, indices, rows):
    simd.store(rows[0], simd.take(one, indices))
    simd.store(rows[1], simd.following(one))
    simd.store(rows[2], simd.running_max(one))
    simd.store(rows[3], simd.if_below(one, other, 1.0, other))
    simd.store(rows[4], simd.plus_times(one, other, 2.0))
    simd.store(rows[5], simd.minimum(simd.row(one), other))
    simd.store(rows[6], simd.minus(simd.plus(simd.times(one, 2.0), other), 1.0))
    return simd.least_of(one), simd.count_at_most(one, other), simd.all_above(one, -3.0)


def test_each_operation_equals_its_numpy_form():
    rng = np.random.default_rng(0)
    for _ in range(300):
        one, other = rng.choice(VALUES, (2, simd.WIDTH))
        indices = rng.permutation(simd.WIDTH)
        rows = simd.empty_rows(7)
        numbers = apply_all(one, other, indices, rows)
        assert numbers == (one.min(), (one <= other).sum(), one.min() > -3)
        expected = [
            one[indices],
            [*one[1:], one[-1]],
            np.maximum.accumulate(one),
            np.where(one < other, 1, other),
            one + 2 * other,
            np.minimum(one, other),
            2 * one + other - 1,
        ]
        assert np.array_equal(rows, expected)


def test_rows_begin_a_cache_line():
    assert {simd.empty_rows(count).ctypes.data % 64 for count in range(1, 30)} == {0}
