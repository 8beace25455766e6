from itertools import pairwise

import matplotlib.pyplot as plt
import pandas as pd
import pytest
from matplotlib.colors import same_color

from agesched import Instance, Variant, evaluate, generate, plots

pytestmark = pytest.mark.filterwarnings("error")


def test_a_hundred_labels_do_not_overlap():
    ax = plots.gantt(evaluate(generate(100, 0.2, 0.6), range(100)))
    ax.figure.draw_without_rendering()
    boxes = [label.get_window_extent() for label in ax.get_yticklabels()]
    plt.close()
    assert len(boxes) == 100
    assert not any(upper.overlaps(lower) for upper, lower in pairwise(boxes))


@pytest.mark.parametrize("alpha", [-0.5, 0, 1])
def test_names_are_drawn_as_typed(alpha, tmp_path):
    instance = Instance([1, 0, 2], [1, 2, 1e9], names=[r"$\oops$", "$x$", "仕事"], alpha=alpha)
    with plt.rc_context({"svg.fonttype": "none"}):
        plots.save_gantt(evaluate(instance, [0, 1, 2]), tmp_path / "chart.svg")
    chart = (tmp_path / "chart.svg").read_text(encoding="utf-8")
    assert all(f">{name}</text>" in chart for name in instance.names)


def trajectory(pause, clocks=1):
    def step(state, job, factor, jobs):
        return state[0], *[state[1] + pause + jobs.processing[job]] * clocks

    jobs = Instance([4, 6], [9, 9], alpha=0)
    return evaluate(Variant(jobs, step, [0] * (1 + clocks)), [0, 1])


def test_a_variants_idle_time_and_set_ups_are_drawn():
    ax = plots.gantt(trajectory(3), setups=[1, 3])
    spans = [[tuple(x.get_extents().intervalx) for x in c.get_paths()] for c in ax.collections[:3]]
    labels = [text.get_text() for text in ax.figure.legends[0].texts]
    plt.close()
    assert spans == [[(3, 7), (10, 16)], [(0, 2), (7, 7)], [(2, 3), (7, 10)]]
    assert {"idle", "set-up"} < set(labels)


@pytest.mark.parametrize("schedule", [trajectory(-1), trajectory(0, clocks=2)])
def test_a_variant_whose_times_are_unclear_is_told_what_to_give(schedule):
    with pytest.raises(ValueError, match="give starts= and ends="):
        plots.gantt(schedule)


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_a_lane_underlines_the_same_bars_in_any_unit_of_time(unit):
    times = pd.DataFrame({"start": [0, 0.3], "end": [0.1 + 0.2, 2], "due": [0.3, 1.9]})
    ax = plots.lanes((times * unit).assign(lane="machine", job=["a", "b"], agent="A"))
    plt.close()
    (underline,) = (bar for bar in ax.patches if same_color(bar.get_facecolor(), plots.style.RED))
    assert underline.get_x() == 0.3 * unit


def test_a_small_cost_is_not_shown_as_0():
    ax = plots.gantt(evaluate(Instance([4], due=[1], weight=[1e-10], alpha=0), [0]))
    plt.close()
    assert ax.get_title().endswith("= 3e-10")


def with_arrivals(cost):
    def step(state, job, factor, jobs):
        end = max(state[1], jobs.release[job]) + jobs.processing[job]
        return state[0] + max(0.0, end - (jobs.due[job] if cost == "tardiness" else 0.0)), end

    jobs = Instance([4, 6], [5, 3], alpha=0)
    return evaluate(Variant(jobs, step, release=[9, 2]), [1, 0])


@pytest.mark.parametrize("cost", ["tardiness", "completion"])
def test_release_dates_are_drawn_and_tardiness_only_where_it_is_the_cost(cost):
    ax = plots.gantt(with_arrivals(cost))
    plt.close()
    drawn = {collection.get_label(): collection for collection in ax.collections}
    assert drawn["release date"].get_offsets().tolist() == [[2, 1], [9, 2]]
    assert ("tardiness" in drawn) == ("tardiness" in ax.get_title()) == (cost == "tardiness")


def test_only_the_due_dates_of_the_chosen_agents_are_drawn():
    jobs = Instance([4, 6], [5, 11], agent="AB", alpha=0)
    ax = plots.gantt(evaluate(jobs, [0, 1]), due_dates="B")
    plt.close()
    assert [date for line in ax.lines for date in line.get_xdata()] == [11]
