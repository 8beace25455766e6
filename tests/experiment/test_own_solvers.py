"""The daily loop of a user who edits a solver: the rows are always those of the present code."""

import ctypes
import gc
import importlib
import subprocess
import sys

import numpy as np
import pytest
from distributed import LocalCluster

from agesched import Instance, Result, Variant
from agesched.experiment import Builtin, Case, Lab, backends

CASES = [Case({"k": k}, Instance([1, 2, 3], [9, 9, k])) for k in range(4)]
ON_LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
SOLVER = """
import functools
import my_helper
@functools.cache
def rotated(k):
    return [*rotated(k - 1)[1:], rotated(k - 1)[0]] if k else my_helper.Start().order()
def solver(instance, seed):
    return rotated({turns})
"""
HELPER = "class Start:\n    def order(self):\n        return {order}"


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes a module of the user's, and loads it unless told not to."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def write_module(name, text, load=True):
        (tmp_path / f"{name}.py").write_text(text)
        importlib.invalidate_caches()
        return importlib.reload(importlib.import_module(name)) if load else None

    yield write_module
    for name in ("my_solver", "my_helper"):
        sys.modules.pop(name, None)


def answers(lab, solver):
    runs = lab.run(CASES, [solver])
    assert set(runs["failure"]) == {""}
    return set(runs["sequence"])


@pytest.mark.parametrize("where", ["workers", "cluster"])
def test_rows_follow_the_code_in_memory(where, write, tmp_path, request, capsys):
    lab = Lab(tmp_path, workers=2)
    if where == "cluster":
        cluster = LocalCluster(n_workers=1, threads_per_worker=1, **ON_LOOPBACK)
        request.addfinalizer(cluster.close)
        lab = Lab(tmp_path, scheduler=cluster.scheduler_address)
    write("my_helper", HELPER.format(order=[0, 1, 2]))
    mine = write("my_solver", SOLVER.format(turns=0))
    assert answers(lab, mine.solver) == {"0 1 2"}
    # After a collection, Dask reads the worker's memory from a file. That is no input of the run.
    assert answers(lab, lambda instance, seed: (gc.collect(), range(3))[1]) == {"0 1 2"}
    assert answers(lab, write("my_solver", SOLVER.format(turns=1)).solver) == {"1 2 0"}
    write("my_helper", HELPER.format(order=[2, 1, 0]))
    write("my_solver", "raise SystemExit", load=False)
    assert answers(lab, mine.solver) == {"1 0 2"}
    first, again = (lab.run(CASES, [mine.solver])["runtime"] for _ in range(2))
    assert first.equals(again)
    assert "note:" not in capsys.readouterr().err


def test_a_compiled_helper_travels_with_its_present_values(write, tmp_path, capsys):
    mine = write(
        "my_solver",
        "import numba\nTURNS = 0\n"
        "@numba.njit\ndef turned(job): return (job + TURNS) % 3\n"
        "def solver(instance, seed): return map(turned, range(3))",
    )
    lab = Lab(tmp_path, workers=2)
    assert answers(lab, mine.solver) == {"0 1 2"}
    mine.TURNS = 1
    assert answers(lab, mine.solver) == {"1 2 0"}
    assert "note:" not in capsys.readouterr().err


