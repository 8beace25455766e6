"""Each run is compared with the optimum of its own case, and of no other."""

import datetime
import io
import math

import pandas as pd
import pytest

from agesched import Instance, Variant, analysis
from agesched.experiment import Case, Lab

JOBS = Instance([4, 7, 3, 6], due=[5, 9, 12, 8], weight=[2, 1, 3, 4], alpha=0)
HEAVIER = JOBS.replace(weight=[4, 2, 6, 8])


def released(state, job, factor, jobs):
    clock = max(state[1], jobs.release[job]) + jobs.processing[job] * factor
    return state[0] + jobs.weight[job] * max(0.0, clock - jobs.due[job]), clock


def in_file_order(model, seed):
    return range(model.n)


@pytest.mark.parametrize("direction", [1, -1])
def test_a_variant_and_its_instance_keep_their_own_optima(direction, tmp_path):
    case = Case({"week": 1}, JOBS)
    variant = Variant(JOBS, released, monotone=True, release=[0, 0, 6, 5])
    cases = [case, case.variant(variant, model="release")][::direction]
    errors = analysis.error_rates(Lab(tmp_path, workers=1).run(cases, ["enumerate", in_file_order]))
    assert errors["optimum"].tolist() == [22, 22, 30, 30][::direction]
    assert analysis.paired_tests(errors)["pairs"].tolist() == [2]


@pytest.mark.parametrize("labels", [(None, 1), (math.nan, "x"), (1, 1), (None, None)])
def test_labels_that_are_missing_or_equal_mix_nothing_up(labels, tmp_path):
    cases = [Case({"k": k}, jobs) for k, jobs in zip(labels, (JOBS, HEAVIER), strict=True)]
    errors = analysis.error_rates(Lab(tmp_path, workers=1).run(cases, ["enumerate"]))
    assert errors["optimum"].tolist() == [22, 44]
    assert set(errors["outcome"]) == {"optimal"}


def test_a_label_cannot_take_the_place_of_a_result(tmp_path):
    with pytest.raises(ValueError, match="the label 'status'"):
        Lab(tmp_path, workers=1).run([Case({"status": "new"}, JOBS)], ["enumerate"])


def test_repeated_runs_of_one_case_are_refused():
    table = labelled([7, 7], digests=False)
    with pytest.raises(ValueError, match="the case k = 7 has several runs of 'exact'"):
        analysis.paired_tests(table, value="objective")


def labelled(labels, digests=True):
    """An exact and two other runs on each of some cases, with one job each."""
    rows = []
    for case, label in enumerate(labels):
        for method, status, cost in [
            ("exact", "optimal", 10),
            ("a", "feasible", 11 + case),
            ("b", "failed", math.inf) if case == 0 else ("b", "feasible", 10),
        ]:
            rows.append((label, method, status, float(cost), 3, 0.5, "0", "", f"#{case}e3"))
    columns = ["k", "method", "status", "objective", "nodes", "runtime", "sequence", "limit"]
    table = pd.DataFrame(rows, columns=[*columns, "digest"])
    return table if digests else table.drop(columns="digest")


def through_csv(table, **options):
    return pd.read_csv(io.StringIO(table.to_csv(**options)))


TRIPS = {
    "with the index": through_csv,
    "twice": lambda table: through_csv(through_csv(table)),
    "with a named index": lambda table: through_csv(table, index_label="run"),
    "in two files": lambda table: pd.concat(
        through_csv(part.reset_index(drop=True)) for part in (table[:4], table[4:])
    ),
}


@pytest.mark.parametrize("trip", TRIPS.values(), ids=TRIPS)
def test_a_table_that_is_read_back_gives_what_it_gave(trip):
    table = labelled([1, 2, 3])
    errors = analysis.error_rates(table)
    for saved in (analysis.error_rates(trip(table)), trip(errors)):
        assert saved["error"].tolist() == pytest.approx([0, 0.1, math.inf, 0, 0.2, 0, 0, 0.3, 0])
        for summarise in (analysis.error_summary, analysis.search_summary, analysis.friedman_test):
            pd.testing.assert_frame_equal(summarise(saved), summarise(errors))
        pd.testing.assert_frame_equal(
            analysis.table1(saved, saved), analysis.table1(errors, errors)
        )


@pytest.mark.parametrize("digests", [True, False])
@pytest.mark.parametrize(
    "labels",
    [
        ["007", "08"],
        ["", "x"],
        ["None", 1],
        [None, 2],
        [True, False],
        [(1, 2), [3]],
        [0.1 + 0.2, 1 / 3],
        [datetime.date(2024, 1, 1), "NA"],
    ],
    ids=str,
)
def test_saved_runs_meet_new_ones_whatever_their_labels(labels, digests):
    table = labelled(labels, digests)
    is_saved = table["method"] == "a"
    saved = through_csv(table[is_saved])
    assert analysis.error_rates(saved, table)["error"].tolist() == pytest.approx([0.1, 0.2])
    joined = pd.concat([table[table["method"] == "exact"], saved])
    assert analysis.paired_tests(joined, value="objective")["pairs"].tolist() == [2]
