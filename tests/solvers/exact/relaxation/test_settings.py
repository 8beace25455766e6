"""The relaxation's settings."""

import pytest

from agesched.solvers.exact.relaxation.settings import RelaxationSettings


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("level_multiples", range(8)),
        ("level_multiples", range(1, 17)),
        ("level_multiples", [0, *range(15)]),
        ("level_multiples", [*range(15), float("inf")]),
        ("propagate_again", 1.5),
        ("jobs_per_stage", 0),
    ],
)
def test_a_value_that_would_spoil_the_bound_or_never_end_is_refused(name, value):
    with pytest.raises(ValueError, match=name):
        RelaxationSettings(**{name: value})
