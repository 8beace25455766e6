import time
from collections import Counter
from itertools import islice, pairwise

import numpy as np
import pytest

from agesched import Instance, evaluate, generate, solve
from agesched.solvers.ga import operators
from agesched.solvers.ga.populations import members
from agesched.solvers.ga.search import roulette
from agesched.solvers.ga.settings import GeneticSettings
from agesched.solvers.search.feasibility import by_due_date
from agesched.solvers.search.run import Run

FIVE = Instance([1] * 5, [90, 80, 70, 60, 50], [9, 1, 2, 1, 1], "AAABB")


def population(instance, kind, size=200):
    run = Run(instance)
    drawn = members(run, GeneticSettings(population=kind), by_due_date(run.jobs))
    return [tuple(member) for member in islice(drawn, size)]


def children(mutation_rate):
    """Of two parents that are both 0 1 2 3 4 5."""
    Run(FIVE, seed=0)  # seeds the kernels
    couples = np.tile(np.arange(6), (300, 2, 1))
    drafts = np.empty((300, 6), np.int64)
    operators.draft(operators.empty_edge_map(6), couples, mutation_rate, drafts)
    assert (np.sort(drafts) == np.arange(6)).all()
    return drafts.tolist()


def test_the_papers_edge_map():
    edges = operators.empty_edge_map(6)
    operators.fill_edge_map(edges, np.array([[2, 3, 1, 4, 5, 6], [1, 5, 2, 4, 3, 6]]) - 1)
    neighbours = [sorted(edges.neighbours[job, : edges.degree[job]] + 1) for job in range(6)]
    assert neighbours == [[3, 4, 5], [3, 4, 5], [1, 2, 4, 6], [1, 2, 3, 5], [1, 2, 4, 6], [3, 5]]


def test_children_follow_their_parents_edges_unless_mutated():
    def foreign_edges(child):
        return sum(abs(a - b) != 1 for a, b in pairwise(child))

    plain = children(0.0)
    assert {tuple(child) for child in plain if child[0] == 0} == {(0, 1, 2, 3, 4, 5)}
    assert {child[1] for child in plain if child[0] == 1} == {0}  # the one with fewer edges left
    assert sum(map(foreign_edges, children(0.3))) > 1.5 * sum(map(foreign_edges, plain))


def test_the_four_initial_populations():
    assert len({member[0] for member in population(FIVE, 1)}) == 5
    assert {member[:2] for member in population(FIVE, 2)} == {(4, 3)}
    assert len(set(population(FIVE, 2))) == 6
    assert set(population(FIVE, 3)) == {(4, 3, 2, 1, 0)}
    assert set(population(FIVE, 4)) == {(4, 3, 0, 2, 1)}


def test_random_members_are_feasible_and_varied_where_shuffling_fails():
    instance = generate(60, 0.4, 0.2)
    drawn = population(instance, 1, 20)
    assert len(set(drawn)) == 20
    assert all(evaluate(instance, member).feasible for member in drawn)


def test_roulette_draws_in_proportion_to_fitness():
    costs = np.tile([0.0, 2.0], 5000)
    couples = roulette(np.random.default_rng(0), costs, offset=1.0)
    assert (couples[::2] == couples[1::2]).all()
    assert Counter(costs[couples.ravel()])[0] / couples.size == pytest.approx(3 / 4, abs=0.02)


def test_the_best_never_worsens_and_the_stall_rule_ends_the_run():
    result = solve(generate(12, 0.2, 0.6), "ga", stall_generations=7)
    history = list(result.history)
    assert history == sorted(history, reverse=True)
    assert history.count(history[-1]) == 7 + 1
    assert history[-1] == pytest.approx(result.objective)


@pytest.mark.parametrize("scale", [1e-10, 1e6])
def test_another_unit_of_cost_changes_nothing_if_the_offset_is_in_it_too(scale):
    instance = generate(12, 0.4, 0.6, seed=1)
    scaled = instance.replace(weight=instance.weight * scale)
    expected = solve(instance, "ga", fitness_offset=100)
    result = solve(scaled, "ga", fitness_offset=100 * scale)
    assert (result.sequence, result.nodes) == (expected.sequence, expected.nodes)
    assert np.array(result.history) / scale == pytest.approx(expected.history)


@pytest.mark.parametrize("role", ["population", "crossover", "mutation"])
def test_no_slow_operator_is_called_after_the_time_limit(role):
    instance = generate(12, 0.4, 0.6)
    calls = []

    def slow_and_infeasible(*arguments):
        calls.append(role)
        time.sleep(0.05)
        return range(12)

    result = solve(instance, "ga", time_limit=0.1, mutation_rate=1, **{role: slow_and_infeasible})
    assert len(calls) <= 2
    assert (result.status, result.limit) == ("feasible", "time")


@pytest.mark.parametrize("role", ["population", "crossover", "mutation"])
def test_ctrl_c_in_an_operator_is_not_reported_as_its_fault(role):
    def interrupted(*arguments):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(FIVE, "ga", **{role: interrupted})


@pytest.mark.parametrize("role", ["crossover", "mutation"])
def test_an_operator_that_is_no_function_is_refused(role):
    with pytest.raises(ValueError, match=f"the {role} 'swap' failed"):
        solve(FIVE, "ga", **{role: "swap"})


def test_a_child_gets_no_more_attempts_than_are_allowed():
    result = solve(generate(60, 0.4, 0.4), "ga", attempts=2, stall_generations=3)
    generations = len(result.history) - 1
    assert 50 * generations < result.nodes - 50 <= 2 * 50 * generations
