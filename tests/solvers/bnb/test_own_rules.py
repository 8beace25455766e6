"""A user's rules and bound in ``bnb`` and in ``theory.refute``."""

import math
import signal
from contextlib import suppress

import numba
import numpy as np
import pytest

from agesched import Instance, Variant, generate, solve, theory
from benchmarks import rules as written
from benchmarks import steps
from tests.support import awkward, brute_force, close_to

pytestmark = pytest.mark.xdist_group("own rules")
SMALL = [generate(n, 0.4, 0.6, seed=seed) for n in (5, 3, 4) for seed in range(8)]


def cost_so_far(node, jobs):
    return node.states[-1][0]


def rising(node, jobs):
    """Valid alone where all jobs are equal, and so is `falling`."""
    return len(node.order) > 1 and node.order[-1] > node.order[-2]


def falling(node, jobs):
    return len(node.order) > 1 and node.order[-1] < node.order[-2]


@numba.njit
def beyond(node, jobs):
    return jobs.due[node.order[-1] + 1]


def reckless(node, jobs):
    return beyond(node, jobs) < 0


def test_the_papers_rules_as_a_user_writes_them_give_the_same_search():
    for instance in (written.ranked(generate(9, 0.2, 0.6, seed=seed)) for seed in range(10)):
        own, ours = solve(instance, "bnb", **written.OWN), solve(instance, "bnb")
        assert (own.status, own.sequence, own.nodes) == ("optimal", ours.sequence, ours.nodes)
        assert {k.replace("_", " "): x for k, x in own.pruned.items()} == ours.pruned
        assert len(own.notes) == 1
        assert "rest on your rules" in own.notes[0]
    assert theory.refute(map(written.ranked, SMALL), written.RULES, written.valid_bound) is None


@pytest.mark.usefixtures("plain")
def test_the_search_on_a_variant_agrees_with_brute_force():
    variants = [steps.draw(np.random.default_rng(seed)) for seed in range(60)]
    for variant in (x for x in variants if x.step in (steps.set_ups, steps.greatest)):
        assert solve(variant, "bnb").objective == close_to(steps.optimum(variant))


@pytest.mark.usefixtures("plain")
def test_limits_and_a_start_work_with_a_users_bound():
    instance = generate(30, 0.2, 0.6)
    best = solve(instance)
    result = solve(instance, "bnb", 0.05, bound=cost_so_far, initial=best.sequence)
    assert (result.status, result.limit, result.objective) == ("feasible", "time", best.objective)


@pytest.mark.filterwarnings("ignore:.*plain Python")
@pytest.mark.parametrize("check", [lambda x, **more: solve(x, "bnb", **more), theory.refute])
@pytest.mark.parametrize(
    ("kind", "function", "message"),
    [
        ("rule", lambda node, jobs: node.work[-1], "not True or False"),
        ("rule", lambda node, jobs: node.rest.sort(), "read-only"),
        ("bound", lambda node, jobs: math.nan if len(node.order) else 0.0, "not a number"),
    ],
)
def test_a_faulty_function_is_named(check, kind, function, message):
    model = SMALL[:1] if check is theory.refute else SMALL[0]
    with pytest.raises(ValueError, match=f"the {kind} '<lambda>', at the node .*{message}"):
        check(model, **{"rules": [function]} if kind == "rule" else {"bound": function})


def test_a_rule_that_cannot_be_compiled_runs_and_is_named():
    def wordy(node, jobs):
        return f"{node.order.tolist()}" == "[0]"

    with pytest.warns(UserWarning, match="the rule 'wordy' runs as plain Python"):
        result = solve(Instance([1, 1], [1, 2], alpha=0), "bnb", properties=(), rules=[wordy])
    assert (result.sequence, result.pruned["wordy"]) == ((1, 0), 1)


def test_an_edited_rule_is_compiled_again():
    def not_first(node, jobs):
        return node.order[0] == banned

    for banned in (0, 1):
        assert solve(Instance([1, 1], [9, 9]), "bnb", rules=[not_first]).sequence[1] == banned


