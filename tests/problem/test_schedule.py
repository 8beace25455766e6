import pytest

from agesched import Instance, evaluate


def test_aging_follows_normal_time_and_only_a_pays():
    instance = Instance([3, 5, 2], [1, 13, 10], [2, 9, 4], "ABA", alpha=0.5)
    schedule = evaluate(instance, [0, 1, 2])
    assert schedule.completion == (3, 3 + 5 * 2, 13 + 2 * 3)
    assert schedule.objective == 2 * 2 + 4 * 9
    assert schedule.feasible
    assert schedule.to_frame()["cost"].tolist() == [4, 0, 36]


@pytest.mark.parametrize(("due", "late"), [(0.3, ()), (0.3 - 1e-8, (1,))])
def test_rounding_alone_does_not_make_b_late(due, late):
    assert evaluate(Instance([0.1, 0.2], [1, due], agent="BB", alpha=0), [0, 1]).late == late


@pytest.mark.parametrize(
    ("sequence", "message"),
    [([0, 0], "job 0 twice"), ([1], "lacks job 0"), ([0, -1], "from 0 to 1"), (None, "a list")],
)
def test_a_sequence_must_be_a_permutation(sequence, message):
    with pytest.raises(ValueError, match=message):
        evaluate(Instance([1, 2], [1, 2]), sequence)
