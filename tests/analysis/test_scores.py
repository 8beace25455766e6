"""No summary and no test favours a method for failing."""

from math import inf

import numpy as np
import pandas as pd
import pytest

from agesched import analysis
from tests.analysis.runs import runs

pytestmark = pytest.mark.filterwarnings("error")

STEADY = [101 + k / 10 for k in range(60)]


def flaky_errors(failure, count):
    """`flaky` fails on `count` of 60 cases, and is optimal on the others. `steady` never is."""
    proofs = [100] * 60
    flaky = [inf] * count + proofs[count:]
    steady = list(STEADY)
    if failure == "zero missed":
        proofs[:count] = steady[:count] = [0] * count
        flaky[:count] = [0.01] * count
    proven = runs(exact=proofs)
    if failure == "no schedule, and no proof":
        proven = proven[count:]
    worse = [2 * cost for cost in steady]
    return analysis.error_rates(runs(flaky=flaky, steady=steady, worse=worse), proven)


FAILURES = ["no schedule", "zero missed", "no schedule, and no proof"]


@pytest.mark.parametrize("failure", FAILURES)
def test_a_method_that_mostly_fails_loses_everywhere(failure):
    errors = flaky_errors(failure, 43)
    summary = analysis.error_summary(errors, median=True)
    assert summary.loc["flaky", ["error_mean", "error_median"]].tolist() == [inf, inf]
    assert summary.loc["steady", "error_mean"] < 0.07

    tests = analysis.paired_tests(errors, against="flaky")
    assert analysis.clear_wins(tests) == ["steady beats flaky", "worse beats flaky"]
    columns = ["pairs", "left_out", "first_failed", "second_failed", "difference"]
    assert tests.loc[0, columns].tolist() == [60, 0, 0, 43, -inf]

    ranks = analysis.friedman_test(errors, "error").iloc[-1]
    assert ranks[["method", "failed", "cases"]].tolist() == ["flaky", 43, 60]

    row = analysis.table1(runs(exact=[100] * 60), errors).iloc[0]
    assert row["flaky_error_mean"] == inf


@pytest.mark.parametrize("failure", FAILURES)
def test_one_failure_costs_a_clear_win(failure):
    assert (
        analysis.clear_wins(analysis.paired_tests(flaky_errors(failure, 1), against="flaky")) == []
    )


def test_a_failure_saves_no_method_from_a_clear_defeat():
    worse = [inf, *(cost + 1 for cost in STEADY[1:])]
    tests = analysis.paired_tests(runs(steady=STEADY, worse=worse), value="objective")
    assert analysis.clear_wins(tests) == ["steady beats worse"]


def test_an_error_that_was_saved_as_missing_still_counts_as_a_failure():
    errors = flaky_errors("no schedule", 43).replace({"error": inf}, np.nan)
    assert analysis.error_summary(errors).loc["flaky", "error_mean"] == inf


@pytest.mark.parametrize(
    ("ending", "counted_as"),
    [({"limit": "memory"}, "hit_limit"), ({"status": "failed", "objective": inf}, "failed")],
)
def test_a_search_that_ends_early_is_not_the_quicker_one(ending, counted_as):
    table = runs(quitter=[5.0] * 12, worker=[5.0] * 12)
    table.loc[:7, ["nodes", "runtime", *ending]] = [1, 0.01, *ending.values()]
    summary = analysis.search_summary(table, median=True)
    for column in ("nodes_mean", "nodes_median", "runtime_mean", "runtime_median"):
        assert summary[column].tolist() == [inf, 1 if "runtime" in column else 100]
    assert summary[counted_as].tolist() == [8, 0]
    for value in ("nodes", "runtime"):
        tests = analysis.paired_tests(table, value=value)
        assert analysis.clear_wins(tests) == ["worker beats quitter"]


def test_an_exact_method_is_not_judged_only_on_the_cases_that_it_solves():
    table = runs(exact=[100] * 17 + [900] * 43, steady=STEADY)
    table.loc[17:59, ["status", "limit"]] = ["feasible", "time"]
    errors = analysis.error_rates(table)
    assert analysis.clear_wins(analysis.paired_tests(errors)) == ["steady beats exact"]
    assert analysis.error_summary(errors)["error_mean"].idxmin() == "steady"


def test_a_heuristic_that_uses_its_time_is_judged_by_its_error():
    table = runs(timed=[110, 110, 500], other=[120, 120, 400]).assign(limit="time")
    summary = analysis.error_summary(analysis.error_rates(table, runs(exact=[100, 100])))
    assert summary["error_mean"].tolist() == pytest.approx([0.1, 0.2])
    assert summary["runtime_mean"].tolist() == [1, 1]


def test_a_case_that_tells_no_methods_apart_is_left_out_and_named():
    table = runs(a=[11, 24, inf, 3, 7], b=[12, 22, inf, 4, 8, 9])
    errors = analysis.error_rates(table, runs(exact=[10, 20, inf, 0]))
    summary = analysis.error_summary(errors).loc["a"]
    counts = summary[["infeasible", "no_schedule", "zero_missed", "unproven"]]
    assert counts.tolist() == [1, 0, 1, 1]
    assert summary["error_mean"] == pytest.approx(0.15)
    test = analysis.paired_tests(errors).iloc[0]
    assert test[["pairs", "left_out"]].tolist() == [2, 4]
    assert test["left_out_because"] == "infeasible, no run, unproven, zero missed by all"


def test_a_proof_of_infeasibility_is_no_failure():
    table = runs(exact=[5, inf], ga=[6, inf])
    assert analysis.search_summary(table).loc["exact", "nodes_mean"] == 100
    test = analysis.paired_tests(table, value="objective").iloc[0]
    assert test[["first_failed", "second_failed", "left_out"]].tolist() == [0, 0, 1]


def test_a_group_that_lacks_a_method_says_so():
    table = pd.concat([runs(a=[1, 2], b=[2, 4]), runs(a=[1, 2]).assign(n=9)])
    tests = analysis.paired_tests(table, ["n"], "objective")
    assert tests["left_out_because"].tolist() == ["", "no run"]
