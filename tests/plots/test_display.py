import html
import re

import pandas as pd

from agesched.plots import display


def test_a_shown_text_is_neither_html_nor_a_formula(monkeypatch):
    shown, tag = [], "<b>i</b>"
    monkeypatch.setattr(display, "display", lambda table: shown.append(table.data))
    frame = pd.DataFrame({tag: [tag], "list": [[tag]], "cut": [tag], "job": ["$5 to $6"]}, [tag])
    frame = frame.rename_axis(index=tag, columns=tag)
    display.show(frame, cut="{:.3}")
    display.show(frame.set_index("job", append=True).T)
    assert [table.count(html.escape(tag)) for table in shown] == [6, 7]
    assert ">&lt;b&gt;</td>" in shown[0]
    for table in shown:
        assert "<b>" not in table
        assert re.search('<table class="tex2jax_ignore mathjax_ignore"', table)


def test_a_table_marks_exactly_the_highlighted_cells(monkeypatch):
    shown, table = [], pd.DataFrame({"x": [1, 2], "y": ["<3", "b"]}, index=["first", "second"])
    monkeypatch.setattr(display, "display", lambda html: shown.append(html.data))
    display.show(table, highlight=table[["x"]][::-1] > 1)
    display.show(table, highlight=table["x"] == 1)
    assert [re.findall("<mark><b>(.*?)<", html) for html in shown] == [["2"], ["1", "&lt;3"]]
