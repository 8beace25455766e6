"""The layouts of benchmark sets, courses and spreadsheets. Most hold the same six jobs."""

import json
import re
import warnings
import zipfile
from itertools import permutations

import openpyxl
import pytest

from agesched import evaluate, read, solve
from agesched.files import JobFileError
from tests.support import ROOT

P, W, D = [7, 3, 12, 5, 9, 4], [2, 6, 3, 1, 8, 5], [11, 20, 14, 9, 25, 6]
NAMES = [f"J{k}" for k in range(1, 7)]
JOBS = list(zip(NAMES, P, W, D, strict=True))
RECORDS = [dict(zip(["id", "processing_time", "weight", "due_date"], j, strict=True)) for j in JOBS]


def lines(rows, gap=","):
    return "".join(gap.join(map(str, row)) + "\n" for row in rows)


def padded(rows):
    return "".join("".join(f"{cell:<17}" for cell in row) + "\n" for row in rows)


TITLES = ["Job", "Processing time", "Weight", "Due date"]
TABLE = lines([TITLES, *JOBS])
SIDEWAYS = list(zip(TITLES, *JOBS, strict=True))


@pytest.fixture
def reading(tmp_path):
    """The instance in a file, and the notes."""

    def read_saved(content, name="jobs.txt", **options):
        if isinstance(content, str):
            (tmp_path / name).write_text(content, encoding="utf-8")
        with warnings.catch_warnings(record=True, action="always") as caught:
            instance = read(tmp_path / name, alpha=0, **options)
        notes = [str(note.message).split(": ", 1)[1] for note in caught]
        return instance, " | ".join(notes)

    return read_saved


def numbers(instance):
    return [values.tolist() for values in (instance.processing, instance.weight, instance.due)]


LAYOUTS = {
    "sideways": lines(SIDEWAYS),
    "sideways under a title": "Table 3.1\n" + lines(SIDEWAYS, ";"),
    "sideways, empty corner": lines(SIDEWAYS, "\t").replace("Job", ""),
    "sideways with spaces": lines(SIDEWAYS, " "),
    "aligned": padded([TITLES, ["---"] * 4, *JOBS]),
    "single spaces": lines([TITLES, *JOBS], " "),
    "runs of tabs": lines([TITLES], "\t") + lines(JOBS, "\t\t"),
    "markdown": lines([["", *row, ""] for row in [TITLES, [":--"] * 4, *JOBS]], " | "),
    "records": json.dumps(RECORDS),
    "records in an object": json.dumps({"jobs": RECORDS}, indent=1),
    "records by name": json.dumps({name: {"p": p, "w": w, "d": d} for name, p, w, d in JOBS}),
    "records by name in an object": json.dumps(
        {"jobs": {name: {"p": p, "w": w, "d": d} for name, p, w, d in JOBS}}
    ),
    "columns": json.dumps({"job": NAMES, "p": P, "w": W, "d": D}),
    "pandas' columns": json.dumps({t: dict(enumerate(c)) for t, *c in SIDEWAYS}),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_gives_the_same_jobs(layout, reading):
    instance, _ = reading(LAYOUTS[layout])
    assert (numbers(instance), list(instance.names)) == ([P, W, D], NAMES)


def test_an_empty_cell_between_spaces_stays_in_its_column(reading):
    rows = [["job", "agent", "p", "w", "d"], ["Job 1", "B", 4, "", 12], ["Job 2", "A", 1, 2, 3]]
    instance, _ = reading(padded(rows))
    assert (numbers(instance), instance.names) == ([[4, 1], [0, 2], [12, 3]], ("Job 1", "Job 2"))


UNTITLED = {
    "wt6-rows.txt": (lines(zip(P, D, W, strict=True), " "), "processing,due,weight"),
    "wt6.txt": (lines(zip(P, D, W, strict=True), " "), "processing,due,weight"),
    "tanaka.dat": (" 6\n" + lines(zip(P, D, W, strict=True), "   "), "processing,due,weight"),
    "wt_6_1.txt": ("6\n" + lines([P, W, D], " "), "processing,weight,due"),
    "my jobs.csv": (lines(zip(range(1, 7), P, W, D, strict=True)), "job,processing,weight,due"),
    "named.csv": (lines(JOBS, ";"), "job,processing,weight,due"),
}


@pytest.mark.parametrize("name", UNTITLED)
def test_untitled_columns_are_read_only_in_a_given_order(name, reading):
    content, columns = UNTITLED[name]
    with pytest.raises(JobFileError, match="order with --columns"):
        reading(content, name)
    assert numbers(reading(content, name, columns=columns)[0]) == [P, W, D]


SAMPLES = ROOT / "tests/data/job-files"


@pytest.mark.filterwarnings("ignore::agesched.files.JobFileNote")
@pytest.mark.parametrize(
    ("name", "options", "optimum"),
    [
        ("three-lines.txt", {"jobs": 7, "columns": "processing,due,weight"}, 64),
        ("size-line-two-columns.txt", {"columns": "processing,due"}, 11),
        ("size-line-two-columns.txt", {"columns": "processing,due", "jobs": 4}, 11),
        ("size-line-two-columns.txt", {"columns": "processing,due", "jobs": 5}, 23),
        ("size-line-three-columns.txt", {"columns": "release,processing,due"}, 13),
        ("zero-release.txt", {"columns": "processing,release,due,skip,weight"}, 13),
    ],
)
def test_a_sample_file_has_its_known_optimum(name, options, optimum):
    problem = read(SAMPLES / name, alpha=0, **options)
    assert min(evaluate(problem, x).objective for x in permutations(range(problem.n))) == optimum


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("three-lines.txt", {"jobs": 7}, "order with --columns"),
        ("zero-release.txt", {}, "begin '4', '3 0 15 4 3'.*Which is which"),
        ("blocks.job", {}, "layout is unknown"),
        ("blocks.job", {"columns": "p,w,d", "instance": 1}, "layout is unknown"),
    ],
)
def test_a_sample_file_is_refused_without_a_guess(name, options, message):
    with pytest.raises(JobFileError, match=message) as refusal:
        read(SAMPLES / name, **options)
    assert "agesched solve" not in str(refusal.value)


