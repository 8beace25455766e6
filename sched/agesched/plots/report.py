"""What a notebook shows and saves: sentences, tables and figures."""

import html
import io
import os
import re
import textwrap
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import HTML, Image, Markdown, display

from agesched.files import atomic, write
from agesched.plots.answer import Answer as Answer  # notebooks import it from here
from agesched.plots.style import use_style

PROSE_LENGTH = 50  # a table with a longer cell is text, and reads better from the left
TITLE_LETTERS_PER_INCH, TITLE_LINE_INCHES = 10, 0.22
NO_MATH = 'class="tex2jax_ignore mathjax_ignore"'  # for MathJax 2, and for its later versions
SIGNS = {"<": "<", ">": ">", "|": "|", "−": "-", "α": r"\alpha", "τ": r"\tau", "≥": r"\ge"}
SIGNS |= {"≤": r"\le", "±": r"\pm"}
LATEX = str.maketrans({k: f"${x}$" for k, x in SIGNS.items()} | {"[": "{[}", "*": "{*}", "\n": " "})


class Report:
    """Saves under `output_dir`, each file in one step. Creating one sets the figure style."""

    def __init__(self, output_dir: str | os.PathLike[str]) -> None:
        self._folder = Path(output_dir)
        use_style()
        pd.set_option("display.html.use_mathjax", False)  # a job named $x$ is no formula

    def figure(self, name: str, description: str, title: str | None = None) -> None:
        """Save the figure as ``figures/NAME.png`` and ``.pdf``; show it with that alt text.

        The `title` goes above it, and should state its point. The PDF is for a manuscript, whose
        caption does that.
        """
        width, height = plt.gcf().get_size_inches()
        name = re.sub(r"(?i)\.(png|pdf)$", "", name)
        plt.savefig(pdf := io.BytesIO(), format="pdf", metadata={"CreationDate": None})
        if title:
            title = " ".join(title.split())
            unbroken = re.sub(r" (?==)|(?<==) |(?<=\d) (?=s\b)", "\N{NBSP}", title.rstrip("."))
            lines = textwrap.wrap(unbroken, int(TITLE_LETTERS_PER_INCH * width))
            plt.gcf().set_figheight(height + TITLE_LINE_INCHES * len(lines))
            plt.suptitle(
                "\n".join(lines), x=0.01, ha="left", weight="bold", size=11, parse_math=False
            )
        path = self._folder / "figures" / f"{name}.png"
        with atomic.replacing(path) as draft:
            plt.savefig(draft, format="png", metadata={"Software": None, "Title": title})
        atomic.write_bytes(path.with_suffix(".pdf"), pdf.getvalue())
        plt.close()
        alt = f"{description}. {title or ''}"
        display(Image(path.read_bytes(), width=round(96 * width), alt=alt))

    def table(self, name: str, frame: pd.DataFrame) -> None:
        """Save ``results/NAME.csv`` and ``.tex``, with the index if it has names of its own."""
        labels = [x for x in frame.index.names if x is not None and x not in frame]
        frame = pd.DataFrame(frame.reset_index(labels) if labels else frame)
        name = re.sub(r"(?i)\.(csv|tex)$", "", name)
        titles = frame.columns.to_frame().T  # a row for each level
        rows = [*titles.to_numpy(), *frame.astype(object).where(frame.notna(), None).to_numpy()]
        atomic.write_text(self._folder / "results" / f"{name}.csv", write.as_text(rows))
        styler = frame.reset_index(drop=True).style.hide().hide(names=True, axis=1)
        styler.format(_latex, na_rep="--", escape="latex").format_index(_latex, 1, escape="latex")
        atomic.write_text(self._folder / "results" / f"{name}.tex", styler.to_latex(hrules=True))


def say(text: str) -> None:
    """Show Markdown. A sentence that reports a result is built from the data and said this way."""
    display(Markdown(" ".join(text.split())))


def show(
    frame: pd.DataFrame,
    default: str = "{:,.2f}",
    highlight: pd.DataFrame | pd.Series | None = None,
    **formats: str,
) -> None:
    """Show a whole table, with a dash for a missing value.

    A keyword gives the format of each column whose name contains it, as in ``error="{:.2%}"``.
    Other columns of decimals use `default`. `highlight` is true for the cells to mark, or, as a
    series, for the rows.
    """
    chosen = {}
    for column, kind in frame.dtypes.items():
        usual = {"f": default, "i": "{:,}"}.get(kind.kind, "{}")
        form = next((f for key, f in formats.items() if key in str(column)), usual)
        chosen[column] = partial(_escaped, form=form)
    # pandas escapes only values that are texts, before it formats them, and no name of an axis.
    names = [[None if x is None else _escaped(x) for x in axis.names] for axis in frame.axes]
    styler = frame.rename_axis(index=names[0], columns=names[1]).style.format(chosen, na_rep="–")
    styler.format_index(_label, axis="index")
    styler.format_index(lambda name: _label(name).replace("_", " "), axis="columns")
    if frame.index.names == [None] and frame.index.dtype.kind == "i":
        styler.hide()
    if highlight is not None:
        marks = pd.DataFrame("marked", frame.index, frame.columns)
        styler.set_td_classes(marks.where(highlight.eq(True), ""))
    table = re.sub(r'( marked" *>)([^<]*)', r"\1<mark><b>\2</b></mark>", styler.to_html())
    if frame.astype(str).map(lambda text: len(str(text)) > PROSE_LENGTH).to_numpy().any():
        table = re.sub("<t([dh]) ", r'<t\1 style="text-align: left" ', table)
    table = re.sub(r' (id|class)="[^"<>]*"(?=[^<>]*>)', "", table)
    display(HTML(table.replace("<table", f"<table {NO_MATH}", 1)))


def listed(items: Iterable[Any], form: str = "{}") -> str:
    """``8, 10 and 12``."""
    texts = [form.format(item) for item in items] or ["none"]
    return " and ".join(filter(None, [", ".join(texts[:-1]), texts[-1]]))


def literal(name: str) -> str:
    """A name for `say`, such that no character of it counts as Markdown, HTML or LaTeX."""
    escaped = re.sub(r"[^\w ]|_", lambda match: f"&#{ord(match[0])};", name)
    return f"<span {NO_MATH}>{escaped}</span>"


def _latex(value: Any) -> str:
    """pandas has escaped what LaTeX reserves. The rest is what its usual fonts would get wrong."""
    if isinstance(value, float):
        value = f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return str(value).translate(LATEX)


def _escaped(value: Any, form: str = "{}") -> str:
    return html.escape(form.format(value))


def _label(value: Any) -> str:
    return _escaped(value, "{:g}" if isinstance(value, float) else "{!s}")
