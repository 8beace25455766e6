"""The hand-written vector operations, against numpy."""

import numba
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from agesched.solvers.exact.relaxation import simd

ROWS = st.lists(st.integers(-3, 3) | st.just(np.inf), min_size=simd.WIDTH, max_size=simd.WIDTH).map(
    lambda row: np.array(row, float)
)
PLACES = st.permutations(range(simd.WIDTH)).map(np.array)


@numba.njit
def apply_all(one, other, places, rows):
    simd.store(rows[0], simd.picked(one, places))
    simd.store(rows[1], simd.following(one))
    simd.store(rows[2], simd.running_max(one))
    simd.store(rows[3], simd.if_below(one, other, 1.0, other))
    simd.store(rows[4], simd.plus_times(one, other, 2.0))
    tests = simd.count_up_to(one, other), simd.all_above(one, -3.0)
    return simd.least_of(one), tests


@given(ROWS, ROWS, PLACES)
def test_each_operation_equals_its_numpy_form(one, other, places):
    rows = simd.empty_rows(5)
    tests = (one <= other).sum(), one.min() > -3
    assert apply_all(one, other, places, rows) == (one.min(), tests)
    expected = [
        one[places],
        [*one[1:], one[-1]],
        np.maximum.accumulate(one),
        np.where(one < other, 1, other),
        one + 2 * other,
    ]
    assert np.array_equal(rows, expected)


def test_rows_begin_a_cache_line():
    assert {simd.empty_rows(count).ctypes.data % 64 for count in range(1, 30)} == {0}
