import functools
import pickle
import subprocess
import sys

import numba
import pytest

from agesched.tracing import pickling, trace

CELL = """
import functools
import numpy as np
import agesched as sched
STEPS = 10
class Cooling:
    def at(self, step):
        return 0.5 ** step
@functools.cache
def helper(k):
    return helper(k - 1) if k else Cooling().at(STEPS)
def make(power):
    def solver(instance, seed, scale=2):
        if seed in {"a", "b", "c"}:
            return sched.solve(instance).sequence
        return np.argsort([helper(j) * scale ** power for j in range(instance.n)])
    return solver
solver = make(3)
"""


def fingerprint(value):
    return trace(value).key


def of_cell(source):
    namespace = {"__name__": "__main__"}
    exec(source.replace("class Cooling:", "class Cooling:\n    __module__ = '__main__'"), namespace)
    return fingerprint(namespace["solver"])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("argsort", "argmax"),
        ("STEPS = 10", "STEPS = 11"),
        ("0.5", "0.6"),
        ("k - 1", "k - 2"),
        ("scale=2", "scale=4"),
        ("make(3)", "make(4)"),
        ('"c"', '"d"'),
    ],
)
def test_any_edit_that_could_matter_changes_it(old, new):
    assert of_cell(CELL) == of_cell("\n# moved down\n" + CELL) != of_cell(CELL.replace(old, new))


def test_the_file_that_a_script_was_run_from_does_not_count():
    assert of_cell(CELL) == of_cell("__file__ = 'solutions/08.py'\n" + CELL)


def test_a_module_of_the_users_counts_by_what_is_in_it():
    def with_steps(steps):
        source = f"mine = type(np)('mine'); exec('def steps(): return {steps}', vars(mine))"
        return of_cell(CELL.replace("STEPS = 10", source).replace("STEPS", "mine.steps()"))

    assert with_steps(1) == with_steps(1) != with_steps(2)


def test_it_survives_a_restart():
    code = CELL + "from agesched.tracing import trace; print(trace(solver, whole_modules=True).key)"
    first, again = (subprocess.check_output([sys.executable, "-c", code]) for _ in range(2))
    assert first == again


def test_wrappers_that_share_a_function_differ_by_what_they_hold():
    def solver(instance, seed, k):
        return k

    class Wrapper:
        def __init__(self, k):
            self.k = k

        def __call__(self, instance, seed):
            return self.k

    for wrap in (lambda k: functools.partial(solver, k=k), Wrapper):
        one, again, other = (functools.update_wrapper(wrap(k), solver) for k in (1, 1, 2))
        assert fingerprint(one) == fingerprint(again) != fingerprint(other)


def test_the_names_of_arguments_count():
    assert fingerprint(lambda a, b: a - b) != fingerprint(lambda b, a: b - a)


def test_what_cannot_be_hashed_is_never_reused():
    source = (k for k in range(3))

    def solver(instance, seed):
        return next(source)

    assert fingerprint(solver) != fingerprint(solver)


@pytest.mark.parametrize("decorator", [functools.cache, numba.njit])
def test_an_attribute_of_a_helper_counts_and_travels(decorator):
    helper = decorator(lambda: 1)
    helper.scale = 3
    before = fingerprint(helper)
    helper.scale = 4
    assert fingerprint(helper) != before
    assert pickle.loads(pickling.dumps(helper)).scale == 4
