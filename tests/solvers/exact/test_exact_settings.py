"""The settings of the exact method force each of its parts, and its statistics show them."""

from collections import Counter
from functools import cache

import pytest

from agesched import generate, solve
from agesched.experiment.families import FAMILIES
from benchmarks.ablation import CODE, SWITCHES, lines_of
from benchmarks.subsets import optimum
from tests.support import UNAIDED, close_to

HASTY = UNAIDED | {"patience": 0, "tuning_rounds": 1, "backward_width": 1, "forward_width": 4}
NO_SEARCH = HASTY | {"backward_width": 10**5, "forward_search": False}
# For each switch: its part in the statistics, and settings that take small instances there.
FORCED = {
    "local_search": ("local search", {"local_search": True}),
    "early_jobs": ("early jobs", UNAIDED),
    "fixing": ("reduced-cost fixing", UNAIDED),
    "propagation": ("propagation", UNAIDED),
    "arcs": ("arcs", NO_SEARCH),
    "time_multipliers": ("time multipliers", NO_SEARCH),
    "forward_search": ("forward search", HASTY | {"backward_width": 10**5, "patience": 1}),
    "exact_layers": ("exact layers", HASTY | {"backward_width": 10**5, "patience": 1}),
    "suffix_branching": ("suffix branching", HASTY | {"suffix_weight": 0, "patience": 1}),
    "cost_branching": ("cost branching", NO_SEARCH),
    "place_branching": ("place branching", NO_SEARCH | {"long_job": 1}),
}


@cache
def solved():
    """Every family at ten jobs, with optima from a program that shares no code with the package."""
    cells = [(0.4, 1.0), (0.6, 0.2), (0.8, 1.0)]
    drawn = [family.instance(10, *cell) for family in FAMILIES.values() for cell in cells]
    return [(instance, optimum(instance)) for instance in drawn]


def totals(field, **settings):
    """Of the statistics over all those instances, each of which must be proven."""
    total = Counter()
    for instance, least in solved():
        result = solve(instance, "exact", **settings)
        assert (result.status, result.objective) == ("optimal", close_to(least))
        total.update({part: tally[field] for part, tally in result.statistics.items()})
    return total


@pytest.mark.parametrize("switch", FORCED)
def test_a_part_runs_when_forced_and_never_when_switched_off(switch):
    part, settings = FORCED[switch]
    assert totals("calls", **settings)[part] > 0
    assert totals("calls", **settings | {switch: False})[part] == 0


def test_presolve_removes_jobs_unless_it_is_switched_off():
    assert totals("removed", **UNAIDED)["presolve"] > 0
    assert totals("removed", **UNAIDED, presolve=False)["presolve"] == 0


def test_tentative_bounds_change_the_effort_and_not_the_optimum():
    instance, settings = FAMILIES["α = 0.3"].instance(20, 0.6, 0.2), HASTY | {"narrow_width": 1}
    plain = dict.fromkeys(SWITCHES, False)
    with_them = solve(instance, "exact", **settings | plain | {"tentative_bounds": True})
    without = solve(instance, "exact", **settings | plain)
    assert with_them.objective == close_to(without.objective)
    assert with_them.nodes != without.nodes


def test_branchings_by_place_that_gain_nothing_come_to_an_end():
    """With every job long and nothing else to do, they would go on until each job is pinned."""
    others = dict.fromkeys(["cost_branching", "arcs", "time_multipliers", "fixing"], False)
    instance = generate(12, 0.4, 0.2)
    result = solve(instance, "exact", **NO_SEARCH | others, long_job=0)
    assert (result.status, result.objective) == ("optimal", close_to(optimum(instance)))
    assert 30 <= result.statistics["place branching"]["calls"] < 200


def test_with_every_switch_off_the_backward_search_still_proves():
    assert totals("calls", **dict.fromkeys(SWITCHES, False))["backward search"] > 0


def test_the_statistics_add_up_and_end_the_display(capsys):
    result = solve(generate(60, 0.4, 0.6), "exact", display=True)
    shown = capsys.readouterr().err.splitlines()[-len(result.statistics) :]
    assert [line[:20].strip() for line in shown] == list(result.statistics)
    seconds = [tally["seconds"] for tally in result.statistics.values()]
    assert min(seconds) > -1e-9
    assert sum(seconds) <= result.runtime
    assert sum(tally["gap closed"] for tally in result.statistics.values()) >= result.objective
    assert result.statistics["reduced-cost fixing"]["removed"] > 1000


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"arc": False}, "did you mean 'arcs'"),
        ({"arcs": "maybe"}, "arcs must be true or false"),
        ({"backward_width": 0}, "backward_width must be at least 1"),
        ({"patience": -1}, "patience must be at least 0"),
        ({"memory_limit": 0}, "memory_limit must be above 0"),
    ],
)
def test_a_wrong_setting_is_named(settings, cause):
    with pytest.raises(ValueError, match=cause):
        solve(generate(5, 0.2, 0.2), "exact", **settings)


def test_the_ablation_finds_the_code_of_every_switch():
    assert list(CODE) == SWITCHES
    assert all(lines_of(code) > 0 for codes in CODE.values() for code in codes)
