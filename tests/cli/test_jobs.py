import json
import subprocess
import sys

import pandas as pd
import pytest

from agesched import generate, read
from agesched.cli import main
from tests.support import ROOT, brute_force, close_to

EXAMPLE = ROOT / "examples/jobs.csv"


@pytest.fixture
def run(capsys):
    return lambda *arguments: (main(list(map(str, arguments))), *capsys.readouterr())


def test_solve_prints_the_status_alpha_and_schedule(run):
    code, out, _ = run("solve", EXAMPLE, "--alpha", "-0.1")
    lines = [line.split() for line in out.splitlines()]
    assert code == 0
    assert ["status", "optimal"] in lines
    assert ["alpha", "-0.1"] in lines
    assert {line[1] for line in lines[-8:]} == set(read(EXAMPLE).names)


def test_json_and_the_written_files_agree(run, tmp_path):
    files = "--out", tmp_path / "plan.xlsx", "--gantt", tmp_path / "new/plan.pdf"
    code, out, err = run("solve", EXAMPLE, "--json", *files)
    answer = json.loads(out)
    assert (code, "0.05" in err) == (0, True)
    assert list(answer) == ["status", "objective", "lower_bound", "sequence", "runtime", "nodes"]
    assert answer["objective"] == close_to(brute_force(read(EXAMPLE)))
    assert pd.read_excel(tmp_path / "plan.xlsx")["job"].tolist() == answer["sequence"]
    assert (tmp_path / "new/plan.pdf").read_bytes().startswith(b"%PDF")


def test_an_infeasible_file_names_the_conflict(run, tmp_path):
    (tmp_path / "f.csv").write_text("job,agent,p,d\nx,B,5,6\ncalm,B,1,99\ny,B,5,7\n")
    code, out, err = run("solve", tmp_path / "f.csv", "--json")
    assert (code, json.loads(out)["objective"], json.loads(out)["status"]) == (
        1,
        None,
        "infeasible",
    )
    assert "x (due 6), y (due 7)" in err
    assert "calm" not in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "missing.csv"], "missing.csv: cannot be read"),
        (["solve", EXAMPLE, "--alpha", "3"], "alpha must be from -1 to 2"),
        (["solve", EXAMPLE, "--out", EXAMPLE], "would overwrite the job file"),
        (["solve", EXAMPLE, "--gantt", "x.bmp"], ".png, .svg, .pdf"),
        (["generate", "--n", "9", "--tau", "2", "--due-range", "0.2"], "tau must be from 0 to 1"),
    ],
)
def test_bad_input_gets_one_line_and_code_2(arguments, message, run):
    code, out, err = run(*arguments)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_generate_writes_what_read_returns(run, tmp_path):
    run(
        "generate",
        "--n",
        9,
        "--tau",
        0.2,
        "--due-range",
        0.6,
        "--seed",
        4,
        "--out",
        tmp_path / "g.csv",
    )
    assert read(tmp_path / "g.csv") == generate(9, 0.2, 0.6, seed=4)


def test_a_written_plan_reads_back_as_the_same_problem(run, tmp_path):
    first = run("solve", EXAMPLE, "--alpha", "0.1", "--json", "--out", tmp_path / "plan.csv")
    again = run("solve", tmp_path / "plan.csv", "--json")
    assert json.loads(again[1])["objective"] == close_to(json.loads(first[1])["objective"])
    assert again[2] == first[2]


def test_an_unknown_column_stops_the_command_until_it_is_ignored(run, tmp_path):
    (tmp_path / "f.csv").write_text("p,d,set-up,price,customer\n4,5,2,30,Ajax\n")
    code, _, err = run("solve", tmp_path / "f.csv", "--ignore", "price")
    assert (code, "unknown column 'set-up'" in err) == (2, True)
    code, _, err = run("solve", tmp_path / "f.csv", "--ignore", "price", "--ignore", "Set up")
    assert (code, err.startswith("note:")) == (0, True)


def test_help_loads_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "agesched", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "agesched.cli" in done.stderr
    assert "numpy" not in done.stderr


def test_a_generated_file_holds_its_curve(run, tmp_path):
    curve, path = ("--aging", "position", "--alpha", "0.3"), tmp_path / "g.csv"
    run("generate", "--n", 6, "--tau", 0.2, "--due-range", 0.6, "--out", path, *curve)
    answer = json.loads(run("solve", path, "--json")[1])
    jobs, clock, cost = read(path), 0, 0
    for position, job in enumerate(map(int, answer["sequence"]), 1):
        clock += jobs.processing[job] * position**0.3
        cost += jobs.weight[job] * max(0, clock - jobs.due[job])
    assert 0 < answer["objective"] == close_to(cost)


def test_columns_line_up_under_wide_and_combining_letters(run, tmp_path):
    places = {"旋盤加工": "12345678", "Fra\u0308sen": "123456"}  # as wide on a screen
    rows = "".join(f"{name},1,9\n" for name in [*places, "J3"])
    (tmp_path / "wide.csv").write_text(f"job,p,d\n{rows}", encoding="utf-8")
    out = run("solve", tmp_path / "wide.csv")[1]
    for name, plain in places.items():
        assert name in out
        out = out.replace(name, plain)
    assert len(set(map(len, out.splitlines()[-4:]))) == 1
