"""Release dates in a job file. With α = 0, job b must wait until 6: b first costs 23, last 2."""

import csv
import json

import pandas as pd
import pytest

from agesched import Instance, Variant, evaluate, read, read_model, solve
from agesched.cli import main
from agesched.experiment import Design
from agesched.files import JobFileError
from agesched.problem.releases import released

pytestmark = [
    pytest.mark.filterwarnings("error::agesched.files.JobFileNote"),
    pytest.mark.xdist_group("release"),
]
TABLE = "job,processing,weight,due,{}\na,4,3,5,0\nb,2,1,6,6\n"
FOUR_JOBS = "p,w,d,release\n4,2,5,0\n7,1,9,0\n3,3,12,6\n6,4,8,5\n"  # 30, or 22 without the dates


@pytest.fixture
def file(tmp_path):
    def written(text):
        path = tmp_path / "jobs.csv"
        path.write_text(text, "utf-8")
        return path

    return written


@pytest.mark.parametrize(
    "text",
    [
        *map(TABLE.format, ["release", "Release Date (h)", "r_j", "Ready time", "earliest start"]),
        *map(TABLE.format, ["arrival", "available from", "not before"]),
        *map(TABLE.format, ["release_j", "Available after"]),
        TABLE.format("release").replace(",0\n", ",\n"),
        "p\t4\t2\nw\t3\t1\nd\t5\t6\nr\t0\t6\n",
        json.dumps({"p": [4, 2], "w": [3, 1], "d": [5, 6], "release": [0, 6]}),
        json.dumps([{"p": 4, "w": 3, "d": 5}, {"p": 2, "w": 1, "d": 6, "release_date": 6}]),
    ],
)
def test_release_dates_are_honoured(text, file):
    problem = read(file(text), alpha=0)
    assert [evaluate(problem, order).objective for order in [(1, 0), (0, 1)]] == [23, 2]


def waiting(instance, seed, release):
    return Variant(instance, released, release=release)


READERS = {
    "read": lambda path: read(path, 0),
    "read_model": lambda path: read_model(path, 0),
    "from_frame": lambda path: Instance.from_frame(pd.read_csv(path), 0),
    "from_files": lambda path: Design.from_files(path, alpha=0)[0].instance,
    "a model that gives an instance": lambda path: (
        Design.from_files(path, lambda jobs, seed: jobs.replace(alpha=0))[0].instance
    ),
    "a model that takes the dates": lambda path: (
        Design.from_files(path, waiting, alpha=0)[0].instance
    ),
}


@pytest.mark.parametrize("reader", READERS)
def test_no_reader_drops_release_dates(reader, file):
    assert solve(READERS[reader](file(FOUR_JOBS)), "enumerate").objective == 30


def test_a_model_that_would_drop_release_dates_is_refused(file):
    def at_once(instance, seed):
        return Variant(instance, released, release=[0] * 4)

    with pytest.raises(ValueError, match="has release dates, which the model drops"):
        Design.from_files(file(FOUR_JOBS), at_once)
    (case,) = Design.from_files(file(FOUR_JOBS), at_once, alpha=0, ignore="release")
    assert solve(case.instance, "enumerate").objective == 22


def test_untitled_release_dates_are_named_with_columns(file):
    for text in ("4,3,5,0\n2,1,6,6\n", "p,w,d,Freigabe\n4,3,5,0\n2,1,6,6\n"):
        assert read(file(text), columns="p,w,d,release").data["release"].tolist() == [0, 6]


@pytest.mark.parametrize("title", ["start", "Est. time", "EST", "available", "ready"])
def test_a_title_that_may_mean_something_else_gives_no_release_dates(title, file):
    with pytest.raises(JobFileError, match=f"unknown column '{title}'"):
        read(file(TABLE.format(title)))
    assert isinstance(read(file(TABLE.format(title)), ignore=title), Instance)


def test_release_dates_of_zero_give_an_instance(file):
    assert isinstance(read(file(TABLE.format("r").replace("6\n", "0\n"))), Instance)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p,d,release,arrival\n1,2,3,4\n", "both mean 'release'"),
        ("p,d,release\n1,2,2026-01-05\n", "row 2, column 'release'.*calendar date"),
        ("p (min),d (min),release (h)\n1,2,3\n", "release is in hours"),
    ],
)
def test_doubtful_release_dates_are_refused(text, message, file):
    with pytest.raises(JobFileError, match=message):
        read(file(text))


def test_the_command_line_waits_for_a_release_date(file, tmp_path, capsys):
    out, chart = tmp_path / "plan.csv", tmp_path / "plan.png"
    flags = ["--alpha=0", "--json", f"--out={out}", f"--gantt={chart}"]
    assert main(["solve", str(file(TABLE.format("release"))), *flags]) == 0
    assert json.loads(capsys.readouterr().out)["objective"] == 2
    rows = list(csv.DictReader(out.read_text("utf-8-sig").splitlines()))
    assert [(float(x["start"]), float(x["completion"])) for x in rows] == [(0, 4), (6, 8)]
    assert chart.read_bytes().startswith(b"\x89PNG")


def test_a_release_date_can_make_b_late(file, capsys):
    assert main(["solve", str(file("agent,p,d,release\nB,2,5,4\nA,1,1,0\n"))]) == 1
    assert "With these release dates" in capsys.readouterr().out
