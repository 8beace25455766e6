"""A step is never answered from machine code that holds an older value, or that checks no index."""

import ctypes
import importlib
import math
import pickle
import sys
import threading

import numba
import numpy as np
import pytest
from numba.experimental import jitclass
from numba.extending import overload_method

from agesched import Instance, Variant, evaluate, solve
from agesched.tracing import trace
from agesched.tracing.parcel import Parcel

JOBS = Instance([6, 3, 7, 1], due=[3, 4, 12, 2], weight=[5, 2, 1, 1], agent="AABB", alpha=0)
STEP = """
import math, numba, numpy as np, my_settings
from numba.extending import overload, register_jitable
{setup}
def step(state, job, factor, jobs):
    clock = state[1] + jobs.processing[job] * factor
    late = clock - jobs.due[job]
    if jobs.is_b[job]:
        return (state[0] if late <= {grace} else math.inf), clock
    return state[0] + jobs.weight[job] * max(0.0, late), clock
"""
HELPER = "@{}\ndef grace(): return {}"
OVERLOAD = "G = 0\ndef grace(): return G\n@overload(grace)\ndef compiled(): return lambda: G"
CHAIN = """
@numba.njit("float64()")
def inner(): return my_settings.grace
@numba.njit
def outer(): return max(my_settings.grace - 9, inner())
"""
EVERY_KIND = """
import numba, numpy as np
from numba.extending import overload, register_jitable
EXTRA = 0
@numba.njit("int64(float64[:], int64)", cache=True)
def declared(values, index): return values[index] + EXTRA + 0.5
@numba.njit(parallel=True)
def parallel(values, index):
    total = 0.0
    for k in numba.prange(index + 1):
        total += values[k]
    return total + EXTRA
@register_jitable
def jitable(values, index): return values[index] + EXTRA
def overloaded(values, index): raise NotImplementedError
@overload(overloaded)
def compiled(values, index): return lambda values, index: values[index] + EXTRA
@numba.njit
def both(values, i, j): return jitable(values, i), overloaded(values, j)
def read(a=0, b=0, c=0, d=0):
    values = np.ones(3)
    return declared(values, a), parallel(values, b), *both(values, c, d)
"""


@pytest.fixture
def module(tmp_path, monkeypatch):
    """Makes the module `my_settings` of the user's from a text."""
    monkeypatch.syspath_prepend(tmp_path)

    def make(text="grace = 0"):
        (tmp_path / "my_settings.py").write_text(text)
        return importlib.import_module("my_settings")

    yield make
    del sys.modules["my_settings"]


def cell_of(source):
    cell = {"__name__": "__main__"}
    exec(source, cell)
    return cell


@pytest.mark.filterwarnings("error")
def test_a_changed_value_in_an_overload_gives_the_new_optimum(module):
    module()
    cell = cell_of(STEP.format(setup=OVERLOAD, grace="grace()"))
    variant = Variant(JOBS, cell["step"])
    before = solve(variant, "enumerate").objective
    cell["G"] = 2
    assert (before, solve(variant, "enumerate").objective) == (70, 46)


@pytest.mark.filterwarnings("ignore:.*runs as plain Python")
@pytest.mark.parametrize(
    ("setup", "grace", "change"),
    [
        ("", "my_settings.grace", "my_settings.grace = 2"),
        ("GRACE = 0", "GRACE", "GRACE = 2"),
        ("class Rules: grace = 0", "Rules.grace", "Rules.grace = 2"),
        ("class Rules: grace = 0\nrules = Rules()", "rules.grace", "rules.grace = 2"),
        ("graces = np.zeros(4)", "graces[job]", "graces[:] = 2"),
        (HELPER.format("numba.njit", 0), "grace()", HELPER.format("numba.njit", 2)),
        (HELPER.format("numba.njit", "my_settings.grace"), "grace()", "my_settings.grace = 2"),
        (HELPER.format("register_jitable", "G") + "\nG = 0", "grace()", "G = 2"),
        (CHAIN, "globals()['outer']()", "my_settings.grace = 2"),
    ],
)
def test_a_changed_value_reaches_the_step(setup, grace, change, module):
    module()
    cell = cell_of(STEP.format(setup=setup, grace=grace))
    variant = Variant(JOBS, cell["step"])
    order = [3, 1, 2, 0]  # job 2 ends at 11, before its deadline; in `late`, at 14, two after it
    late = [3, 0, 2, 1]
    assert evaluate(variant, order).feasible
    assert not evaluate(variant, late).feasible
    exec(change, cell)
    assert evaluate(Variant(JOBS, cell["step"]), late).feasible


