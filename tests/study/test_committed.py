"""The notebooks, figures and tables as they are committed."""

import re

import nbformat
import pandas as pd
import pytest
from PIL import Image

from agesched import Instance, solve
from tests.study.support import NOTEBOOKS, assert_clean, outputs
from tests.support import ROOT, close_to

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


@each_notebook
def test_committed_notebooks_have_clean_outputs_and_documented_parameters(path):
    assert_clean(path)
    (cell,) = (c for c in nbformat.read(path, 4).cells if c.metadata.get("tags"))
    assert cell.metadata.tags == ["parameters"]
    assert all("  # " in line for line in cell.source.splitlines())


@each_notebook
def test_no_code_stands_above_the_parameters_so_a_reader_may_start_there(path):
    top, parameters, *_ = (c for c in nbformat.read(path, 4).cells if c.cell_type == "code")
    assert all(line.startswith("#") for line in top.source.splitlines())
    assert parameters.metadata.tags == ["parameters"]


@each_notebook
def test_committed_notebooks_end_with_exercises_and_guide_the_eye_in_long_tables(path):
    exercises, references = (cell.source for cell in nbformat.read(path, 4).cells[-2:])
    assert exercises.startswith("## Exercises")
    assert references.startswith("## References")
    solution = (path.parent / "solutions" / f"{path.stem}.py").read_text(encoding="utf-8")
    solved = re.findall(r"^# Exercise (\d)", solution, re.M)
    assert re.findall(r"^(\d)\. ", exercises, re.M) == solved != []
    for table in (out.get("data", {}).get("text/html", "") for out in outputs(path)):
        assert table.partition("<tbody>")[2].count("<tr>") <= 12 or "<mark>" in table


@each_notebook
def test_a_committed_answer_has_at_most_five_statements(path):
    (answer,) = nbformat.read(path, 4).cells[1].outputs
    assert 1 <= answer.data["text/markdown"].count("\n- **") <= 5


def test_no_committed_table_has_the_nodes_of_exact_which_vary_by_processor():
    tables = {path.name: pd.read_csv(path) for path in (ROOT / "results").glob("*.csv")}
    proofs = [name for name, table in tables.items() if "exact" in set(table.get("method", ()))]
    assert proofs
    assert [name for name in proofs if "nodes" in tables[name]] == []


def test_every_committed_figure_has_a_title():
    figures = sorted((ROOT / "figures").glob("*.png"))
    assert figures
    for path in figures:
        with Image.open(path) as picture:
            assert re.fullmatch(r"(?!.*\bnan\b).{20,}", picture.text["Title"])


def test_the_committed_runs_hold_for_the_committed_instances():
    keys = ["n", "tau", "due_range", "replication"]
    runs = pd.read_csv(ROOT / "results/bnb_runs.csv").set_index(["method", *keys])
    cases = list(pd.read_csv(ROOT / "results/instances.csv").groupby(keys))
    assert len(cases) == 720
    for key, jobs in cases[::6]:
        instance = Instance.from_frame(jobs.drop(columns=[*keys, "alpha", "aging"]))
        proof = solve(instance, "exact")
        assert proof.status == "optimal"
        assert proof.objective == close_to(runs.loc[("bnb", *key), "objective"])
        assert solve(instance, "bnb").nodes == runs.loc[("bnb", *key), "nodes"]
        assert solve(instance, "bnb", bound="paper").nodes == runs.loc[("bnb-paper", *key), "nodes"]
