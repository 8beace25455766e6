import re

import pytest
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from agesched.plots import answer

SUMMING_UP = """
if failures:
    answer["Failures"] = f"{failures} failed."
for n in sizes:
    answer[f"At {n}"] = "fine"
"""


@pytest.fixture
def run(monkeypatch):
    """Runs a cell in a shell that has an `answer`, and returns the lines that this shows."""
    shell = InteractiveShell(config=Config(HistoryManager={"enabled": False}))
    shown = []
    monkeypatch.setattr(answer, "get_ipython", lambda: shell)
    for name in ("display", "update_display"):
        monkeypatch.setattr(answer, name, lambda text, display_id: shown.append(text.data))
    shell.user_ns["answer"] = answer.Answer()

    def run_cell(source, cell_id=None):
        shell.run_cell(source, cell_id=cell_id).raise_error()
        return re.findall(r"- \*\*(.*)\.\*\* (.*)", shown[-1])

    return run_cell


@pytest.mark.parametrize("cell_id", [None, "last"])
def test_a_cell_that_runs_again_takes_back_its_findings_and_no_others(run, cell_id):
    run("answer['How'] = 'so'; failures, sizes = 48, [10, 20]")
    run(SUMMING_UP, cell_id)
    assert len(run("answer['End'] = 'here'")) == 5
    run("failures, sizes = 0, [5, 10]")
    assert [topic for topic, _ in run(SUMMING_UP, cell_id)] == ["How", "At 5", "At 10", "End"]
    run("sizes = []")
    assert run(SUMMING_UP, cell_id) == [("How", "so"), ("End", "here")]


def test_an_edited_cell_is_known_by_its_id(run):
    run("answer['Old'] = 'a'", "one")
    assert run("answer['New'] = 'b'", "one") == [("New", "b")]


def test_the_latest_finding_on_a_topic_stands_in_its_first_place(run):
    first = "answer['A'] = 'first'; answer['B'] = 'b'"
    run(first)
    assert run("answer['A'] = 'second'") == [("A", "second"), ("B", "b")]
    assert run(first) == [("A", "first"), ("B", "b")]