@pytest.mark.usefixtures("plain")
def test_rules_that_remove_everything_do_not_prove_infeasibility():
    with pytest.raises(ValueError, match="removed every feasible schedule"):
        solve(Instance([1, 1], [9, 9]), "bnb", rules=[rising, falling])


def test_the_smallest_refutation_is_found_and_told():
    models = [*SMALL, Instance([2, 10], [10, 10], [3, 10], alpha=0)]
    found = theory.refute(iter(models), bound="paper")
    assert (found.model, found.culprit, found.order) == (models[-1], "published bound", ())
    assert "gives 20, but the schedule [1, 0] costs 6." in str(found)


@pytest.mark.usefixtures("plain")
def test_a_rule_that_was_never_tested_is_named():
    nothing_feasible = theory.refute(Instance([2], [1], agent="B"), [rising])
    assert "rising was never tested: no model is feasible" in str(nothing_feasible)
    assert "it never fired" in str(theory.refute(Instance([2], [1]), [rising]))


def due_first(node, jobs):
    """Of two neighbours that are on time either way, the one due first goes first."""
    if len(node.order) < 2:
        return False
    first, second = jobs.due[node.order[-2]], jobs.due[node.order[-1]]
    return node.states[-1, 1] <= second < first


@pytest.mark.usefixtures("plain")
def test_the_papers_properties_do_not_undo_a_valid_rule():
    instance = generate(8, 0.4, 0.6, alpha=0, seed=2)
    result = solve(instance, "bnb", rules=[due_first])
    assert (result.status, result.objective) == ("optimal", 430)
    assert result.pruned["due_first"] > 0


def test_refute_judges_the_machine_code_that_the_search_runs():
    def two_of_b(node, jobs):  # numpy adds two truths to True, and numba to 2
        return len(node.order) > 1 and jobs.is_b[node.order[-1]] + jobs.is_b[node.order[-2]] == 2

    found = theory.refute(SMALL, [two_of_b])
    assert found.culprit == "two_of_b"
    assert found.model.is_b[list(found.order[-2:])].all()


@pytest.mark.parametrize("check", [lambda x, **more: solve(x[0], "bnb", **more), theory.refute])
def test_a_helper_of_a_rule_is_bounds_checked(check):
    with pytest.raises(ValueError, match=r"the rule 'reckless', at the node.*IndexError.*beyond"):
        check(SMALL, rules=[reckless])


@pytest.mark.usefixtures("plain")
def test_a_bound_above_a_cost_that_the_search_meets_is_refused():
    def too_high(node, jobs):
        return 1e6 * (len(node.order) == 2)

    with pytest.raises(ValueError, match=r"'too_high' gives 1000000 at the node \[\d, \d\]"):
        solve(SMALL[0], "bnb", bound=too_high)


@pytest.mark.usefixtures("plain")
def test_a_users_bound_is_in_the_users_unit():
    instance = SMALL[0].replace(weight=SMALL[0].weight * 1e6)
    found = solve(instance, "bnb", bound=cost_so_far)
    assert found.objective == close_to(brute_force(instance))


def test_ctrl_c_is_raised_again_where_it_was_dropped():
    def swallowing(node, jobs):
        with suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        return False

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.warns(UserWarning, match="plain Python"), pytest.raises(KeyboardInterrupt):
        solve(generate(30, 0.2, 0.6), "bnb", 60, rules=[swallowing])
    signal.signal(signal.SIGINT, previous)


@pytest.mark.usefixtures("plain")
def test_two_valid_rules_can_be_wrong_together():
    equal = [Variant(Instance([1] * 3, [0] * 3), lambda s, j, f, jobs: (s[0] + s[1], s[1] + 1))]
    assert theory.refute(equal, [rising]) is theory.refute(equal, [falling]) is None
    found = theory.refute(equal, [rising, falling])
    assert found.culprit == "rising"
    assert "Together, rising, falling leave no feasible schedule" in str(found)
    assert theory.refute(SMALL, [rising]).model.n == 3


def test_the_papers_properties_and_our_bound_are_not_refuted():
    models = [awkward(seed, (2, 5)) for seed in range(60)]
    assert theory.refute(models, bound="valid", properties=range(1, 7)) is None
