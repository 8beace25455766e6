import pytest

from agesched.study.compare import differences

COMMITTED = "objective,runtime,limit\n1.5,0.1,\n9,5.0,time\n"


@pytest.mark.parametrize(
    ("new", "expected"),
    [
        (COMMITTED.replace("0.1", "7"), None),
        (COMMITTED.replace("9,5.0,time", "8,4.0,"), None),
        (COMMITTED.replace("1.5", "1.5001"), "column objective"),
        (COMMITTED + "1,1,\n", "other rows or columns"),
    ],
)
def test_only_times_and_stopped_runs_may_differ(new, expected, tmp_path):
    (tmp_path / "new").write_text(new)
    (tmp_path / "committed").write_text(COMMITTED)
    assert differences(tmp_path / "new", tmp_path / "committed") == expected
