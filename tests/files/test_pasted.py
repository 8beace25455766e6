"""Files that are pasted from a page or typed by hand. Most hold the same seven jobs."""

import json
import warnings

import pytest

from agesched import read
from agesched.cli import main
from agesched.files import JobFileError

P, W, D = [6, 3, 8, 4, 7, 5, 2], [3, 1, 4, 2, 5, 2, 1], [11, 9, 20, 14, 25, 12, 30]
NAMES = [f"J{k}" for k in range(1, 8)]
JOBS = list(zip(P, W, D, strict=True))
NAMED = list(zip(NAMES, P, W, D, strict=True))
FIRST, SECOND = [(6, 3, 11), (3, 1, 9), (8, 4, 10)], [(4, 2, 4), (7, 5, 9), (5, 2, 12), (2, 1, 3)]


def lines(rows, gap=" "):
    return "".join(gap.join(map(str, row)) + "\n" for row in rows)


def fields(jobs):
    return lines(zip(*jobs, strict=True))


@pytest.fixture(params=["\n", "\r\n"], ids=["LF", "CRLF"])
def reading(request, tmp_path):
    """The jobs in a text, their names, and the notes."""

    def read_saved(text, **options):
        (tmp_path / "jobs.txt").write_text(text, encoding="utf-8", newline=request.param)
        with warnings.catch_warnings(record=True, action="always") as caught:
            found = read(tmp_path / "jobs.txt", **options)
        jobs = list(zip(found.processing, found.weight, found.due, strict=True))
        return jobs, list(found.names), " | ".join(str(note.message) for note in caught)

    return read_saved


@pytest.fixture
def solving(tmp_path, capsys):
    """The optimum without aging, or None after a refusal; and the standard error."""

    def solve_saved(text, *flags):
        (tmp_path / "jobs.txt").write_text(text, encoding="utf-8")
        code = main(["solve", str(tmp_path / "jobs.txt"), "--alpha", "0", "--json", *flags])
        out, err = capsys.readouterr()
        return (None if code == 2 else json.loads(out)["objective"]), err

    return solve_saved


TABLE = lines([["job", "p", "w", "d"], *NAMED], ",")
THREE_LINES = lines([P, D, W])
TWO_INSTANCES = f"set 1:\n3\n{lines(FIRST)}\nset 2:\n4\n{lines(SECOND)}"
SIDEWAYS_TABS = lines([["\t", *NAMES], ["processing", *P], ["weight\t", *W], ["due\t", *D]], "\t")


@pytest.mark.parametrize(
    ("text", "flags", "optimum"),
    [
        (THREE_LINES, "--jobs 7 --columns processing,due,weight", 64),
        (f"data.7:\n7\n{lines(JOBS)}", "--columns processing,weight,due", 64),
        (TWO_INSTANCES, "--columns processing,weight,due --instance 1", 17),
        (TWO_INSTANCES, "--columns processing,weight,due --instance 2", 30),
        (f"```\n{TABLE}```\n", "", 64),
        (SIDEWAYS_TABS, "", 64),
    ],
)
def test_the_optimum_is_the_known_one(text, flags, optimum, solving):
    assert solving(text, *flags.split())[0] == optimum


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (THREE_LINES, {}),
        (f"```\n{THREE_LINES}```", {"jobs": 7}),
        (THREE_LINES * 2, {"jobs": 7, "instance": 2}),
        (f"# the columns are p, w and d\n{lines(JOBS)}", {}),
        (TWO_INSTANCES, {}),
    ],
)
def test_no_order_of_columns_is_assumed(text, options, reading):
    with pytest.raises(JobFileError, match=r"'6 3 .*order with --columns"):
        reading(text, **options)


@pytest.mark.parametrize("fence", ["```", "```csv", "~~~", "  ```` text", "~~~~ {.json}"])
@pytest.mark.parametrize(
    ("text", "options"),
    [
        (TABLE, {}),
        (TABLE.replace(",", "   "), {}),
        ("sep=;\n" + TABLE.replace(",", ";"), {}),
        (SIDEWAYS_TABS, {}),
        (json.dumps({"p": P, "w": W, "d": D}, indent=1) + "\n", {}),
        ("7\n" + lines(JOBS), {"columns": "p,w,d"}),
    ],
)
def test_fences_are_read_past(fence, text, options, reading):
    fenced = f"{fence}\n{text}{fence.strip()[:3]}\n"
    assert reading(fenced, **options)[0] == JOBS
    jobs, _, notes = reading(f"Here are p and d:\n{fenced}\nGood luck, 1 2 3", **options)
    assert (jobs, "Good luck" in notes) == (JOBS, True)


def test_rows_keep_their_numbers_inside_fences(reading):
    with pytest.raises(JobFileError, match="row 5, column 'p', value 'x'"):
        reading("Jobs\n\n```\njob,p,d\na,x,1\n```")


