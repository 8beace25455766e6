"""One look for every figure. The colours are Okabe and Ito's, which are colour-blind safe."""

import io
import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import cycle
from typing import Any, cast

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, PercentFormatter

from agesched.plots.words import method_name

Options = dict[str, Any]  # keywords for a function of matplotlib's

BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
SKY = "#56B4E9"
PINK = "#CC79A7"
GREY = "#8A8A8A"
BLACK = "#222222"

AGENT_COLOURS = {"A": BLUE, "B": ORANGE}
TEXT_COLOURS = {"A": "white", "B": BLACK}  # on that agent's colour
METHOD_COLOURS = {
    "bnb": BLUE,
    "bnb-paper": RED,
    "exact": BLACK,
    "ils": GREY,
    "random": RED,
    "sa": BLUE,
    "pso": GREEN,
    "ga": ORANGE,
    "ga1": SKY,
    "ga2": GREEN,
    "ga3": ORANGE,
    "ga4": PINK,
}
AXIS_LABELS = {
    "n": "jobs, n",
    "tau": "tardiness factor, τ",
    "due_range": "due-date range, R",
    "alpha": "aging index, α",
    "nodes": "nodes generated",
    "runtime": "time (s)",
    "error": "error rate",
    "objective": "cost",
    "effort": "effort (schedules evaluated, or nodes)",
    "seconds": "time (s)",
    "b_share": "B's share of the jobs",
}
MARGIN = 1.2  # in inches, above and below a figure's rows together
BESIDE: Options = {"loc": "upper left", "bbox_to_anchor": (1, 1)}  # a legend's place
QUARTILES: Options = {"estimator": "median", "errorbar": ("pi", 50)}  # for seaborn
UNNAMED = r"_child\d+|_nolegend_"  # matplotlib's own labels
STYLE: dict[Any, Any] = {
    "figure.figsize": (8, 3.6),
    "figure.constrained_layout.use": True,
    "savefig.dpi": 130,
    "pdf.fonttype": 42,  # publishers refuse the default, Type 3
    "font.size": 10,
    "axes.titlesize": 10.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": plt.cycler(color=[BLUE, ORANGE, GREEN, RED, SKY, PINK, GREY, BLACK]),
    "grid.color": "#E8E8E8",
    "legend.frameon": False,
}


def use_style() -> None:
    """Apply the style to all later figures."""
    plt.rcParams.update(STYLE)


def palette(names: Iterable[str]) -> dict[str, str]:
    """Choose a colour for each line of a figure.

    Parameters
    ----------
    names
        The lines' names.

    Returns
    -------
    dict
        For a built-in method its own colour, and for any other name one that is still free.
    """
    own = {name: METHOD_COLOURS.get(name) for name in names}
    colours = dict.fromkeys(METHOD_COLOURS.values())
    free = [colour for colour in colours if colour not in own.values()]
    spare = cycle(free or colours)
    return {name: colour or next(spare) for name, colour in own.items()}


def axis_label(column: str) -> str:
    """Say what a column holds.

    Parameters
    ----------
    column
        Its name in a table of runs.

    Returns
    -------
    str
        Words with a unit for one of the package's columns, and else the name itself.
    """
    return AXIS_LABELS.get(column, column)


def axes(ax: Axes | None, height: float = 3.6, width: float = 8) -> Axes:
    """Get the axes to draw on.

    Parameters
    ----------
    ax
        The caller's axes, if it has any.
    height, width
        Of a new figure, in inches.

    Returns
    -------
    matplotlib.axes.Axes
        `ax`, or else those of a new figure.
    """
    if ax is None:
        _, ax = plt.subplots(figsize=(width, height), layout="constrained")
    return ax


def row_axes(ax: Axes | None, rows: int, row_height: float, margin: float = MARGIN) -> Axes:
    """Get the axes of a figure that grows with its rows.

    Parameters
    ----------
    ax
        The caller's axes, if it has any.
    rows
        The number of rows.
    row_height, margin
        In inches: the height of each row, and of all that stands above and below them.

    Returns
    -------
    matplotlib.axes.Axes
        `ax`, or else those of a new figure.
    """
    return axes(ax, margin + row_height * rows)


def rendered(figure: Figure, kind: str, **options: Any) -> bytes:
    """Draw a figure in memory, since the PDF backend hides a failed write behind its own error.

    Parameters
    ----------
    figure
        The figure.
    kind
        ``"png"``, ``"svg"`` or ``"pdf"``.
    **options
        For ``Figure.savefig``.

    Returns
    -------
    bytes
        The content of such a file.
    """
    picture = io.BytesIO()
    figure.savefig(picture, format=kind, **options)
    return picture.getvalue()


def write(ax: Axes, x: float, y: float, text: str, **options: Any) -> None:
    """Write a centred text as it is: a job named ``$x$`` is no formula.

    Parameters
    ----------
    ax
        The axes.
    x, y
        The place.
    text
        What to write.
    **options
        For ``Axes.text``.
    """
    ax.text(x, y, text, {"ha": "center", "va": "center", "parse_math": False}, **options)


