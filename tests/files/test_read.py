import datetime
import warnings

import openpyxl
import pandas as pd
import pytest

from agesched import Instance, read
from agesched.files import JobFileError, JobFileNote, write

pytestmark = pytest.mark.filterwarnings("error::agesched.files.JobFileNote")

HEADER = "job,agent,processing,weight,due\n"
CLEAN = HEADER + "007,A,2.5,3,10\nNA,B,4,,12\nGehäuse,A,1,2,1200\n"
EXPECTED = Instance([2.5, 4, 1], [10, 12, 1200], [3, 0, 2], "ABA", names=["007", "NA", "Gehäuse"])
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
FORMS = {
    "clean": CLEAN,
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-32": CLEAN.encode("utf-32"),
    "decimal commas": EUROPEAN,
    "thousands beside a decimal comma": EUROPEAN.replace("1200", "1.200"),
    "a sep line": "sep=|\r\n" + CLEAN.replace(",", "|"),
    "a title and empty rows": "Plan, week 3; due soon\n\n" + CLEAN.replace("\n", "\n,,,,\n\n"),
    "spaces and case": CLEAN.replace(",", " , ").replace("job", "JOB").replace(" A ", " a "),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "thousands": CLEAN.replace("1200", '"1,200.00"'),
    "spelled out": CLEAN.replace(HEADER, "Job ID,Agent,Processing Time (h),Weight,Due Date\n"),
    "symbols": CLEAN.replace(HEADER, "name,agent,p_j,w,d\n"),
    "long names": CLEAN.replace(
        HEADER, "job_index,agent,processing_time,tardiness_unit_time_cost,due_date\n"
    ),
    "reordered, with an empty extra": (
        "deadline,note,w,job,p,agent\n10,,3,007,2.5,A\n12,,,NA,4,B\n1200,,2,Gehäuse,1,A"
    ),
}


@pytest.fixture
def saved(tmp_path):
    def save(content, name="jobs.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.fixture
def workbook(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
            sheet["A3"].number_format = "000"
        book.save(tmp_path / "jobs.xlsx")
        return tmp_path / "jobs.xlsx"

    return save


@pytest.mark.parametrize("form", FORMS)
def test_a_file_as_people_save_it_reads_as_the_clean_one(form, saved):
    assert read(saved(FORMS[form])) == EXPECTED


def test_a_windows_code_page_is_noted(saved):
    with pytest.warns(JobFileNote, match="windows-1252"):
        assert read(saved(CLEAN.encode("cp1252"))) == EXPECTED


@pytest.mark.parametrize("names", ["Üαxy", "éñøß", "Łžőı", "旋盤加工", "Ж€“🙂"])
def test_names_in_utf8_stay_as_typed(names, saved):
    rows = "".join(f"{name},4,5\n" for name in names)
    assert read(saved(f"job,processing,due\n{rows}")).names == tuple(names)


def test_missing_optional_columns_get_their_defaults_without_a_note(saved):
    assert read(saved("p,d\n1,2\n")) == Instance([1], [2], [1], "A", 0.05, names=["0"])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "jobs.csv: the file is empty"),
        (HEADER, "row 1: there are no jobs"),
        ("job,agent,processing\nx,A,1\n", "row 1: no 'due' column"),
        (HEADER + "x,A,-1,1,5\n", "row 2, column 'processing', value '-1': .*negative"),
        (HEADER + "\nx,C,1,1,5\n", "row 3, column 'agent', value 'C': .*'A' or 'B'"),
        (HEADER + "x,A,1,1,5\nx,B,1,1,5\n", "row 3, column 'job', value 'x': .*repeated"),
        (
            HEADER + "x,A,1,1,2024-03-01\n",
            "column 'due', value '2024-03-01': .* is a calendar date",
        ),
        (HEADER + "x,A,1,1,1.3.2024\n", "is a calendar date"),
        (HEADER + "x,A,1,,5\n", "column 'weight', value '': the weight is missing"),
        (HEADER + "x,A,nan,1,5\n", "value 'nan': the processing time is not a number"),
        (HEADER + "x,A,2,5,1,5\n", "row 2: 6 cells under a header of 5"),
        (HEADER + 'x,A,1,1,"1,200"\n', "ambiguous: 1.2 or 1200"),
        ("p;d\n1;1.200\n", "ambiguous"),
        ("p;d\n1;1,200\n", "ambiguous"),
        ("p\td\n1\t1.200\n", "ambiguous"),
        (CLEAN.encode("utf-16-le"), "name its code page with --encoding"),
        ("alpha = 0.2\n" + CLEAN, "'alpha = 0.2' stands outside the table"),
        ("p;d\n1,5;2.5\n", "value '2.5': .* is not a number with a decimal comma"),
        ("p,due,due date\n1,2,3\n", "'due' and 'due date' both mean"),
        ("p (min),d (h)\n1,2\n", "minutes but due is in hours"),
        ('p,d,note\n1,2,"open\n3,4,x\n', "row 2: a quotation mark"),
        (b"\x89PNG\r\n\x00\x81" * 9, "not text"),
        (b"PK\x03\x04 broken", "not a readable xlsx"),
    ],
)
def test_a_fault_is_named(content, message, saved):
    with pytest.raises(JobFileError, match=message):
        read(saved(content))


