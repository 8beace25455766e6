"""The hand-written vector operations, against numpy."""

import numba
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from agesched.solvers.exact import lanes

ROWS = st.lists(
    st.integers(-3, 3) | st.just(np.inf), min_size=lanes.WIDTH, max_size=lanes.WIDTH
).map(lambda row: np.array(row, float))
PLACES = st.permutations(range(lanes.WIDTH)).map(np.array)


@numba.njit
def apply_all(one, other, places, rows):
    lanes.store(rows[0], lanes.picked(one, places))
    lanes.store(rows[1], lanes.following(one))
    lanes.store(rows[2], lanes.running_max(one))
    lanes.store(rows[3], lanes.if_below(one, other, 1.0, other))
    lanes.store(rows[4], lanes.plus_times(one, other, 2.0))
    tests = lanes.bits_up_to(one, other), lanes.count_up_to(one, other), lanes.all_above(one, -3.0)
    return lanes.least_of(one), tests


@given(ROWS, ROWS, PLACES)
def test_each_operation_equals_its_numpy_form(one, other, places):
    rows = lanes.zero_rows(5)
    tests = (one <= other) @ 2 ** np.arange(lanes.WIDTH), (one <= other).sum(), one.min() > -3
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
    assert {lanes.zero_rows(count).ctypes.data % 64 for count in range(1, 30)} == {0}
