import io

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text
from matplotlib.ticker import PercentFormatter

from agesched import analysis, plots
from tests.analysis.runs import runs as runs_of


def test_a_panel_shows_the_plain_mean_on_a_shared_wide_axis():
    runs = pd.DataFrame({"n": 8, "method": "ga1", "error": [0.0, 0.1, 5.9]})
    figure, panels = plt.subplots(1, 2, sharey=True)
    for ax, times in zip(panels, (1, 10), strict=True):
        plots.spread(runs.assign(error=times * runs["error"]), "n", "error", ax=ax)
        assert (ax.get_yscale(), ax.lines[0].get_ydata()[0]) == ("symlog", pytest.approx(2 * times))
    assert panels[0].get_ylim()[1] > 59
    plt.close(figure)


@pytest.fixture
def errors():
    """`flaky` is optimal and quick on one case, and fails even sooner on three."""
    table = runs_of(flaky=[100, np.inf, np.inf, np.inf], steady=[110, 120, 130, 140])
    table["runtime"] = [0.1, 0.01, 0.01, 0.01, 1, 2, 3, 4]
    yield analysis.error_rates(table, runs_of(exact=[100] * 4))
    plt.close()


def line_of_failures(ax):
    assert [text.get_text() for text in ax.texts] == ["failed or stopped"]
    (line,) = (line for line in ax.lines if line.get_linestyle() == ":")
    return line


@pytest.mark.parametrize(("y", "log", "steady"), [("error", False, 0.25), ("runtime", True, 2.5)])
def test_a_point_of_a_failing_method_stands_above_the_others(errors, y, log, steady):
    ax = plots.spread(errors, "n", y, log=log, legend=False)
    height = line_of_failures(ax).get_ydata()[0]
    points = [line.get_ydata()[0] for line in ax.lines if line.get_marker() == "o"]
    assert points == pytest.approx([height, steady])
    assert steady < height < ax.get_ylim()[1]


def test_a_failure_is_no_quick_proof(errors):
    ax = plots.time_to_proof(errors)
    medians = {line.get_label(): line.get_ydata()[0] for line in ax.lines}
    assert medians["flaky, median"] == line_of_failures(ax).get_ydata()[0] > 4


def test_a_box_reaches_to_the_failures(errors):
    ax = plots.boxes(errors, "runtime")
    flaky, steady = (box.get_path().vertices[:, 0] for box in ax.patches)
    assert flaky.max() == pytest.approx(line_of_failures(ax).get_xdata()[0])
    assert flaky.max() > steady.max()


def test_a_box_has_no_median_halfway_to_a_failure():
    table = runs_of(flaky=[100, 100, np.inf, np.inf]).assign(runtime=[1, 2, 0.1, 0.1])
    ax = plots.boxes(table, "runtime")
    plt.close()
    (failure,) = set(line_of_failures(ax).get_xdata())
    drawn = {round(x, 9) for line in ax.lines for x in line.get_xdata()}
    assert drawn == {1, 1.75, failure}  # the least time, the lower quartile, and all the rest


def test_a_histogram_counts_failures_as_the_greatest_losses(errors):
    ax = plots.histogram(errors, "flaky", "steady")
    assert ax.patches[-1].get_height() == 3
    assert line_of_failures(ax).get_xdata()[0] > 0


def test_a_difference_lies_on_the_side_of_the_failing_method(errors):
    saved = pd.read_csv(io.StringIO(analysis.paired_tests(errors, ["n"]).to_csv()))
    ax = plots.differences(saved)
    assert ax.lines[-1].get_xdata()[0] == line_of_failures(ax).get_xdata()[0] > 0
    assert ax.get_yticklabels()[0].get_text() == "n = 8: flaky − steady"


def test_a_difference_in_cost_is_not_drawn_as_one_in_error_rate():
    ax = plots.differences(analysis.paired_tests(runs_of(a=[5, 9], b=[3, 5]), value="objective"))
    plt.close()
    assert ax.get_xlabel().startswith("mean difference in cost,")
    assert ax.lines[-1].get_xdata().tolist() == [3]


def test_a_table_without_rows_gives_empty_axes(errors):
    assert not plots.spread(errors[:0], "n", "runtime", log=True).lines


def test_a_saved_table_has_no_stopped_runs_that_it_had_not():
    ax = plots.time_to_proof(pd.read_csv(io.StringIO(runs_of(exact=[1, 2]).to_csv())))
    plt.close()
    assert not ax.texts
    assert ax.lines[0].get_ydata().tolist() == [1, 1]


@pytest.mark.parametrize(
    ("options", "word"),
    [({}, "value"), ({"measure": "objective"}, "cost"), ({"measure": "error"}, "error rate")],
)
def test_the_axis_of_a_convergence_plot_says_what_it_shows(options, word):
    ax = plots.convergence({"ga": [[900, 700, 650]]}, **options)
    plt.close()
    assert ax.get_ylabel().startswith(f"{word} of the best schedule")
    assert isinstance(ax.yaxis.get_major_formatter(), PercentFormatter) == (word == "error rate")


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
    "boxes": lambda: plots.boxes(RUNS, "runtime"),
    "time": lambda: plots.time_to_proof(RUNS),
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
