import pytest

from agesched import generate, solve
from tests.support import brute_force


def test_the_optimum_is_proven_in_tiny_units_of_weight_and_time():
    instance = generate(5, 0.4, 0.6, alpha=0, seed=1)
    scaled = instance.replace(
        processing=instance.processing * 1e-9,
        due=instance.due * 1e-9,
        weight=instance.weight * 1e-10,
    )
    result = solve(scaled, "mip")
    assert result.status == "optimal"
    assert result.objective / 1e-19 == pytest.approx(brute_force(instance))
