"""No column that may change the problem is dropped unasked, in any format."""

import json

import pandas as pd
import pytest

from agesched import Instance, evaluate, read
from agesched.experiment import Design, jobs_table
from agesched.files import JobFileError, JobFileNote
from tests.support import ROOT, brute_force, close_to

pytestmark = pytest.mark.filterwarnings("error::agesched.files.JobFileNote")

JOBS = Instance([4, 7, 3, 6], [5, 9, 12, 8], [2, 1, 3, 4], names=[*"abcd"])
WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "csv with an index": lambda frame, path: frame.to_csv(path),
    "sideways": lambda frame, path: frame.T.to_csv(path, header=False),
    "records": lambda frame, path: frame.to_json(path, orient="records"),
    "columns": lambda frame, path: frame.to_json(path),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
}


@pytest.fixture(params=["frame", *WRITERS])
def reading(request, tmp_path):
    """The problem that is read from `JOBS` with some further columns."""

    def read_with(columns, **options):
        frame = pd.DataFrame(JOBS.columns() | columns)
        if request.param == "frame":
            return Instance.from_frame(frame, **options)
        WRITERS[request.param](frame, tmp_path / "jobs.xlsx")
        return read(tmp_path / "jobs.xlsx", **options)

    return read_with


@pytest.mark.parametrize(
    ("title", "values"),
    [
        ("predecessors", ["", "a", "", ""]),
        ("Vorgänger", ["", "0", "", ""]),
        ("Setup time", [0, 2, 0, 1]),
        ("earliness_penalty", 2),
        ("Weight (earliness)", 2),
        ("family", ["x", "y", "x", "y"]),
        ("Deadline", 40),
        ("latest finish", 0),
        ("cost", [1, 2, 3, 4]),
        ("customer priority", [1, 2, 3, 4]),
        ("skip", ["no", "yes", "no", "no"]),
    ],
)
def test_an_unknown_column_is_refused_unless_it_is_ignored(title, values, reading):
    with pytest.raises(JobFileError, match="--ignore") as refusal:
        reading({title: values})
    assert repr(title) in str(refusal.value)
    assert reading({title: values}, ignore=title.upper()) == JOBS


@pytest.mark.parametrize("title", ["Customer", "Order no.", "Name", "Owner"])
def test_a_descriptive_column_is_noted_at_the_users_line(title, reading):
    with pytest.warns(JobFileNote, match=f"'{title}' only describes") as notes:
        assert reading({title: ["w", "x", "y", "z"]}) == JOBS
    assert [note.filename for note in notes] == [__file__]


def test_alpha_and_the_curve_count(reading):
    machine = {"alpha": 0.3, "aging": "position"}
    assert reading(machine) == reading(machine, **machine) == JOBS.replace(**machine)


def test_alpha_that_is_contradicted_is_refused(reading):
    with pytest.raises(JobFileError, match=r"states alpha 0\.3, but 0 is asked for"):
        reading({"alpha": 0.3}, alpha=0)
    assert reading({"alpha": 0.3}, alpha=0, ignore="alpha").alpha == 0
    with pytest.raises(JobFileError, match="alpha differs between the jobs"):
        reading({"alpha": [0.1, 0.2, 0.1, 0.1]})


def test_a_column_that_says_nothing_passes():
    assert Instance.from_frame(JOBS.to_frame().assign(setup=0.0, predecessors="")) == JOBS


def test_a_plan_reads_back():
    assert Instance.from_frame(evaluate(JOBS, range(4)).to_frame()) == JOBS


def test_a_column_without_a_title_is_named_by_its_place(tmp_path):
    (tmp_path / "jobs.csv").write_text(",p,d,\nA,1,2,3\nA,4,5,6\n")
    with pytest.raises(JobFileError, match="'untitled 1', 'untitled 4'"):
        read(tmp_path / "jobs.csv")
    assert read(tmp_path / "jobs.csv", ignore="untitled 1,untitled 4").n == 2


def test_a_key_beside_the_jobs_is_treated_as_a_column(tmp_path):
    data = {"name": "week 3", "alpha": 0.3, "jobs": [{"p": 1, "d": 2}], "setup_times": [[0, 1]]}
    (tmp_path / "jobs.json").write_text(json.dumps(data))
    with pytest.raises(JobFileError, match="unknown key 'setup_times'"):
        read(tmp_path / "jobs.json")
    assert read(tmp_path / "jobs.json", ignore="setup_times") == Instance([1], [2], alpha=0.3)


def test_each_instance_of_a_table_of_jobs_reads_back(tmp_path):
    cases = Design(4, 0.2, 0.6, alpha=0.2, aging="normalised", replications=3).cases()
    jobs_table(cases).to_csv(tmp_path / "instances.csv", index=False)
    for number, case in enumerate(cases, 1):
        assert read(tmp_path / "instances.csv", instance=number) == case.instance
    with pytest.raises(JobFileError, match="holds 3 instances"):
        read(tmp_path / "instances.csv")


def test_an_instance_of_the_study_has_the_studys_optimum(tmp_path):
    labels = "n == 8 and tau == 0.4 and due_range == 0.2 and replication == 0"
    pd.read_csv(ROOT / "results/instances.csv").query(labels).to_csv(tmp_path / "one.csv")
    runs = pd.read_csv(ROOT / "results/bnb_runs.csv").query(labels)
    assert brute_force(read(tmp_path / "one.csv")) == close_to(runs["objective"].iloc[0])


def test_the_cases_of_files_are_labelled_with_alpha(tmp_path):
    JOBS.to_frame().assign(alpha=0.3).to_csv(tmp_path / "jobs.csv", index=False)
    (case,) = Design.from_files(tmp_path / "jobs.csv")
    assert case.labels == {"file": "jobs.csv", "n": 4, "alpha": 0.3}


@pytest.mark.parametrize(
    ("title", "value", "message"),
    [("alpha (%)", 1, "unknown column"), ("aging", 0.1, "aging '0.1'")],
)
def test_a_machine_that_is_stated_oddly_is_refused(title, value, message, tmp_path):
    path = tmp_path / "jobs.csv"
    path.write_text(f"p,d,{title}\n4,5,{value}\n")
    with pytest.raises(JobFileError, match=message):
        read(path)