def test_options_settle_what_a_file_leaves_open(saved):
    text = "job;agent;p;w;d\nŁ;A;1;1;1.200\n"
    instance = read(saved(text.encode("cp1250")), encoding="cp1250", decimal=",")
    assert (instance.names, instance.due[0]) == (("Ł",), 1200)


def test_the_limits_are_enforced(saved):
    with pytest.raises(JobFileError, match="more jobs than the limit of 100,000"):
        read(saved("p,d\n" + "1,2\n" * 100_001))
    with pytest.raises(JobFileError, match="larger than the limit of 50 MB"):
        read(saved(b" " * 50_000_001))


def test_a_workbook_is_read_from_the_sheet_that_holds_jobs(workbook):
    rows = [["Plan"], HEADER.split(","), [7, "A", 2.5, 3, 10], [], ["NA", "B", 4, None, 12]]
    rows.append(["Gehäuse", "A", "1", 2, 1200])
    assert read(workbook(notes=[["hello"]], plan=rows)) == EXPECTED
    with pytest.raises(JobFileError, match=r"'old', 'new'\] may each hold jobs"):
        read(workbook(old=rows, new=rows))
    with pytest.raises(JobFileError, match=r"'order'.*or change the problem"):
        read(workbook(plan=rows, order=[["first", "then"], ["NA", "Gehäuse"]]))
    with pytest.raises(JobFileError, match=r"'release'.*or change the problem"):
        read(workbook(plan=rows, release=[["release"], [0], [6], [5]]))
    assert read(workbook(old=rows[:3], new=rows), sheet="new") == EXPECTED
    with pytest.raises(JobFileError, match=r"row 2, column 'd'.*calendar date"):
        read(workbook(plan=[["p", "d"], [1, datetime.date(2024, 3, 1)]]))


def test_openpyxl_keeps_its_warnings_to_itself(tmp_path):
    book = openpyxl.Workbook()
    for row in [["job", "agent", "p", "w", "d", "note"], *([k, "A", 1, 1, 1] for k in range(300))]:
        book.active.append(row)
    for cell in (book.active["F2"], book.active["F300"]):  # no such date: it warns at that row
        cell.value, cell.number_format = 1e12, "yyyy-mm-dd"
    book.save(tmp_path / "jobs.xlsx")
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert read(tmp_path / "jobs.xlsx").n == 300
    assert [note.category for note in caught] == [JobFileNote]


def orlib(n, count):
    """In instance k every processing time is k, every weight 7 and every due date 300 + k."""
    values = [value for k in range(1, count + 1) for value in (k, 7, 300 + k) for _ in range(n)]
    return "".join(f"{value:6}" + "\n" * (k % 20 == 19) for k, value in enumerate(values))


@pytest.mark.parametrize(("name", "count"), [("wt40.txt", 2), ("download.txt", 125)])
@pytest.mark.parametrize("options", [{}, {"jobs": 40}, {"columns": "processing,weight,due"}])
def test_or_library_is_read_without_aging_and_counted_from_one(name, count, options, saved):
    path = saved(orlib(40, count), name)
    second = Instance([2] * 40, [302] * 40, [7] * 40, alpha=0, names=range(1, 41))
    assert read(path, instance=2, **options) == second
    for number, message in [(None, f"holds {count} instances"), (0, f"from 1 to {count}")]:
        with pytest.raises(JobFileError, match=message):
            read(path, instance=number, **options)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("jobs.txt", orlib(40, 2)),
        ("jobs.txt", orlib(7, 125)),
        ("wt40.txt", "5 90 2\n" * 40),
        ("wt40.txt", "5 " * 40 + "\n" + "90 " * 40 + "\n" + "2 " * 40),
    ],
    ids=["no name", "another size", "a row for each job", "another order"],
)
def test_what_only_resembles_or_library_is_refused(name, content, saved):
    with pytest.raises(JobFileError, match="order with --columns"):
        read(saved(content, name), instance=1)


def test_a_frame_follows_the_same_rules():
    frame = pd.DataFrame({"Job": ["x", "y"], "agent": "a", "p_j": [1, 2], "w": 1, "Due": [3, None]})
    with pytest.raises(ValueError, match=r"row 1, column 'Due'.*missing"):
        Instance.from_frame(frame)


@pytest.mark.parametrize("suffix", write.SUFFIXES)
def test_written_names_stay_text_and_read_back(suffix, tmp_path):
    names = ["=1+1", "-x", "'=y", "007", "Gehäuse", 'a,"b"']
    instance, path = Instance([0.1] * 6, range(6), names=names), tmp_path / f"jobs{suffix}"
    write.write_table(path, instance.columns())
    assert read(path) == instance
    if suffix == ".xlsx":
        assert {cell.data_type for cell in openpyxl.load_workbook(path).active["A"]} == {"s"}
    else:
        assert "\n'=1+1" in path.read_text(encoding="utf-8")
