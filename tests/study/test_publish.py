import shutil

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output

from agesched.study.publish import publish

COMMITTED = ("figures/a.png", "results/a.csv", "results/gone.csv", "notebooks/01_a.ipynb")


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def filled(folder, text, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


@pytest.fixture
def clone(tmp_path):
    return filled(tmp_path / "clone", "old", *COMMITTED)


@pytest.fixture
def out(tmp_path):
    names = "figures/a.png", "figures/a.pdf", "results/a.csv", "notebooks/01_a.ipynb"
    folder = filled(tmp_path / "out", "new", *names)
    injected = new_code_cell("x = 2", metadata={"tags": ["injected-parameters"]})
    shown = new_output("execute_result", {"text/plain": "2"}, execution_count=2)
    timed = {"tags": [], "papermill": {"duration": 1}}
    cell = new_code_cell("x", metadata=timed, execution_count=2, outputs=[shown])
    executed = new_notebook(cells=[injected, cell], metadata={"papermill": {}})
    nbformat.write(executed, folder / "notebooks/01_a.ipynb")
    return folder


def test_publishing_replaces_the_run_and_drops_papermills_traces(out, clone):
    publish(out, clone)
    files = contents(clone)
    notebook = nbformat.reads(files.pop("notebooks/01_a.ipynb"), 4)
    assert files == {"figures/a.png": "new", "results/a.csv": "new"}
    (cell,) = notebook.cells
    assert (notebook.metadata, cell.metadata) == ({}, {})
    assert cell.execution_count == cell.outputs[0].execution_count == 1


@pytest.mark.parametrize("fault", ["no results", "a damaged notebook"])
def test_a_copy_that_fails_changes_nothing(fault, out, clone):
    if fault == "no results":
        shutil.rmtree(out / "results")
    else:
        filled(out, "{", "notebooks/02_b.ipynb")
    with pytest.raises((OSError, ValueError)):
        publish(out, clone)
    assert contents(clone) == dict.fromkeys(COMMITTED, "old")
