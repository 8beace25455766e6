"""Gantt charts."""

import math
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from agesched.files import atomic
from agesched.plots import style
from agesched.plots.style import AGENT_COLOURS, BLACK, GREEN, GREY, RED, TEXT_COLOURS, Options, axes
from agesched.problem import Schedule, Trajectory

MOST_NAMED_JOBS = 200  # with more, the rows are numbered, and the marks are finer
MOST_JOBS_IN_VIEW = 40  # with more, the names are smaller, and the time axis is on top as well
LONGEST_NAME = 28
NAME_START, NAME_END = 14, 13  # the letters that a longer name keeps
ROUNDING = 1e-9  # as a share of the time: so short a span is no span
AGING: Options = {"label": "added by aging", "alpha": 0.35}
LEARNING: Options = {"label": "saved by learning", "facecolor": "none", "linewidth": 0.6}
IDLE: Options = {"facecolor": "none", "edgecolor": GREY, "hatch": "////", "linewidth": 0}
UNCLIPPED: Options = {"color": BLACK, "clip_on": False, "in_layout": False, "zorder": 3}
BRACKET: Options = {"marker": "$[$", "linewidth": 0.5, **UNCLIPPED}
SETUP: Options = {"facecolor": GREEN, "linewidth": 0}


class Marks(NamedTuple):
    """The sizes of a chart's marks, in points."""

    outline: float  # keeps a very thin bar visible
    line: float
    diamond: float
    bracket_area: float


ROOMY = Marks(outline=0, line=1.5, diamond=4.5, bracket_area=90)
FINE = Marks(outline=1, line=0.2, diamond=1, bracket_area=1)


def gantt(
    schedule: Schedule | Trajectory,
    ax: Axes | None = None,
    legend: bool = True,
    setups: ArrayLike | None = None,
    release: ArrayLike | None = None,
    due_dates: str = "AB",
    **times: ArrayLike,
) -> Axes:
    """Draw a row for each job: its release date, its normal time, what aging adds and its due date.

    Tardiness is marked if the schedule's cost is A's total weighted tardiness.

    Parameters
    ----------
    schedule
        From `evaluate`.
    ax
        The axes to draw on; by default those of a new figure.
    legend
        Whether to add a legend below the figure.
    setups
        How much of the time before each start is a set-up, in the order of the schedule. Without
        it, set-ups and idle time look alike.
    release
        Each job's release date, by its index; by default a variant's data ``release``.
    due_dates
        The agents whose due dates are drawn: ``"B"`` suits a model in which A's play no part.
    **times
        For a variant, the ``starts`` and ``ends`` of `Trajectory.schedule`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    if isinstance(schedule, Trajectory):
        release = schedule.variant.data.get("release") if release is None else release
        schedule = schedule.schedule(**times)
    elif times:
        raise ValueError(f"{' and '.join(times)}: only a variant's schedule takes its times")

    idle_label = "idle"
    if setups is None:
        setups = 0
        idle_label = "idle, set-up or other delay"
    jobs = schedule.to_frame()  # its index is the position, from 1
    count = len(jobs)
    jobs = jobs.assign(
        machine_free=jobs.completion.shift(fill_value=0),
        setup_start=jobs.start - np.asarray(setups),
        normal_end=jobs.start + jobs.processing,
    )
    if _is_any_span(jobs.setup_start, jobs.machine_free):
        raise ValueError("setups must fit between the end of one job and the start of the next")

    ax = axes(ax, _height(count))
    is_named = count <= MOST_NAMED_JOBS
    marks = ROOMY if is_named else FINE
    _draw_work(ax, jobs, marks)
    _draw_bars(ax, jobs.machine_free, jobs.setup_start, label=idle_label, **IDLE)
    _draw_bars(ax, jobs.setup_start, jobs.start, label="set-up", **SETUP)
    _draw_due_dates(ax, jobs, due_dates, marks)
    dates = np.asarray(release)
    if dates.shape == (count,):
        in_order = dates.take(schedule.sequence)
        ax.scatter(in_order, jobs.index, marks.bracket_area, label="release date", **BRACKET)
    objective = "cost"
    if math.isclose(jobs.cost.sum(), schedule.objective, rel_tol=1e-6):
        objective = "weighted tardiness of A"
        tardy = jobs.query("completion > due")
        ax.hlines(tardy.index, tardy.due, tardy.completion, RED, label="tardiness", lw=marks.line)

    row_label = "position"
    is_tall = count > MOST_JOBS_IN_VIEW
    if is_named:
        names = jobs.job.map(_shortened)
        ax.set_yticks(jobs.index, names, parse_math=False, fontsize=8 if is_tall else 9)
        row_label = "job"
    title = _title(schedule, objective)
    ax.set(ylim=(count + 0.6, 0.4), xlabel="time", ylabel=row_label, title=title)
    ax.tick_params(labeltop=is_tall)
    if legend:
        drawn, _ = ax.get_legend_handles_labels()
        keys = [*style.agent_keys("agent"), *drawn]
        ax.figure.legend(handles=keys, loc="outside lower center", ncols=5)
    return ax


def lanes(bars: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Draw a row of bars for each machine, or for each of several schedules.

    Parameters
    ----------
    bars
        A row for each bar, with its ``lane``, ``job``, ``agent``, ``start`` and ``end``. A bar of
        neither agent is grey. With a column ``due``, one that ends later is underlined.
    ax
        The axes to draw on; by default those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    rows, names = bars.lane.factorize()
    ax = style.named_rows(ax, names, 0.45)
    for bar in bars.assign(row=rows).itertuples():
        colour = AGENT_COLOURS.get(bar.agent, GREY)
        length = bar.end - bar.start
        ax.barh(bar.row, length, 0.6, bar.start, color=colour, edgecolor="white")
        text_colour = TEXT_COLOURS.get(bar.agent, "white")
        style.write(ax, (bar.start + bar.end) / 2, bar.row, bar.job, color=text_colour, size=8)
        if _is_any_span(getattr(bar, "due", math.inf), bar.end):
            ax.barh(bar.row + 0.39, length, 0.14, bar.start, color=RED, edgecolor="white")
    ax.set(xlim=0, xlabel="time", ylim=(names.size - 0.4, -0.5))
    ax.grid(False, axis="y")
    keys = style.agent_keys("agent")
    if "due" in bars:
        keys.append(Line2D([], [], color=RED, linewidth=3, label="tardy"))
    ax.legend(handles=keys, **style.BESIDE)
    return ax


def save_gantt(schedule: Schedule, path: Path, release: ArrayLike | None = None) -> None:
    """Draw `gantt` into a file, without a screen.

    Parameters
    ----------
    schedule
        From `evaluate`.
    path
        A file whose suffix is ``.png``, ``.svg`` or ``.pdf``.
    release
        Each job's release date, if the jobs have any.
    """
    with mpl.rc_context(style.STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # such a letter shows as a box
        figure = Figure(figsize=(10, _height(schedule.instance.n)))
        gantt(schedule, figure.subplots(), setups=0, release=release)
        picture = style.rendered(figure, path.suffix.removeprefix("."))
    atomic.write_bytes(path, picture)


def _draw_work(ax: Axes, jobs: pd.DataFrame, marks: Marks) -> None:
    """Each job's bar, and how it differs from the normal time."""
    colours = jobs.agent.map(AGENT_COLOURS)
    sooner_end = np.minimum(jobs.completion, jobs.normal_end)
    _draw_bars(ax, jobs.start, sooner_end, color=colours, linewidth=marks.outline)
    _draw_bars(ax, sooner_end, jobs.completion, facecolor=colours, **AGING)
    _draw_bars(ax, sooner_end, jobs.normal_end, edgecolor=colours, **LEARNING)


