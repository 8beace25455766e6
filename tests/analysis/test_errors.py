from math import inf, nan

import pytest

from agesched import analysis
from tests.analysis.runs import runs

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("unit", [1, 1e-12, 1e12])
def test_no_run_is_dropped_and_each_has_its_outcome_in_any_unit(unit):
    mine = runs(ga=[unit * cost for cost in (110, 0, 5, inf, inf, 0.1 + 0.2, -9, 7)])
    proofs = runs(exact=[unit * cost for cost in (100, 0, 0, 9, inf, 0.3, -10)])
    errors = analysis.error_rates(mine, proofs)
    assert errors["outcome"].tolist() == [
        *("above", "optimal", "zero missed", "no schedule"),
        *("infeasible", "optimal", "above", "unproven"),
    ]
    expected = [0.1, 0, nan, inf, nan, 0, 0.1, nan]
    assert errors["error"].tolist() == pytest.approx(expected, nan_ok=True)


def test_only_a_proof_gives_an_optimum():
    finished = runs(exact=[100, 100])
    one_stopped = finished.assign(status=["optimal", "feasible"], limit=["", "time"])
    outcomes = analysis.error_rates(runs(ga=[100, 100]), one_stopped)["outcome"]
    assert outcomes.tolist() == ["optimal", "unproven"]


def test_errors_are_measured_against_the_best_run_without_a_proof():
    table = runs(exact=[10], x=[11, 20, 5], y=[12, 25, inf])
    errors = analysis.error_rates(table, reference="best")
    assert errors["error"].tolist() == pytest.approx([0, 0.1, 0, 0, 0.2, 0.25, inf])
    assert errors["proven"].tolist() == [True, True, False, False, True, False, False]
    assert errors["outcome"][[0, 2, 6]].tolist() == ["optimal", "best", "no schedule"]


@pytest.mark.parametrize(("cost", "optimum"), [(3, 4), (3e-12, 4e-12), (3, inf)])
def test_a_run_that_contradicts_a_proof_is_refused(cost, optimum):
    with pytest.raises(ValueError, match="a run beats its proven optimum in the case n = 8, rep"):
        analysis.error_rates(runs(ga=[cost]), runs(exact=[optimum]))


def test_proofs_that_disagree_name_their_case():
    table = runs(a=[3], b=[4]).assign(status="optimal")
    with pytest.raises(ValueError, match="two proofs disagree in the case n = 8, replication = 0"):
        analysis.error_rates(table)