def named_rows(
    ax: Axes | None, names: Sequence[str], row_height: float, margin: float = MARGIN
) -> Axes:
    """Get axes whose rows 0, 1, 2 and so on have names, from the top down.

    Parameters
    ----------
    ax, row_height, margin
        As for `row_axes`.
    names
        The names, which are written as they are.

    Returns
    -------
    matplotlib.axes.Axes
        `ax`, or else those of a new figure.
    """
    count = len(names)
    ax = row_axes(ax, count, row_height, margin)
    ax.set_yticks(range(count), names, parse_math=False)
    ax.set_ylim(count - 0.5, -0.5)
    return ax


def agent_keys(word: str) -> list[Artist]:
    """Make a legend's entry for each agent.

    Parameters
    ----------
    word
        What stands before the agent's letter.

    Returns
    -------
    list
        The entries.
    """
    return [Patch(color=colour, label=f"{word} {agent}") for agent, colour in AGENT_COLOURS.items()]


def name_lines(ax: Axes, **options: Any) -> None:
    """Add a legend that gives a built-in method in words, and any other label as it is written.

    matplotlib would leave out one that begins with ``_``, and set ``$5 to $6`` as a formula.

    Parameters
    ----------
    ax
        The axes.
    **options
        For ``Axes.legend``.
    """
    lines = [line for line in ax.lines if not re.fullmatch(UNNAMED, str(line.get_label()))]
    legend = ax.legend(lines, [method_name(line.get_label()) for line in lines], **options)
    plt.setp([legend.get_title(), *legend.texts], parse_math=False)


def draw_points(ax: Axes, table: pd.DataFrame, x: str, y: str, hue: str, **options: Any) -> None:
    """Draw a point with an interval for each value of `x` and `hue`, side by side.

    Parameters
    ----------
    ax
        The axes.
    table
        A row for each observation.
    x, y, hue
        Its columns.
    **options
        For ``seaborn.pointplot``.
    """
    import seaborn as sns  # it takes a while to load

    colours = palette(table[hue])
    # Just enough to part the intervals. More would shift steep lines across each other.
    dodge = 0.04 * (len(colours) - 1)
    look: Options = {"linewidth": 1.4, "markersize": 4.5, "dodge": dodge, **options}
    sns.pointplot(table, x=x, y=y, hue=hue, palette=colours, ax=ax, **look)


def place_failures(
    scores: pd.Series, draw_line: Callable[..., Line2D], label: str = "failed or stopped"
) -> pd.Series:
    """Give infinite scores a place in a figure: a dotted line beyond all the finite ones.

    Parameters
    ----------
    scores
        Scores, or differences between them, which may be infinite on either side.
    draw_line
        The axes' ``axhline`` or ``axvline``. It is called only if there is such a score.
    label
        What the line stands for.

    Returns
    -------
    pandas.Series
        The scores, with the place of their line for the infinite ones.
    """
    distance = _place_of_failures(scores)
    places = scores.clip(-distance, distance)
    for place in places[np.isinf(scores)].unique():
        line = draw_line(place, color=GREY, linestyle=":")
        look: Options = {"ha": "center", "va": "bottom", "size": 8.5, "color": GREY}
        cast(Axes, line.axes).annotate(label, (0.5, 1), xycoords=line, **look)
    return places


def percentiles(scores: pd.Series, spread: tuple[int, int]) -> Options:
    """Seaborn's options for the median and a spread of what `place_failures` has placed.

    A percentile between a finite score and a failure is a failure, and no number halfway.

    Parameters
    ----------
    scores
        Those that were placed.
    spread
        The lower and the upper percentile.

    Returns
    -------
    dict
        The ``estimator`` and the ``errorbar``.
    """
    line = _place_of_failures(scores)

    def percentile(places: pd.Series, q: int | tuple[int, int]) -> np.ndarray:
        above = np.percentile(places, q, method="higher")
        return np.where(above == line, line, np.percentile(places, q))[()]

    return {"estimator": partial(percentile, q=50), "errorbar": partial(percentile, q=spread)}


def _place_of_failures(scores: pd.Series) -> float:
    greatest = max(abs(scores[np.isfinite(scores)]), default=0)
    return 2 * greatest or 1


def plain_ticks(axis: Axis) -> None:
    """Write 0.02 in place of 2 × 10⁻², and mark 2 and 5 where the axis is short.

    Parameters
    ----------
    axis
        A logarithmic axis, whose data are drawn already.
    """
    low, high = axis.get_view_interval()
    marked_digits = (1, 2, 5) if high < 100 * low else (1,)
    locator = LogLocator(subs=marked_digits)
    axis.set(major_locator=locator, major_formatter="{x:,.10g}", minor_formatter="")


def wide_percent_axis(ax: Axes) -> None:
    """Make the y axis linear up to 1% and logarithmic beyond, so that it can show 0 and 100%.

    Parameters
    ----------
    ax
        The axes, whose data are drawn already.
    """
    _, top = ax.get_ylim()
    ax.set_yscale("symlog", linthresh=0.01, linscale=0.5)
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.set_ylim(-0.001, max(0.012, 1.2 * top))
