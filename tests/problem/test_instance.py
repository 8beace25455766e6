import math
import pickle

import pytest

from agesched import Instance

GOOD = {"processing": [4, 11, 15], "due": [19, 27, 30], "weight": [2, 1, 1], "agent": "ABA"}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"processing": [4, -1, 15]}, "job 1: processing must not be negative"),
        ({"processing": [4, None, 15]}, "job 1: processing is missing"),
        ({"due": [19, 27, math.nan]}, "job 2: due is missing"),
        ({"due": [math.inf, 27, 30]}, "job 0: due must be a finite number"),
        ({"weight": ["2", 1, 1]}, "job 0: weight must be a finite number"),
        ({"weight": [None, 1, 1]}, "job 0: weight is missing"),
        ({"due": [19, 27]}, "job 2 has no due"),
        ({"agent": "ACA"}, "job 1: agent must be 'A' or 'B', not 'C'"),
        ({"names": ["x", "y", "x"]}, "job 2 .'x'.: name is repeated"),
        ({"alpha": 2.5}, "alpha must be from -1 to 2"),
        ({"processing": []}, "at least one job"),
        ({"processing": 4}, "processing must be a list"),
    ],
)
def test_bad_data_names_the_job_and_the_field(change, message):
    with pytest.raises(ValueError, match=message):
        Instance(**GOOD | change)


def test_b_needs_no_weight():
    assert Instance(**GOOD | {"weight": [2, None, 1]}).weight.tolist() == [2, 0, 1]


def test_an_instance_and_its_pickled_copy_are_immutable():
    instance = Instance(**GOOD)
    copy = pickle.loads(pickle.dumps(instance))
    assert copy == instance
    assert hash(copy) == hash(instance)
    with pytest.raises(AttributeError):
        instance.alpha = 1
    with pytest.raises(ValueError, match="read-only"):
        copy.due[0] = 1


@pytest.mark.parametrize(
    ("aging", "digest"),
    [
        ("power", "d58f732dffea1d2b"),
        ("position", "746b4dc06b4bfa6a"),
        (lambda work, position: 1 + work, "f76a9993371218db"),
    ],
)
def test_digests_are_those_that_stored_runs_hold(aging, digest):
    assert Instance(**GOOD, aging=aging).digest().startswith(digest)


def test_a_frame_round_trip_keeps_everything():
    instance = Instance(**GOOD, alpha=0.3, names=["007", "NA", "=1"])
    assert Instance.from_frame(instance.to_frame()) == instance
    assert Instance.from_frame(instance.to_frame().set_index("job"), alpha=0.3) == instance
    assert instance.replace(alpha=0) != instance