def test_rows_that_happen_to_number_125_are_not_or_library(reading):
    with pytest.raises(JobFileError, match="no titles"):
        reading("5 90 2\n" * 125, instance=1)


def test_given_columns_replace_unknown_titles_and_can_skip(reading):
    instance, notes = reading(
        TABLE.replace(",".join(TITLES), "Nr,Dauer,Gewicht,Termin"), columns=["skip", "p", "w", "d"]
    )
    assert numbers(instance) == [P, W, D]
    assert notes == "row 1, 'Nr Dauer Gewicht Termin', is not read as a job"
    assert numbers(reading(lines([P, D, W], " "), columns="p,d,w", jobs=6)[0]) == [P, W, D]


@pytest.mark.parametrize(
    "last", ["Total,40,25,", "Sum:,40,25,85", ",40,,", "TOTAL,41,,\nMean,6.7,4,"]
)
def test_units_and_totals_are_read_past(last, reading):
    instance, notes = reading(TABLE.replace("J1", ",[h],€/h,hours\nJ1") + last)
    assert numbers(instance) == [P, W, D]
    assert "row 2 holds units" in notes
    assert "row 9 holds totals" in notes


def test_a_job_that_has_an_agent_may_be_called_total(reading):
    assert reading("job,agent,p,d\nx,A,3,4\nTotal,A,3,50\n")[0].names == ("x", "Total")


