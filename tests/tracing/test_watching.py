"""The store never answers for a run that depended on something outside the process."""

import importlib.util
import os
import socket
import sqlite3
from contextlib import closing

import pytest

from agesched import Instance, Variant
from agesched.experiment import Builtin, Case, Lab

JOBS = Instance([4, 7, 3, 6], due=[5, 9, 12, 8], weight=[2, 1, 3, 4], alpha=0)
CASES = [Case({"seed": seed}, JOBS, seed) for seed in range(3)]
CELL = """
import csv, functools, glob, json, mmap, os, pickle, sqlite3, subprocess, sys, warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from os import stat
from pathlib import Path
import numba, numpy as np, pandas as pd
import agesched

def through(open_it, use):
    with open_it as opened:
        return use(opened)

def from_file():
    return json.loads(Path(PATH).read_text())

cached = functools.cache(from_file)
KEPT = None
def kept():
    global KEPT
    KEPT = KEPT or from_file()
    return KEPT
"""


@pytest.fixture(autouse=True)
def as_in_a_new_process(monkeypatch):
    """What an earlier test's run was seen to do must not decide a later test."""
    monkeypatch.setattr("agesched.tracing.watching._MARKS", set())


def cell_of(tmp_path, expression):
    """A notebook's names, with a solver that evaluates the expression."""
    path = tmp_path / "order.json"
    path.write_text("[1, 0, 2, 3]")
    cell = {"__name__": "__main__", "PATH": str(path)}
    solver = f"def solver(instance, seed):\n    {expression}\n    return range(4)"
    exec(f"{CELL}\n{solver}", cell)
    return cell


def stored_runs(folder):
    with closing(sqlite3.connect(folder / "runs.sqlite")) as database:
        return len(database.execute("SELECT key FROM runs").fetchall())


@pytest.mark.parametrize(
    "expression",
    [
        "through(open(PATH), json.load)",
        "through(open(PATH, 'r+'), csv.reader)",
        "through(open(PATH), lambda f: mmap.mmap(f.fileno(), 0, access=mmap.ACCESS_READ).close())",
        "np.save(PATH + '.npy', [1]); np.load(PATH + '.npy')",
        "np.fromfile(PATH, np.uint8)",
        "pd.read_json(PATH)",
        "sqlite3.connect(PATH + '.db').close()",
        "os.path.exists(PATH + '.missing')",
        "os.path.getsize(PATH)",
        "Path(PATH).is_file()",
        "stat(PATH)",
        "os.listdir(Path(PATH).parent)",
        "glob.glob(PATH + '*')",
        "os.getenv('SOME_SETTING')",
        "'SOME_SETTING' in os.environ",
        "dict(os.environ)",
        "subprocess.run(['true'])",
        "os.system('true')",
        "sys.stdin",
        "sys.argv",
        "through(ThreadPoolExecutor(), lambda pool: pool.submit(Path(PATH).read_text).result())",
        "cached()",
        "kept()",
        "eval('PATH')",
        "try: import my_optional_settings\n    except ImportError: pass",
    ],
)
def test_a_run_that_reaches_outside_is_not_stored(expression, tmp_path, capsys):
    runs = Lab(tmp_path, workers=1).run(CASES, [cell_of(tmp_path, expression)["solver"]])
    assert set(runs["failure"]) == {""}
    assert stored_runs(tmp_path) == 0
    assert capsys.readouterr().err.count("are not stored") == 1


@pytest.mark.parametrize(
    "expression",
    [
        "through(open(PATH, 'a'), lambda log: log.write('run'))",
        "print(seed)",
        "instance.to_frame().sort_values('due').groupby('agent').sum(numeric_only=True)",
        "import scipy.optimize; scipy.optimize.linprog([1], bounds=(0, 1))",
        "import colorsys, scipy.constants",
        "warnings.warn('careful')",
        "numba.njit(lambda: 1)()",
        "agesched.solve(instance, 'bnb')",
    ],
)
def test_a_run_that_only_writes_or_loads_libraries_is_stored(expression, tmp_path, recwarn):
    Lab(tmp_path, workers=1).run(CASES, [cell_of(tmp_path, expression)["solver"]])
    assert stored_runs(tmp_path) == 3


