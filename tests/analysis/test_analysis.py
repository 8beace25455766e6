import math
from itertools import product

import numpy as np
import pandas as pd
import pytest

from agesched import analysis
from agesched.analysis.significance import holm


def runs(**objectives):
    rows = [(k, m, value) for m, values in objectives.items() for k, value in enumerate(values)]
    table = pd.DataFrame(rows, columns=["replication", "method", "objective"])
    return table.assign(
        status=np.where(table["method"] == "exact", "optimal", "feasible"), runtime=1
    )


def test_no_run_is_dropped_and_each_missing_error_has_a_reason():
    errors = analysis.error_rates(runs(ga=[110, 0, 5, math.inf, 7]), runs(exact=[100, 0, 0, 9]))
    assert errors["outcome"].tolist() == [
        "above",
        "optimal",
        "zero missed",
        "no schedule",
        "unproven",
    ]
    assert errors["error"].tolist() == pytest.approx([0.1, 0, *[math.nan] * 3], nan_ok=True)
    summary = analysis.error_summary(errors).loc["ga"]
    assert summary[["runs", "error_mean", "zero_missed"]].tolist() == pytest.approx([5, 0.05, 1])


def test_a_run_that_hit_its_limit_is_no_optimum():
    stopped = runs(bnb=[100]).assign(limit="time")
    assert analysis.error_rates(runs(ga=[100]), stopped)["outcome"].tolist() == ["unproven"]


def test_students_sleep_data_gives_the_textbook_t():
    first = [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4]
    second = [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0]
    test = analysis.paired_tests(runs(a=first, b=second), value="objective").iloc[0]
    assert test[["difference", "t", "effect"]].tolist() == pytest.approx(
        [1.58, 4.0621, 1.2846], 1e-4
    )
    assert test[["p_two_tailed", "p_one_tailed"]].tolist() == pytest.approx(
        [0.002833, 0.001416], 1e-3
    )
    assert (test["ties"], test["p_wilcoxon"]) == (1, pytest.approx(2 / 2**9))
    assert 0.7 < test["difference_low"] < 1.58 < test["difference_high"] < 2.5


def test_degenerate_differences_are_no_test():
    table = runs(a=[1, 2, 3], b=[1, 2, 3], c=[2, math.nan, math.nan])
    tests = analysis.paired_tests(table, value="objective")
    assert tests["note"].tolist() == ["all differences are zero", *["fewer than two pairs"] * 2]
    assert tests["left_out"].tolist() == [0, 2, 2]
    assert tests["p_holm"].isna().all()


def test_holm_steps_down_and_skips_missing_values():
    corrected = holm(pd.Series([0.04, 0.01, math.nan, 0.03, 0.005]))
    assert corrected.tolist() == pytest.approx([0.06, 0.03, math.nan, 0.06, 0.02], nan_ok=True)


def world(like_the_paper, sizes=(8, 12)):
    """Runs built to fit all six claims, or to contradict them."""
    search, gas = [], []
    for n, tau, spread, k in product(sizes, (0.2, 0.4), (0.2, 0.8), range(30)):
        labels = {"n": n, "tau": tau, "due_range": spread, "replication": k}
        if like_the_paper:
            nodes = {8: 4000, 12: 4.8e6}[n] * (1.8 if tau == 0.2 else 0.2)
            nodes *= 1 + (-1) ** k * (0.1 if spread == 0.2 else 0.25)
            times, errors = (nodes / 1e3, 1), np.array([3, 3, 1, 1]) / 200
        else:
            nodes = {8: 100, 12: 4e8}[n] * tau * (10 - 10 * spread + k % 2)
            times, errors = (1, 9 * spread), np.array([1, 1, 3, 3]) * tau
        search.append(
            labels | {"method": "bnb-paper", "nodes": nodes, "runtime": times[0], "limit": ""}
        )
        for kind, error in enumerate(errors, 1):
            noise = (-1) ** k * kind / 4000
            gas.append(
                labels | {"method": f"ga{kind}", "error": error + noise, "runtime": times[1]}
            )
    return pd.DataFrame(search), pd.DataFrame(gas)


def test_verdicts_follow_the_data():
    assert set(analysis.judge_claims(*world(True))["verdict"]) == {"replicates"}
    assert set(analysis.judge_claims(*world(False))["verdict"]) == {"does not replicate"}


def test_verdicts_say_what_could_not_be_tested():
    search, gas = world(True, sizes=[8])
    verdicts = analysis.judge_claims(search, gas, ["sizes"])["verdict"]
    assert verdicts[0] == "replicates as far as tested (not the paper's design: sizes)"
    assert set(analysis.judge_claims(search.assign(limit="time"), gas)["verdict"][:4]) == {
        "not tested"
    }
