"""Sentences and tables as a notebook shows them."""

import html
import re
from collections.abc import Iterable
from functools import partial
from typing import Any

import pandas as pd
from IPython.display import HTML, Markdown, display

from agesched.plots.words import SCREEN_TITLES

PROSE_LENGTH = 50  # a table with a longer cell is text, and reads better from the left
NO_MATH = 'class="tex2jax_ignore mathjax_ignore"'  # for MathJax 2, and for its later versions
MARKED_CELL = r'( marked" *>)([^<]*)'  # the end of its tag, and its text
STYLER_ATTRIBUTE = r' (id|class)="[^"<>]*"(?=[^<>]*>)'  # its ids are random, and of no use here


def say(text: str) -> None:
    """Show a sentence. One that reports a result is built from the data and said this way.

    Parameters
    ----------
    text
        Markdown. Its line breaks and indents count as spaces.
    """
    display(Markdown(one_line(text)))


def show(
    frame: pd.DataFrame,
    default: str = "{:,.2f}",
    highlight: pd.DataFrame | pd.Series | None = None,
    **formats: str,
) -> None:
    """Show a whole table, with a dash for a missing value.

    Parameters
    ----------
    frame
        The table. Its index is shown unless it only numbers the rows.
    default
        The format of a column of decimals.
    highlight
        True for the cells to mark, or, as a series, for the rows.
    **formats
        The format of each column whose name contains the keyword, as in ``error="{:.2%}"``.
    """
    usual_formats = {"f": default, "i": "{:,}"}  # by numpy's kind of the column
    formatters = {}
    for column, dtype in frame.dtypes.items():
        given = (form for keyword, form in formats.items() if keyword in str(column))
        form = next(given, usual_formats.get(dtype.kind, "{}"))
        formatters[column] = partial(_escaped, form=form)

    # pandas escapes only values that are texts, before it formats them, and no name of an axis.
    styler = frame.rename_axis(index=_escaped_name, columns=_escaped_name).style
    styler.format(formatters, na_rep="–")
    styler.format_index(_label, axis="index")
    styler.format_index(_title, axis="columns")
    if has_row_numbers(frame):
        styler.hide()
    if highlight is not None:
        marks = pd.DataFrame("marked", frame.index, frame.columns)
        styler.set_td_classes(marks.where(highlight.eq(True), ""))

    # Tags and inline styles, as GitHub and an untrusted notebook drop a style sheet.
    table = re.sub(MARKED_CELL, r"\1<mark><b>\2</b></mark>", styler.to_html())
    if any(len(str(cell)) > PROSE_LENGTH for cell in frame.to_numpy().flat):
        table = re.sub("<t([dh]) ", r'<t\1 style="text-align: left" ', table)
    table = re.sub(STYLER_ATTRIBUTE, "", table)
    display(HTML(table.replace("<table", f"<table {NO_MATH}", 1)))


def listed(items: Iterable[object], form: str = "{}") -> str:
    """List some items in a sentence.

    Parameters
    ----------
    items
        The items.
    form
        The format of each.

    Returns
    -------
    str
        The list in words, or "none".

    Examples
    --------
    >>> listed([8, 10, 12])
    '8, 10 and 12'
    """
    *others, last = [form.format(item) for item in items] or ["none"]
    return f"{', '.join(others)} and {last}" if others else last


def literal(name: str) -> str:
    """Quote a name for `say`.

    Parameters
    ----------
    name
        Any text, such as the name of a job.

    Returns
    -------
    str
        HTML in which no character of the name counts as Markdown, HTML or LaTeX.
    """
    escaped = re.sub(r"[^\w ]|_", lambda match: f"&#{ord(match[0])};", name)
    return f"<span {NO_MATH}>{escaped}</span>"


def one_line(text: str) -> str:
    """Join the lines of a text.

    Parameters
    ----------
    text
        Any text.

    Returns
    -------
    str
        Its words, with one space between them.
    """
    return " ".join(text.split())


def has_row_numbers(frame: pd.DataFrame) -> bool:
    """Tell whether a table's index only numbers the rows, and says nothing about them.

    Parameters
    ----------
    frame
        The table.

    Returns
    -------
    bool
        True if the index has no name and holds whole numbers, and either those are 0, 1, 2 and so
        on in any order, or the table has a column of text, as some rows picked from a table of
        runs have.
    """
    index = frame.index
    if index.name is not None or index.dtype.kind != "i":
        return False
    is_counting = set(index) == set(range(index.nunique()))
    return is_counting or any(dtype.kind == "O" for dtype in frame.dtypes)


def _escaped(value: object, form: str = "{}") -> str:
    return html.escape(form.format(value))


def _escaped_name(name: Any) -> str | None:
    return None if name is None else _escaped(SCREEN_TITLES.get(name, name))


def _label(value: object) -> str:
    return _escaped(value, "{:g}" if isinstance(value, float) else "{!s}")


def _title(column: Any) -> str:
    return _label(SCREEN_TITLES.get(column, column)).replace("_", " ")
