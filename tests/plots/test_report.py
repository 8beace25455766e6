import csv
import html
import re
from pathlib import PurePath

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text

from agesched import analysis, plots
from agesched.plots import report
from tests.support import ROOT


def saved(frame, folder):
    with plt.rc_context(), pd.option_context("display.html.use_mathjax", True):
        report.Report(folder).table("t", frame)
    with (folder / "results/t.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_a_saved_text_stays_text_and_a_number_a_number(dtype, tmp_path):
    texts = pd.Series(["=1+1", "@a", "a\rb", 'c"\r\nd', None], dtype=dtype)
    mixed = pd.Series([-1, None, "-x", PurePath("=y"), -0.5], dtype=object)
    frame = pd.DataFrame({"=title": texts, "a\rb": mixed, -1: -2.5})
    before = frame.copy()
    assert saved(frame, tmp_path) == [
        ["'=title", "a\rb", "-1"],
        ["'=1+1", "-1", "-2.5"],
        ["'@a", "", "-2.5"],
        ["a\rb", "'-x", "-2.5"],
        ['c"\r\nd', "'=y", "-2.5"],
        ["", "-0.5", "-2.5"],
    ]
    assert frame.equals(before)


def test_a_saved_table_has_a_row_of_titles_for_each_level(tmp_path):
    frame = pd.DataFrame({("error", "mean"): [0.5], ("error", "count"): [3]})
    assert saved(frame, tmp_path) == [["error", "error"], ["mean", "count"], ["0.5", "3"]]


def test_the_committed_tables_are_saved_as_they_are(tmp_path):
    for path in ROOT.glob("results/*.csv"):
        frame = pd.read_csv(path)
        saved(frame, tmp_path)
        plain = frame.to_csv(index=False, lineterminator="\n")
        assert (tmp_path / "results/t.csv").read_bytes() == plain.encode()


def test_a_shown_text_is_neither_html_nor_a_formula(monkeypatch):
    shown, tag = [], "<b>i</b>"
    monkeypatch.setattr(report, "display", lambda table: shown.append(table.data))
    frame = pd.DataFrame({tag: [tag], "list": [[tag]], "cut": [tag], "job": ["$5 to $6"]}, [tag])
    frame = frame.rename_axis(index=tag, columns=tag)
    report.show(frame, cut="{:.3}")
    report.show(frame.set_index("job", append=True).T)
    assert [table.count(html.escape(tag)) for table in shown] == [6, 7]
    assert ">&lt;b&gt;</td>" in shown[0]
    for table in shown:
        assert "<b>" not in table
        assert re.search('<table class="tex2jax_ignore mathjax_ignore"', table)


NAMES = ["_mine", r"$5 \to_ $6"]
RUNS = pd.DataFrame(
    {"n": n, "replication": k, "method": name, "limit": "", "error": value, "runtime": value}
    for n in (5, 6)
    for k in range(3)
    for name, value in zip(NAMES, (1 + k, 2 + n * k), strict=True)
)
FIGURES = {
    "spread": lambda: plots.spread(RUNS, "n", "error"),
    "ticks": lambda: plots.spread(RUNS, "method", "runtime", hue="n", log=True),
    "panels": lambda: plots.panels(RUNS, "method", "n", "error"),
    "boxes": lambda: plots.boxes(RUNS, "runtime"),
    "time": lambda: plots.time_to_proof(RUNS),
    "profile": lambda: plots.profile(RUNS, "runtime"),
    "histogram": lambda: plots.histogram(RUNS, *NAMES),
    "convergence": lambda: plots.convergence({name: [np.ones(3)] for name in NAMES}),
    "differences": lambda: plots.differences(analysis.paired_tests(RUNS)),
}


@pytest.mark.parametrize("kind", FIGURES)
def test_a_figure_gives_each_name_as_it_is_written(kind):
    FIGURES[kind]()
    figure = plt.gcf()
    plt.close(figure)
    figure.draw_without_rendering()
    for name in NAMES:
        texts = [text for text in figure.findobj(Text) if name in text.get_text()]
        assert {text.get_parse_math() for text in texts if text.get_visible()} == {False}
