from itertools import pairwise

import matplotlib.pyplot as plt
import pytest

from agesched import Instance, evaluate, generate, plots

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