def test_every_kind_of_helper_is_renewed_and_checked_here_and_in_a_worker(module):
    mine = module(EVERY_KIND)
    assert mine.read() == (1, 1, 1, 1)
    mine.EXTRA = 2
    known = trace(mine.read)
    assert known.helpers == ["both", "declared", "jitable", "overloaded", "parallel"]
    in_a_worker = pickle.loads(pickle.dumps(Parcel(mine.read, known, ()))).open().value
    for read in (mine.read, in_a_worker):
        assert read() == (3, 3, 3, 3)
        for argument in "abcd":
            with pytest.raises(IndexError):
                read(**{argument: 3})


def test_an_unchanged_helper_is_not_compiled_twice(module):
    module()
    cell = cell_of(STEP.format(setup=CHAIN, grace="outer()"))
    trace(cell["step"])
    (before,) = cell["inner"].overloads.values()
    trace(cell["step"])
    assert cell["inner"].overloads[()] is before


def test_the_rest_of_a_module_leaves_a_step_in_no_doubt(module):
    mine = module()
    step = cell_of(STEP.format(setup="", grace="my_settings.grace"))["step"]
    before = trace(step).key
    mine.lock = threading.Lock()
    mine.unused = numba.vectorize(lambda x: x)
    assert trace(step).key == before


def test_a_helper_behind_what_cannot_be_hashed_is_renewed(module):
    mine = module()
    cell = cell_of(STEP.format(setup=CHAIN, grace="outer()"))
    assert cell["outer"]() == 0
    mine.grace = 2
    assert "cannot be hashed" in trace([threading.Lock(), cell["step"]]).doubt
    assert cell["outer"]() == 2


def test_a_step_that_calls_a_vectorized_helper_is_refused(module):
    module()
    setup = "@numba.vectorize\ndef grace(job): return my_settings.grace"
    with pytest.raises(ValueError, match=r"calls .*grace.*numba\.njit"):
        solve(Variant(JOBS, cell_of(STEP.format(setup=setup, grace="grace(job)"))["step"]))


class Clock:
    def __init__(self):
        pass


@pytest.mark.parametrize(
    "make",
    [
        lambda: numba.guvectorize("()->()")(lambda given, out: None),
        lambda: numba.cfunc("float64(float64)")(lambda x: x),
        lambda: numba.stencil(lambda values: values[0]),
        lambda: jitclass([])(Clock),
        lambda: ctypes.pythonapi.Py_IsInitialized,
    ],
    ids=["guvectorize", "cfunc", "stencil", "jitclass", "ctypes"],
)
def test_machine_code_that_cannot_be_renewed_is_opaque(make):
    helper = make()
    assert trace(lambda: helper()).opaque


def test_a_method_that_the_user_has_given_to_arrays_is_opaque():
    overload_method(numba.types.Array, "my_own_method")(lambda array: lambda array: 0)
    assert "my_own_method" in trace(lambda jobs: jobs.due.my_own_method()).opaque


def test_the_functions_of_libraries_are_not_opaque():
    functions = [np.add, np.sort, math.exp, np.random.default_rng(0).random, [].append]
    assert (trace(functions).opaque, trace(functions).doubt) == ("", "")


def test_a_cost_of_minus_infinity_is_refused_by_name():
    def bottomless(state, job, factor, jobs):
        return (-math.inf if state[1] == 3 else 0.0), state[1] + 1

    with pytest.raises(ValueError, match="'bottomless' returned the cost -inf"):
        solve(Variant(JOBS, bottomless), "enumerate")


@pytest.mark.filterwarnings("error")
def test_an_index_past_the_end_gives_its_error_alone():
    def step(state, job, factor, jobs):
        return state[0] + jobs.setup[int(state[1])], state[1] + 1

    with pytest.raises(ValueError, match=r"IndexError.*setup has 3"):
        solve(Variant(JOBS, step, setup=[1, 2, 3]), "enumerate")