def test_a_run_that_uses_a_socket_is_not_stored(tmp_path):
    def solver(instance, seed):
        for end in socket.socketpair():
            end.close()
        return range(4)

    Lab(tmp_path, workers=1).run(CASES, [solver])
    assert stored_runs(tmp_path) == 0


@pytest.mark.parametrize(
    ("expression", "workers"), [("from_file()", 1), ("cached()", 1), ("kept()", 2)]
)
def test_a_changed_file_gives_the_new_cost(expression, workers, tmp_path):
    cell = cell_of(tmp_path, f"return {expression}")
    lab = Lab(tmp_path, workers)
    before = lab.run(CASES, [cell["solver"]])
    (tmp_path / "order.json").write_text("[0, 3, 2, 1]")
    after = lab.run(CASES, [cell["solver"]])
    assert (set(before["objective"]), set(after["objective"])) == ({66}, {22})


def test_a_changed_environment_reaches_the_workers(tmp_path, monkeypatch):
    solver = cell_of(tmp_path, "return map(int, os.environ['SOME_SETTING'])")["solver"]
    for order, cost in [("1023", 66), ("0321", 22)]:
        monkeypatch.setenv("SOME_SETTING", order)
        assert set(Lab(tmp_path, workers=2).run(CASES, [solver])["objective"]) == {cost}


def test_what_one_solver_has_read_counts_against_another_but_not_against_all(tmp_path):
    cell = cell_of(tmp_path, "return kept()")
    exec("def other(instance, seed): return kept()[::-1]", cell)
    methods = [cell["solver"], cell["other"], lambda instance, seed: range(4)]
    Lab(tmp_path, workers=1).run(CASES, methods)
    assert stored_runs(tmp_path) == 3


def test_a_cache_that_was_filled_before_the_experiment_hides_nothing(tmp_path):
    cell = cell_of(tmp_path, "return cached()")
    cell["cached"]()
    Lab(tmp_path, workers=1).run(CASES, [cell["solver"]])
    assert stored_runs(tmp_path) == 0


def setting():
    return float(os.environ["SOME_SETTING"])


def curve(work, position):
    return setting() + 0 * work


def step(state, job, factor, jobs):
    return state[0] + setting(), 0.0


def rule(node, jobs):
    return setting() < 0


def population(model, rng):
    return range(int(4 * setting()))


@pytest.mark.filterwarnings("ignore:.*runs as plain Python")
@pytest.mark.parametrize(
    ("problem", "method"),
    [
        (lambda: JOBS.replace(aging=curve), "enumerate"),
        (lambda: Variant(JOBS, step), "enumerate"),
        (lambda: JOBS, Builtin("bnb", rules=[rule])),
        (lambda: JOBS, Builtin("ga", population=population, evaluations=0)),
    ],
    ids=["curve", "step", "rule", "operator"],
)
def test_all_of_a_users_code_is_watched(problem, method, tmp_path, monkeypatch):
    monkeypatch.setenv("SOME_SETTING", "1")
    Lab(tmp_path, workers=1).run([Case({}, problem())], [method])
    assert stored_runs(tmp_path) == 0


def test_a_module_that_is_loaded_by_its_path_is_read_anew(tmp_path):
    def solver(instance, seed):
        spec = importlib.util.spec_from_file_location("heuristic", path)
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        return module.ORDER

    path = tmp_path / "heuristic.py"
    costs = []
    for text in "ORDER = [1, 0, 2, 3]", "ORDER = (0, 3, 2, 1)  # better":
        path.write_text(text)
        costs += Lab(tmp_path, workers=1).run(CASES[:1], [solver])["objective"].tolist()
    assert costs == [66, 22]
