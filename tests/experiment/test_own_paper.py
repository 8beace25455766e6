"""From a user's model and operators to the tables of a manuscript."""

import dataclasses

import numpy as np
import pytest

from agesched import Variant, analysis, generate, solve
from agesched.experiment import Builtin, Case, Design, Lab, jobs_table
from agesched.files.write import write_table
from agesched.problem.releases import released

JOBS = generate(7, 0.4, 0.6, b_share=0)


def with_releases(instance, seed):
    return Variant(instance, released, release=np.random.default_rng(seed).random(instance.n))


def test_the_ga_uses_each_operator_and_repeats_with_its_seed():
    best, calls = solve(JOBS), []

    def optimal(*given):
        calls.append(isinstance(given[-1], np.random.Generator) and len(given))
        return best.sequence

    for name, arguments in {"population": 2, "crossover": 3, "mutation": 2}.items():
        calls.clear()
        result = solve(
            JOBS, "ga", population_size=2, mutation_rate=1, evaluations=3, **{name: optimal}
        )
        assert set(calls) == {arguments}
        assert name == "crossover" or result.objective == best.objective
    shuffling = {"mutation": lambda order, rng: rng.permutation(order), "stall_generations": 2}
    assert solve(JOBS, "ga", **shuffling).history == solve(JOBS, "ga", **shuffling).history


@pytest.mark.parametrize("name", ["population", "crossover", "mutation"])
def test_an_operator_that_returns_no_permutation_is_named(name):
    def twice(*given):
        return [0] * JOBS.n

    with pytest.raises(ValueError, match=f"the {name} 'twice' .*gave no permutation.*job 0 twice"):
        solve(JOBS, "ga", **{name: twice})


def test_an_edited_option_is_not_answered_from_the_store(tmp_path):
    def fixed(model, rng):
        return order

    method = {"ga": Builtin("ga", population=fixed, evaluations=0)}
    for order in ([*range(7)], [*range(7)][::-1]):
        runs = Lab(tmp_path, 2).run([Case({}, JOBS, k) for k in (0, 1)], method)
        assert set(runs["sequence"]) == {" ".join(map(str, order))}


def test_a_result_reaches_the_run_table_unless_it_is_false(tmp_path):
    def honest(model, seed):
        return solve(model, "enumerate")

    def boastful(model, seed):
        return dataclasses.replace(honest(model, seed), objective=-1.0)

    def vague(model, seed):
        return dataclasses.replace(honest(model, seed), nodes=None)

    design = Design(4, 0.2, 0.6, replications=1, b_share=0, model=with_releases)
    runs = Lab(tmp_path, 1).run(design, [honest, boastful, vague])
    assert runs[["model", "status", "nodes"]].to_numpy().tolist() == [
        ["with_releases", "optimal", 24],
        ["with_releases", "failed", 0],
        ["with_releases", "failed", 0],
    ]
    assert jobs_table(design)["release"].tolist() == [*design.cases()[0].instance.data["release"]]


def test_data_that_fits_no_column_is_named():
    with pytest.warns(UserWarning, match="lacks the variant's data 'setup'"):
        jobs_table([Case({}, Variant(JOBS, released, release=[0] * 7, setup=np.eye(7)))])


def test_job_files_go_to_the_papers_table(tmp_path):
    for seed in (0, 1):
        write_table(tmp_path / f"{seed}.csv", generate(5, 0.4, 0.6, seed=seed).columns())
    cases, lab = Design.from_files(sorted(tmp_path.glob("*.csv")), alpha=0), Lab(tmp_path, 1)
    searches = lab.run(cases, ["bnb"])
    table = analysis.table1(searches, analysis.error_rates(lab.run(cases, ["ga3"]), searches))
    assert table["file"].tolist() == ["0.csv", "1.csv"]
    assert table["bnb_nodes_mean"].tolist() == searches["nodes"].tolist()
    assert analysis.table1(searches, analysis.error_rates(searches)).columns.is_unique


def test_a_files_seed_does_not_depend_on_the_other_files(tmp_path):
    paths = [tmp_path / folder / "jobs.csv" for folder in "xy"]
    for path in paths:
        write_table(path, JOBS.columns())
    assert Design.from_files(paths)[0].seed == Design.from_files(paths[:1])[0].seed
