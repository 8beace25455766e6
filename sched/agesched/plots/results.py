"""Figures of experiments. Each shows the spread beside the centre."""

import math

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from agesched.analysis.cases import case_means
from agesched.analysis.scores import scores_of
from agesched.plots import style
from agesched.plots.style import BLUE, SKY, Options, axes, axis_label, palette
from agesched.plots.words import method_name

WIDE_FROM = 0.05  # beside such a mean error, a linear axis would hide the small ones
MEAN: Options = {"estimator": "mean", "errorbar": ("ci", 95), "seed": 0}


def spread(
    runs: pd.DataFrame,
    x: str,
    y: str,
    hue: str = "method",
    log: bool = False,
    ax: Axes | None = None,
    legend: bool = True,
    join: bool = True,
) -> Axes:
    """Draw one column against another, with a line for each method.

    Runs count as in `analysis.paired_tests`. So one run that failed puts its mean on the dotted
    line of failures, while a median goes there only if most runs did.

    Parameters
    ----------
    runs
        A table of runs or of error rates.
    x, y
        The columns.
    hue
        The column that tells the lines apart.
    log
        Whether to draw the median with the 10th to 90th percentile on a log axis, which suits nodes
        and time. Otherwise it is the mean with a 95% bootstrap interval.
    ax
        The axes to draw on; by default those of a new figure.
    legend
        Whether to add a legend.
    join
        Whether to join the points.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    ax = axes(ax)
    was_wide = ax.get_yscale() == "symlog"  # by a panel beside this one
    if was_wide:
        ax.set(yscale="linear", autoscaley_on=True)  # seaborn would average on the other scale

    runs = _scored(runs, y, x, hue).dropna(subset=y)
    means = runs.groupby([x, hue])[y].transform("mean")
    scores = runs[y]
    if log:
        centre = style.percentiles(scores, (10, 90))
        summary = "median, 10–90%"
    else:
        centre = MEAN
        summary = "mean, 95% interval"
        scores = scores.mask(means == math.inf, math.inf)
    runs[y] = style.place_failures(scores, ax.axhline)
    if not runs.empty:
        line = "-" if join else "none"
        style.draw_points(ax, runs, x, y, hue, linestyle=line, legend=legend, **centre)
        if legend:
            style.name_lines(ax, title=axis_label(hue), **style.BESIDE)

    if log and scores.max() > 0:
        ax.set_yscale("log")
        style.plain_ticks(ax.yaxis)
    if y == "error":
        ax.yaxis.set_major_formatter(PercentFormatter(1))
        if was_wide or means.max() > WIDE_FROM:
            style.wide_percent_axis(ax)
    ax.set(xlabel=axis_label(x), ylabel=f"{axis_label(y)}\n({summary})")
    plt.setp([ax.xaxis.label, ax.yaxis.label, *ax.get_xticklabels()], parse_math=False)
    return ax


def boxes(runs: pd.DataFrame, measure: str, ax: Axes | None = None) -> Axes:
    """Draw a box for each method, on a log axis.

    Parameters
    ----------
    runs
        A table of runs.
    measure
        The column, such as ``"nodes"``.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    import seaborn as sns  # it takes a while to load

    ax = style.row_axes(ax, runs.method.nunique(), 0.26)
    scores = _scored(runs, measure).dropna(subset=measure).groupby("method", sort=False)[measure]
    # A box of these five numbers has them as its own. Between two failures, pandas gives NaN.
    five_numbers = scores.quantile([0, 0.25, 0.5, 0.75, 1]).fillna(math.inf).reset_index()
    places = style.place_failures(five_numbers[measure], ax.axvline)
    look: Options = {"orient": "y", "whis": (0, 100), "color": SKY, "log_scale": True}
    sns.boxplot(x=places, y=five_numbers.method.map(method_name), ax=ax, **look)
    ax.set(xlabel=f"{axis_label(measure)} (median, quartiles, range)", ylabel="")
    plt.setp([ax.xaxis.label, *ax.get_yticklabels()], parse_math=False)
    return ax


def time_to_proof(runs: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw each instance's time against the number of jobs, and each method's median.

    Parameters
    ----------
    runs
        A table of runs with the label ``n``.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    ax = axes(ax)
    by_size = _scored(runs, "runtime").set_index("n")
    seconds = style.place_failures(by_size.runtime, ax.axhline)
    median = style.percentiles(by_size.runtime, (25, 75))["estimator"]
    for method, colour in palette(runs.method).items():
        own = seconds[by_size.method == method]
        ax.plot(own, "o", color=colour, alpha=0.25, markersize=4)
        medians = own.dropna().groupby("n").agg(median)
        ax.plot(medians, color=colour, label=f"{method_name(method)}, median")
    ax.set(yscale="log", xlabel=axis_label("n"), ylabel=axis_label("runtime"))
    style.plain_ticks(ax.yaxis)
    style.name_lines(ax, loc="lower right")
    return ax


def band(runs: pd.DataFrame, x: str, y: str, evenly: bool = True, ax: Axes | None = None) -> Axes:
    """Draw the median and quartiles of one column against another, as far as they are finite.

    Parameters
    ----------
    runs
        A table.
    x, y
        The columns.
    evenly
        Whether to set the values of `x` at even distances, and not to scale.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    ax = axes(ax)
    groups = runs.groupby(x)[y]
    low, middle, high = map(groups.quantile, (0.25, 0.5, 0.75))
    places = _even_places(ax, middle.index) if evenly else middle.index
    ax.plot(places, middle, "o-", color=BLUE, markersize=4.5, clip_on=False, in_layout=False)
    ax.vlines(places, low, high, color=BLUE, alpha=0.3, linewidth=5)
    return ax


def shares(values: pd.Series, ax: Axes | None = None) -> Axes:
    """Draw a bar for each share.

    Parameters
    ----------
    values
        Shares from 0 to 1. Their index holds numbers, and its name labels the axis.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    ax = axes(ax)
    ax.bar(_even_places(ax, values.index), values, color=BLUE)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    return ax


def _scored(runs: pd.DataFrame, value: str, *by: str) -> pd.DataFrame:
    """A row for each instance and method, with the mean score of its runs in the column `value`."""
    return case_means(runs.assign(**{value: scores_of(runs, value)}), [value], by)


def _even_places(ax: Axes, values: pd.Index) -> range:
    """Label the places 0, 1, 2 and so on with these values, and return the places."""
    places = range(values.size)
    ax.set_xticks(places, [f"{value:g}" for value in values], rotation=60)
    ax.set_xlim(-0.6, values.size - 0.4)
    ax.set_xlabel(f"{axis_label(values.name)} (not to scale)", parse_math=False)
    return places