def test_no_worker_runs_the_file_of_what_it_compiles(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # which starts new workers, with this folder on their path
    text = (
        "import numba\n"
        "@numba.extending.register_jitable\ndef twice(x): return 2 * x\n"
        "@numba.njit\ndef turned(job): return twice(job) % 3\n"
        "def solver(instance, seed): return map(turned, range(3))\n"
        "def step(state, job, factor, jobs): return (state[0] + twice(job), 0.0)"
    )
    mine, lab = write("my_solver", text), Lab(tmp_path, workers=2)
    variant = Variant(CASES[0].instance, mine.step)
    write("my_solver", "raise SystemExit", load=False)
    assert answers(lab, mine.solver) == {"0 2 1"}
    runs = lab.run([Case({"k": 0}, variant)], ["enumerate"])
    assert (runs["failure"][0], runs["objective"][0]) == ("", 6)


def importing(instance, seed):
    import my_helper

    return my_helper.Start().order()


def test_a_module_imported_inside_the_solver_counts_as_it_is_in_memory(write, tmp_path, capsys):
    for order in ([0, 1, 2], [2, 1, 0]):
        write("my_helper", HELPER.format(order=order))
        write("my_helper", "raise SystemExit", load=False)
        assert answers(Lab(tmp_path, workers=2), importing) == {" ".join(map(str, order))}
    assert "note:" not in capsys.readouterr().err


def test_a_module_that_a_run_loads_from_the_disk_is_never_stale(write, tmp_path, capsys):
    for order in ([0, 1, 2], [2, 1, 0]):
        write("my_helper", HELPER.format(order=order), load=False)
        assert answers(Lab(tmp_path, workers=1), importing) == {" ".join(map(str, order))}
        assert "import my_helper" in capsys.readouterr().err


def test_a_solver_in_c_runs_and_is_not_stored(tmp_path, capsys):
    library = ctypes.CDLL(None)

    def solver(instance, seed):
        return [library.abs(-job) for job in range(3)]

    assert answers(Lab(tmp_path, workers=2), solver) == {"0 1 2"}
    assert "are not stored, and are made one by one" in capsys.readouterr().err


def test_a_solver_that_starts_a_program_runs_again(tmp_path, capsys):
    def solver(instance, seed):
        return map(int, subprocess.check_output(["sh", tmp_path / "solver.sh"]).split())

    for order in ("0 1 2", "2 1 0"):
        (tmp_path / "solver.sh").write_text(f"echo {order}")
        assert answers(Lab(tmp_path, workers=1), solver) == {order}
        assert "subprocess.Popen" in capsys.readouterr().err


def test_a_result_is_stored_in_pythons_own_types(tmp_path):
    def solver(instance, seed):
        return Result("feasible", np.float32(0), 0, np.arange(3), np.float32(0.5), np.int64(24))

    case = Case({}, Instance([1, 2, 3], [9, 9, 9]))
    first, again = (Lab(tmp_path, workers=1).run([case], [solver]) for _ in range(2))
    assert again.equals(first)
    assert again.loc[0, ["nodes", "runtime", "sequence"]].tolist() == [24, 0.5, "0 1 2"]


@pytest.mark.parametrize("unit", [1, 1e-12])
@pytest.mark.parametrize(
    "claim",
    [
        {"objective": 21},
        {"lower_bound": 23},
        {"lower_bound": np.nan},
        {"status": "infeasible"},
        {"status": "proven"},
        {"limit": "time"},
        {"sequence": ()},
        {"nodes": None},
    ],
    ids=str,
)
def test_a_result_that_is_false_on_its_face_fails_in_any_unit(claim, unit, tmp_path):
    def claiming(**claim):
        fields = {"status": "optimal", "objective": 22, "lower_bound": 22, "nodes": 1} | claim
        fields["objective"] *= unit
        fields["lower_bound"] *= unit
        return lambda instance, seed: Result(**{"sequence": (0, 3, 2, 1), "runtime": 0} | fields)

    jobs = Instance([4, 7, 3, 6], [5, 9, 12, 8], unit * np.array([2, 1, 3, 4]), alpha=0)
    methods = {"true": claiming(), "false": claiming(**claim)}
    runs = Lab(tmp_path, workers=1).run([Case({}, jobs)], methods)
    assert runs["status"].tolist() == ["optimal", "failed"]


def test_a_failed_run_claims_no_bound_on_a_model_whose_costs_may_be_negative(tmp_path):
    variant = Variant(CASES[0].instance, lambda state, job, factor, jobs: (state[0] - 1, 0.0))
    runs = Lab(tmp_path, workers=1).run([Case({}, variant)], [lambda variant, seed: 1 / 0])
    assert runs.loc[0, ["status", "lower_bound"]].tolist() == ["failed", -np.inf]


def test_an_option_counts_by_all_its_values():
    one, other = np.ones(2000, int), np.ones(2000, int)
    other[1000] = 2
    assert repr(Builtin("bnb", properties=one)) != repr(Builtin("bnb", properties=other))


def test_a_scheduler_without_workers_is_an_error(tmp_path, monkeypatch):
    monkeypatch.setattr(backends, "WORKER_SECONDS", 0.2)
    with (
        LocalCluster(n_workers=0, **ON_LOOPBACK) as cluster,
        pytest.raises(ValueError, match="has had no worker"),
    ):
        Lab(tmp_path, scheduler=cluster.scheduler_address).run(CASES, ["bnb"])
