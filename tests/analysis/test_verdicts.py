import io
from functools import cache
from itertools import product

import numpy as np
import pandas as pd
import pytest

from agesched import analysis
from agesched.analysis.claims import PARTS, measure_parts
from tests.support import ROOT


@cache
def world(like_the_paper, sizes=(8, 12)):
    """Runs built to fit all six claims, or to contradict them."""
    search, gas = [], []
    for n, tau, spread, k in product(sizes, (0.2, 0.4), (0.2, 0.8), range(30)):
        labels = {"n": n, "tau": tau, "due_range": spread, "replication": k}
        if like_the_paper:
            nodes = {8: 4500, 12: 3.6e6}[n] * (1.8 if tau == 0.2 else 0.2)
            nodes *= 1 + (-1) ** k * (0.1 if spread == 0.2 else 0.25)
            evaluations, errors = 100 * n, np.array([3, 3, 1, 1]) / 200
        else:
            nodes = {8: 10_000, 12: 4e8}[n] * tau * (10 - 10 * spread + k % 2)
            evaluations, errors = nodes * spread**3, np.array([1, 1, 3, 3]) * tau * n
        search.append(labels | {"method": "bnb-paper", "nodes": nodes, "limit": ""})
        for kind, error in enumerate(errors, 1):
            noise = (-1) ** k * kind / 4000
            gas.append(
                labels | {"method": f"ga{kind}", "error": error + noise, "nodes": evaluations}
            )
    return pd.DataFrame(search), pd.DataFrame(gas)


def readings(*rows):
    """Each row is a world, and the values of two choices."""
    tables = [
        measure_parts(*runs).assign(reading=str(k), size=size, rate=rate)
        for k, (runs, size, rate) in enumerate(rows)
    ]
    return pd.concat(tables, ignore_index=True)


def judged(search, gas):
    return analysis.judge_readings(readings(((search, gas), 50, 1)))


def test_verdicts_follow_the_data():
    assert set(judged(*world(True))["verdict"]) == {"replicates"}
    contrary = judged(*world(False))["verdict"]
    assert set(contrary.drop(3)) == {"does not replicate"}
    assert contrary[3] == "partly replicates"  # if the share of n! rises, the search does soar


def test_figures_are_those_that_the_world_was_built_with():
    figures = measure_parts(*world(True)).set_index("part")["figure"]
    expected = {
        "nodes at 8 jobs": 4500,
        "% of n! at 12 jobs": 3.6e8 / 479_001_600,
        "size of that saving": 9,
        "size of that growth": 2.5,
        "search's growth, 8 to 12 jobs": 800,
        "GA's growth, 8 to 12 jobs": 2.25,
        "mean error in %": 1,
        "swing of the error": 1,
    }
    assert figures[list(expected)].tolist() == pytest.approx(list(expected.values()))


@pytest.mark.parametrize(
    ("part", "interval", "holds"),
    [
        ("nodes at 8 jobs", (2510, 2510), True),  # in the paper's range
        ("nodes at 8 jobs", (5990, 7000), True),
        ("nodes at 8 jobs", (6010, 7000), False),
        ("mean error in %", (0.3, 0.5), True),  # better than claimed
        ("% of n! at 12 jobs", (0.12, 0.12), True),
        ("mean error in %", (1.51, 2), False),
        ("saving at the larger τ", (1.05, 1.1), True),  # a direction needs no size
        ("saving at the larger τ", (0.99, 5), False),
        ("greatest saving", (4, 6.4), True),
        ("greatest saving", (4, 6.3), False),
        ("rise of the error with n", (-0.1, 0.3), True),
        ("rise of the error with n", (0.1, 0.3), False),
        ("population 3's lead", (0, 0), False),
    ],
)
def test_a_part_is_judged_by_its_interval(part, interval, holds):
    assert PARTS[part].holds(*interval) is holds


def test_an_interval_is_as_wide_as_the_standard_error_says():
    search, gas = world(True)
    search = search.assign(nodes=np.random.default_rng(0).normal(4000, 500, len(search)))
    row = measure_parts(search, gas).set_index("part").loc["nodes at 8 jobs"]
    assert row["high"] - row["low"] == pytest.approx(2 * 1.96 * 500 / 120**0.5, rel=0.15)


def test_a_table_of_a_release_is_judged_by_the_rule_that_made_it():
    table = pd.read_csv(ROOT / "tests/data/released-readings.csv")
    counts = analysis.verdicts_by_reading(table).apply(pd.Series.value_counts).fillna(0)
    assert counts.loc["partly replicates"].tolist() == [3, 3, 3, 3, 0, 0]
    assert len(analysis.judge_readings(table)) == 6


def test_other_seeds_are_counted_apart_and_a_clear_majority_decides():
    search, gas = world(True)
    good, bad = world(True), (search, gas.assign(error=10 * gas["error"]))
    rows = [(good, 50, 0), (bad, 50, 1), (good, 10, 0), (good, 20, 0), (bad, 30, 0)]
    claim = analysis.judge_readings(readings(*rows).rename(columns={"rate": "ga_seed"})).loc[4]
    assert claim["verdict"] == "replicates"
    assert claim["readings"] == "replicates in 3 of 4; partly replicates in 1 of 4"
    assert claim["other_seeds"] == "partly replicates in 1 of 1"


def test_verdicts_say_what_could_not_be_tested():
    search, gas = world(True, sizes=(8,))
    verdicts = judged(search, gas)["verdict"]
    assert verdicts[0] == "replicates as far as tested"
    stopped = judged(search.assign(limit="time"), gas)
    assert set(stopped["verdict"][:4]) == {"not tested"}


def test_a_verdict_that_turns_names_the_smallest_change_that_turns_it():
    search, gas = world(True)
    worse = search, gas.assign(error=10 * gas["error"])
    table = readings((world(True), 50, 1), (worse, 20, 1), (world(True), 50, 2), (worse, 20, 2))
    claims = analysis.judge_readings(table, ["alpha"])
    assert claims["verdict"].tolist() == [
        *["replicates"] * 4,
        "depends on the reading",
        "replicates",
    ]
    assert claims["here"][4].startswith("mean error in %: 1.0 (1.0 to 10);")
    assert claims["here"][4].endswith("changes with size (not the paper's design: alpha)")
    assert analysis.judge_readings(table, factor=11)["verdict"][4] == "replicates"


def test_a_reading_that_was_cut_short_turns_no_verdict():
    search, gas = world(True)
    table = readings(((search, gas), 50, 1), ((search.assign(limit="time"), gas), 20, 1))
    claims = analysis.judge_readings(table)
    assert set(claims["verdict"]) == {"replicates"}
    assert claims["here"][0].endswith("Not tested in 1 of the readings")


def test_a_ga_that_finds_no_schedule_has_no_small_error():
    search, gas = world(True)
    parts = measure_parts(search, gas.assign(error=gas["error"].mask(gas.index == 0, np.inf)))
    assert not parts.set_index("part").loc["mean error in %", "figure"] < np.inf


def test_a_choice_that_is_empty_in_a_saved_table_is_no_change():
    table = pd.read_csv(ROOT / "results/readings.csv").assign(budget=None)
    saved = pd.read_csv(io.StringIO(table.to_csv()))
    expected = pd.read_csv(ROOT / "results/claims.csv")
    assert analysis.judge_readings(saved).to_numpy().tolist() == expected.to_numpy().tolist()
