"""The settings of the exact method force each of its parts, and its statistics show them."""

import re
from collections import Counter
from dataclasses import fields
from functools import cache
from itertools import cycle, product

import numpy as np
import pytest

from agesched import generate, solve
from agesched.experiment.families import FAMILIES
from agesched.solvers.exact.relaxation.settings import RelaxationSettings
from agesched.solvers.exact.settings import Settings
from benchmarks.ablation import SWITCHES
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
    cells = cycle([(0.8, 1.0), (0.4, 1.0), (0.6, 0.2)])
    drawn = [family.instance(10, *next(cells)) for family in FAMILIES.values()]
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


def test_tentative_bounds_leave_the_optimum():
    only_them = dict.fromkeys(SWITCHES, False) | {"tentative_bounds": True, "narrow_width": 1}
    assert totals("calls", **HASTY | only_them)["backward search"] > len(solved())


def test_branchings_by_place_that_gain_nothing_come_to_an_end():
    """With every job long and nothing else to do, they would go on until each job is pinned."""
    others = dict.fromkeys(["cost_branching", "arcs", "time_multipliers", "fixing"], False)
    instance = generate(12, 0.4, 0.2)
    least = optimum(instance)
    calls = []
    for most in (1, 10):
        settings = NO_SEARCH | others | {"long_job": 0, "most_idle_branchings": most}
        result = solve(instance, "exact", **settings)
        assert (result.status, result.objective) == ("optimal", close_to(least))
        calls.append(result.statistics["place branching"]["calls"])
    assert 0 < calls[0] < calls[1]


def test_with_every_switch_off_the_backward_search_still_proves():
    assert totals("calls", **dict.fromkeys(SWITCHES, False))["backward search"] > 0


def is_allowed(name, value):
    try:
        Settings(**{name: value})
    except ValueError:
        return False
    return True


def test_no_number_changes_the_optimum():
    """Each time, a third of the numbers take the least value that is allowed, or a large one."""
    names = [field.name for field in fields(Settings) if type(field.default) in (int, float)]
    extremes = {}
    for name in set(names) - {"memory_limit", "vertices"}:  # too little of those ends the search
        allowed = [value for value in (0, 1, 2, 30) if is_allowed(name, value)]
        extremes[name] = allowed[0], allowed[-1]
    rng = np.random.default_rng(0)
    for (instance, least), usual in product(solved(), [HASTY, NO_SEARCH]):
        unusual = {name: rng.choice(extremes[name]) for name in sorted(extremes)}
        unusual = {name: value for name, value in unusual.items() if rng.random() < 1 / 3}
        result = solve(instance, "exact", **usual | unusual)
        assert (result.status, result.objective) == ("optimal", close_to(least)), unusual


def test_every_setting_is_documented():
    text = Settings.__doc__ + RelaxationSettings.__doc__
    headings = re.findall(r"^ {0,4}(\w+(?:, \w+)*)$", text, re.MULTILINE)
    documented = set(", ".join(headings).split(", "))
    assert {field.name for field in fields(Settings)} <= documented


def test_the_statistics_add_up_and_end_the_display(capsys):
    result = solve(generate(60, 0.4, 0.6), "exact", display=True)
    shown = capsys.readouterr().err.splitlines()[-len(result.statistics) :]
    assert all(line.startswith(part) for line, part in zip(shown, result.statistics, strict=True))
    seconds = [tally["seconds"] for tally in result.statistics.values()]
    assert min(seconds) > -1e-9
    assert sum(seconds) <= result.runtime
    assert sum(tally["gap closed"] for tally in result.statistics.values()) >= result.objective
    assert result.statistics["reduced-cost fixing"]["removed"] > 0


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"arc": False}, "did you mean 'arcs'"),
        ({"arcs": "maybe"}, "arcs must be true or false"),
        ({"backward_width": 0}, "backward_width must be at least 1"),
        ({"patience": -1}, "patience must be at least 0"),
        ({"widening": 1}, "widening must be at least 2"),
        ({"fading": 1.5}, "fading must be from 0 to 1"),
        ({"most_suffixes": 0}, "most_suffixes must be at least 1"),
        ({"memory_limit": 0}, "memory_limit must be above 0"),
    ],
)
def test_a_wrong_setting_is_named(settings, cause):
    with pytest.raises(ValueError, match=cause):
        solve(generate(5, 0.2, 0.2), "exact", **settings)
