"""What a notebook saves: its figures and tables. It imports what it shows from here as well."""

import os
import re
import textwrap
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Image, display
from matplotlib.figure import Figure

from agesched.files import atomic, write
from agesched.plots.answer import Answer
from agesched.plots.display import has_row_numbers, listed, literal, say, show
from agesched.plots.latex import as_tabular
from agesched.plots.style import rendered, use_style

__all__ = ["Answer", "Report", "listed", "literal", "say", "show"]

TITLE_LETTERS_PER_INCH = 10
TITLE_LINE_INCHES = 0.22
SCREEN_PIXELS_PER_INCH = 96
UNBREAKABLE_SPACE = r" (?==)|(?<==) |(?<=\d) (?=s\b)"  # in "n = 8" and in "5 s"


class Report:
    """Saves figures and tables, each file in one step. Creating one sets the figure style.

    Parameters
    ----------
    output_dir
        The folder that gets ``figures/`` and ``results/``.
    """

    def __init__(self, output_dir: str | os.PathLike[str]) -> None:
        self._figures = Path(output_dir, "figures")
        self._results = Path(output_dir, "results")
        use_style()
        pd.set_option("display.html.use_mathjax", False)  # a job named $x$ is no formula

    def figure(self, name: str, description: str, title: str | None = None) -> None:
        """Save the current figure as ``figures/NAME.png`` and ``.pdf``, show it, and close it.

        Parameters
        ----------
        name
            The files' name.
        description
            What the figure shows, for a reader who cannot see it.
        title
            Its point, to stand above it. The PDF has none: it is for a manuscript, whose caption
            does that.
        """
        figure = plt.gcf()
        name = re.sub(r"(?i)\.(png|pdf)$", "", name)
        pdf = rendered(figure, "pdf", metadata={"CreationDate": None})
        if title:
            title = " ".join(title.split())
            _add_title(figure, title)
        png = rendered(figure, "png", metadata={"Software": None, "Title": title})
        atomic.write_bytes(self._figures / f"{name}.png", png)
        atomic.write_bytes(self._figures / f"{name}.pdf", pdf)
        plt.close(figure)
        width = round(SCREEN_PIXELS_PER_INCH * figure.get_figwidth())
        display(Image(png, width=width, alt=f"{description}. {title or ''}"))

    def table(self, name: str, frame: pd.DataFrame | pd.Series) -> None:
        """Save a table as ``results/NAME.csv``, and as a ``tabular`` for booktabs in ``NAME.tex``.

        Parameters
        ----------
        name
            The files' name.
        frame
            The table. Its index becomes the first columns, unless it only numbers the rows.
        """
        name = re.sub(r"(?i)\.(csv|tex)$", "", name)
        table = _with_row_labels(pd.DataFrame(frame))
        titles = table.columns.to_frame().T  # a row for each level
        rows = [*titles.to_numpy(), *table.to_numpy(object, na_value=None)]
        atomic.write_text(self._results / f"{name}.csv", write.as_text(rows))
        atomic.write_text(self._results / f"{name}.tex", as_tabular(table))


def _add_title(figure: Figure, title: str) -> None:
    """Make the figure higher by the title's lines, so that the axes keep their size."""
    width, height = figure.get_size_inches()
    title = re.sub(UNBREAKABLE_SPACE, "\N{NBSP}", title.rstrip("."))
    lines = textwrap.wrap(title, int(TITLE_LETTERS_PER_INCH * width))
    figure.set_figheight(height + TITLE_LINE_INCHES * len(lines))
    figure.suptitle("\n".join(lines), x=0.01, ha="left", weight="bold", size=11, parse_math=False)


def _with_row_labels(frame: pd.DataFrame) -> pd.DataFrame:
    """The table with each level of its index as a column in front, unless a column repeats it."""
    table = frame.reset_index(drop=True)
    if has_row_numbers(frame):
        return table
    for level in reversed(range(frame.index.nlevels)):
        labels = frame.index.get_level_values(level)
        title = "" if labels.name is None else labels.name
        if not np.array_equal(frame.get(title), labels):
            table.insert(0, title, labels, allow_duplicates=True)
    return table