def _draw_due_dates(ax: Axes, jobs: pd.DataFrame, agents: str, marks: Marks) -> None:
    """Those of some agents. They also decide the time axis."""
    horizon = max([*jobs.completion, *jobs.normal_end]) or 1.0
    jobs = jobs[jobs.agent.isin([*agents])]
    is_past = jobs.due < 0
    is_far = jobs.due > 1.5 * horizon  # it would squeeze the bars, so an arrow points to it
    right_edge = 1.03 * max([horizon, *jobs.due[~is_far]])
    ax.set_xlim(0, right_edge)
    kinds = [("D", ~(is_past | is_far), "due date"), ("<", is_past, ""), (">", is_far, "")]
    for marker, is_chosen, label in kinds:
        dates = jobs.due[is_chosen].clip(0, right_edge)
        ax.plot(dates, dates.index, marker, markersize=marks.diamond, label=label, **UNCLIPPED)


def _draw_bars(ax: Axes, left: pd.Series, right: pd.Series, **look: Any) -> None:
    """As ``barh``, but with one artist for all the bars, which stays quick with thousands."""
    if not _is_any_span(left, right):
        return  # so the legend does not name them
    top = left.index - 0.36
    bottom = left.index + 0.36
    corners = np.array([[left, top], [right, top], [right, bottom], [left, bottom]])
    corners_by_bar = corners.transpose(2, 0, 1)
    ax.add_collection(PolyCollection([*corners_by_bar], **look))


def _is_any_span(left: pd.Series | float, right: pd.Series | float) -> np.bool_:
    """Whether `right` lies anywhere after `left`, by more than a rounding error."""
    return np.any(right - left > ROUNDING * abs(right))


def _title(schedule: Schedule, objective: str) -> str:
    aging = schedule.instance.aging
    if callable(aging):
        curve = getattr(aging, "__name__", "own curve")
    elif aging == "power":
        curve = f"α = {schedule.instance.alpha:g}"
    else:
        curve = f"α = {schedule.instance.alpha:g} ({aging})"
    cost = schedule.objective
    digits = ".3g" if 0 < abs(cost) < 1 else ",.2f"  # a small cost must not show as 0.00
    return f"{curve}, {objective} = {cost:{digits}}"


def _height(count: int) -> float:
    """In inches. Rows are roomy while they fit into 6 inches, and always high enough for a name."""
    if count > MOST_NAMED_JOBS:
        return 9
    return 1.5 + max(0.15 * count, min(0.26 * count, 6))


def _shortened(name: str) -> str:
    name = "".join(letter if letter.isprintable() else " " for letter in name)
    if len(name) <= LONGEST_NAME:
        return name
    return f"{name[:NAME_START]}…{name[-NAME_END:]}"