@pytest.mark.parametrize("gap", [" ", ",", "\t", "\t\t", ";"])
@pytest.mark.parametrize("count", ["", "7\n"])
@pytest.mark.parametrize(
    "label",
    [
        "data.7:",
        "Instance 1 of 2",
        "Instance no 1",
        "7 jobs",
        "n = 7",
        "job list",
        "# seed 42, 7 jobs, tau 0.2",
        "# p w d",
        "// one\n// two",
        "Processing times, weights and due dates",
    ],
)
def test_a_label_above_untitled_rows_is_noted(label, count, gap, reading):
    jobs, _, notes = reading(f"{label}\n{count}{lines(JOBS, gap)}", columns="p,w,d")
    assert (jobs, "row 1" in notes) == (JOBS, True)


def test_a_count_under_the_header_is_refused(reading):
    with pytest.raises(JobFileError, match=r"row 2.*missing"):
        reading(f"p w d\n7\n{lines(JOBS)}")


@pytest.mark.parametrize("slip", ["x 3 11", "6 x 11", "6 x y"])
@pytest.mark.parametrize("place", [0, 3, 7])
def test_a_job_with_a_slip_is_no_label(slip, place, reading):
    with pytest.raises(JobFileError, match=f"row {place + 1}.*is not a number"):
        reading(f"{lines(JOBS[:place])}{slip}\n{lines(JOBS[place:])}", columns="p,w,d")


@pytest.mark.parametrize("shape", [lines, fields])
@pytest.mark.parametrize(
    "form",
    [
        "{n}\n{jobs}",
        "{n}\n{jobs}\n",
        "set {k}:\n{n}\n{jobs}",
        "{k}\n{n}\n{jobs}",
        "Instance {k}\n{jobs}",
        "# instance {k}\n{jobs}\n",
        "{jobs}\n",
        "```\n{jobs}```\n",
    ],
)
def test_each_of_several_instances_can_be_chosen(form, shape, reading):
    sets = [SECOND, JOBS, JOBS[1:6]]
    text = "".join(form.format(k=k, n=len(x), jobs=shape(x)) for k, x in enumerate(sets, 1))
    for k, jobs in enumerate(sets, 1):
        n = len(jobs) if shape is fields and "{n}" not in form else None
        assert reading(text, columns="p,w,d", instance=k, jobs=n)[0] == jobs
    with pytest.raises(JobFileError, match="holds 3 instances"):
        reading(text, columns="p,w,d")
    with pytest.raises(JobFileError, match="from 1 to 3"):
        reading(text, columns="p,w,d", instance=4)


@pytest.mark.parametrize("shape", [lines, fields])
def test_instances_that_nothing_parts_are_told_by_their_size(shape, reading):
    text = shape(JOBS[:4]) + shape(SECOND)
    assert reading(text, columns="p,w,d", jobs=4, instance=2)[0] == SECOND
    with pytest.raises(JobFileError, match="holds 2 instances"):
        reading(text, columns="p,w,d", jobs=4)


def test_rows_around_an_empty_line_are_one_table_only_if_the_user_says_so(reading):
    text = f"{lines(FIRST)}\n{lines(SECOND)}"
    with pytest.raises(JobFileError, match=r"holds 2 instances.*with --jobs"):
        reading(text, columns="p,w,d")
    assert reading(text, columns="p,w,d", jobs=7)[0] == FIRST + SECOND


def test_a_field_may_run_over_several_lines(reading):
    wrapped = lines(field[k : k + 4] for field in (P, W, D) for k in (0, 4))
    assert reading(f"7\n{wrapped}" * 2, columns="p,w,d", instance=2)[0] == JOBS


@pytest.mark.parametrize("jobs", [JOBS, JOBS[:1]])
def test_a_counted_instance_may_have_one_value_on_each_line(jobs, reading):
    text = f"{len(jobs)}\n" + fields(jobs).replace(" ", "\n")
    assert reading(text, columns="p,w,d")[0] == jobs


def test_a_lone_value_of_a_field_does_not_pass_for_a_count(reading):
    wrapped = lines(field[k : k + 3] for field in (P, W, D) for k in (0, 3, 6))
    with pytest.raises(JobFileError, match="counts no jobs"):
        reading(f"7\n{wrapped}" * 2, columns="p,w,d", instance=2)


@pytest.mark.parametrize("title", ["", "Table 3.1\n"])
@pytest.mark.parametrize("corner", ["", "\t", "\t\t", "        ", "Job\t"])
@pytest.mark.parametrize("gap", ["\t", "\t\t", " ", "   "])
def test_a_sideways_table_may_have_any_gaps(gap, corner, title, reading):
    rows = [["Processing time", *P], ["Weight\t", *W], ["Due date", *D]]
    assert reading(title + corner + lines([NAMES, *rows], gap))[:2] == (JOBS, NAMES)


def test_an_empty_cell_of_a_sideways_table_stays_in_its_column(reading):
    text = "\t\tx\ty\tz\nagent\t\tA\tB\tA\nprocessing\t1\t2\t3\nweight\t\t4\t\t5\ndue\t\t6\t7\t8\n"
    for typed in (text, text.expandtabs()):
        assert reading(typed)[:2] == ([(1, 4, 6), (2, 0, 7), (3, 5, 8)], ["x", "y", "z"])


def test_a_job_above_the_header_is_refused(reading):
    with pytest.raises(JobFileError, match="row 1: numbers stand above the header"):
        reading("J0,1,2,3\n" + TABLE)
