import pytest

from agesched import generate
from tests.support import brute_force


@pytest.mark.parametrize("seed", range(20))
def test_instances_are_feasible_and_inside_their_ranges(seed):
    instance = generate(5, 0.4, 0.8, seed=seed, processing_range=(3, 9), weight_range=(0, 2))
    total = instance.processing.sum()
    assert "".join(instance.agent) == "AAABB"
    assert set(instance.processing) <= set(range(3, 10))
    assert set(instance.weight) <= {0, 1, 2}
    assert all(0.2 * total - 1e-9 <= due <= total and due % 1 == 0 for due in instance.due)
    assert brute_force(instance) < float("inf")


def test_the_seed_decides_the_instance():
    assert generate(12, 0.2, 0.6, seed=1) == generate(12, 0.2, 0.6, seed=1)
    assert generate(12, 0.2, 0.6, seed=1) != generate(12, 0.2, 0.6, seed=2)


def test_a_hopeless_design_is_refused():
    with pytest.raises(ValueError, match="too tight"):
        generate(12, 0.95, 0.1)