def test_overdue_orders_cost_from_their_due_date(reading):
    instance, _ = reading(TABLE.replace(",11", ",-11").replace(",9\n", ",-2\n"))
    assert solve(instance).objective == 149
    assert solve(instance.replace(agent="BAAAAA")).conflict == (0,)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (TABLE + "\nWeek 2\n" + TABLE, {}, "row 10: a second table begins"),
        (LAYOUTS["aligned"] * 2, {}, "row 9: a second table begins"),
        (lines(SIDEWAYS) * 2, {}, "row 5: a second table begins"),
        (lines(SIDEWAYS).replace(",12,", ",x,"), {}, "column 4, row 'Processing time', value 'x'"),
        (lines(SIDEWAYS[:3]), {}, "no 'due' row among 'Job', 'Processing time', 'Weight'"),
        (lines(SIDEWAYS, " ").replace(" 8 ", " "), {}, "row 3: it is not clear"),
        ("job agent p weight d\nx B 4 12\n", {}, "row 2: it is not clear"),
        (TABLE.replace("J1", ",min,,h\nJ1"), {}, "row 2: processing is in minutes but due"),
        (TABLE + "Total,3,1,50\n", {}, "row 8: .* may be a job or a row of totals"),
        (TABLE.replace("J3", "Subtotal,10,8,31\nJ3"), {}, "row 4: .* a row of totals"),
        (lines(JOBS) + "J7,n/a,n/a,n/a", {"columns": "job,p,w,d"}, "row 7.*not a number"),
        ("4 1\n3 15\n7 14\n6 10\n7 12\n", {"columns": "p,d"}, "may be a job, or give the size"),
        ("5 3\n3 15 1\n7 14 0\n", {"columns": "p,d,r"}, "row 1: 3 columns are given"),
        ("1 2 3\n4 5 6\n7 8 9\n", {"columns": "p,w,d", "jobs": 3}, "a job or a field"),
        ("Job: x\nTime: 3\nDue: 4\nJob: y\nTime: 5\nDue: 6\n", {}, "layout is unknown"),
        ("2 2\n3 4\n5 6\n2 2\n7 8\n9 10\n", {"columns": "p,d"}, "give the size of a table"),
        ("2\n3\n1 2\n3 4\n5 6\n", {"columns": "p,d"}, "counts no jobs"),
        ("3\n1 2\n3 4\n5 6\n1\n", {"columns": "p,d"}, "counts no jobs"),
        ("Setup time (h): 3\n" + TABLE, {}, "stands outside the table"),
        (TABLE + "J7,40,,\n", {}, "row 8.*missing"),
        (TABLE, {"columns": "job,p,d,w"}, "titles of its own"),
        (lines(JOBS), {"columns": "p,w,d"}, "3 columns are given, but a job has 4"),
        ("7\n" + lines(JOBS, " "), {"columns": "job,p,w,d"}, "7 jobs are announced"),
        ("3\n1 2 3\n4 5 6\n7 8 9\n", {"columns": "p,w,d"}, "may each be a job or a field"),
        ('[{"p": 1, "d": 2}, {"p": 1}]', {}, "record 2, key 'd'.*missing"),
        ('[{"p": 1, "d": 2, "p": 3}]', {}, "'p' stands twice"),
        ('[{"p": true, "d": 2}]', {}, "not a number"),
        ('{"p": [1, 2], "d": [3]}', {}, "do not hold the same jobs"),
        ('[["p", "d"], [1, 2]]', {}, "record 1: a job must be an object"),
        ('{"jobs": [{"p": 1,', {}, "not valid JSON"),
    ],
)
def test_what_is_unclear_is_refused(content, options, message, reading):
    with pytest.raises(JobFileError, match=message):
        reading(content, **options)


@pytest.mark.parametrize(
    ("saved", "asks_to_calculate", "is_refused"),
    [("<v></v>", False, True), ("<v>0</v>", True, True), ("<v>0</v>", False, False)],
)
def test_a_formula_counts_only_if_it_was_calculated(
    saved, asks_to_calculate, is_refused, reading, tmp_path
):
    book = openpyxl.Workbook()
    for row in (["p", "d"], [3, "=A2-3"]):
        book.active.append(row)
    book.calculation.fullCalcOnLoad = asks_to_calculate
    book.save(tmp_path / "draft.xlsx")
    with (
        zipfile.ZipFile(tmp_path / "draft.xlsx") as draft,
        zipfile.ZipFile(tmp_path / "jobs.xlsx", "w") as final,
    ):
        for name in draft.namelist():
            final.writestr(name, re.sub("<v ?/>|<v></v>", saved, draft.read(name).decode()))
    if is_refused:
        with pytest.raises(JobFileError, match=r"cell B2 holds the formula =A2-3.*recalculate"):
            reading(None, "jobs.xlsx")
    else:
        assert reading(None, "jobs.xlsx")[0].due.tolist() == [0]
