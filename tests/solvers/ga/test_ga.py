from collections import Counter
from itertools import islice, pairwise

import numpy as np
import pytest

from agesched import Instance, evaluate, generate, solve, theory
from agesched.solvers.ga import operators
from agesched.solvers.ga.populations import members
from agesched.solvers.ga.search import roulette
from agesched.solvers.search.feasibility import by_due_date
from agesched.solvers.search.run import Run

FIVE = Instance([1] * 5, [90, 80, 70, 60, 50], [9, 1, 2, 1, 1], "AAABB")


def population(instance, kind, size=200):
    run = Run(instance)
    return [tuple(member) for member in islice(members(run, kind, by_due_date(run.jobs)), size)]


def children(mutation_rate):
    Run(FIVE, seed=0)  # seeds the kernels
    drafts, couples = np.empty((300, 6), np.int64), np.tile(np.arange(6), (300, 2, 1))
    operators.draft(operators.empty_edge_map(6), couples, mutation_rate, drafts)
    assert (np.sort(drafts) == np.arange(6)).all()
    return drafts.tolist()


def test_the_papers_edge_map():
    assert theory.edge_map([2, 3, 1, 4, 5, 6], [1, 5, 2, 4, 3, 6]) == {
        1: [3, 4, 5],
        2: [3, 4, 5],
        3: [1, 2, 4, 6],
        4: [1, 2, 3, 5],
        5: [1, 2, 4, 6],
        6: [3, 5],
    }


def test_children_follow_their_parents_edges_unless_mutated():
    def foreign_edges(child):
        return sum(abs(a - b) != 1 for a, b in pairwise(child))

    plain = list(children(0.0))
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
    rng, costs = np.random.default_rng(0), np.tile([0.0, 2.0], 5000)
    couples = roulette(rng, costs, offset=1.0)
    assert (couples[::2] == couples[1::2]).all()
    assert Counter(costs[couples.ravel()])[0] / couples.size == pytest.approx(3 / 4, abs=0.02)


def test_the_best_never_worsens_and_the_stall_rule_ends_the_run():
    result = solve(generate(12, 0.2, 0.6), "ga", stall_generations=7)
    history = list(result.history)
    assert history == sorted(history, reverse=True)
    assert history.count(history[-1]) == 7 + 1
    assert history[-1] == pytest.approx(result.objective)
