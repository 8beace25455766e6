import os
import subprocess
import sys

from agesched import Instance, generate, solve

IN_THREADS = """
import sys
from concurrent.futures import ThreadPoolExecutor
import numpy as np
import agesched as sched

def found(seed):
    instance = sched.generate(12, 0.2, 0.6)
    result = sched.solve(instance, "ga", seed=seed, population=1, population_size=6)
    return result.sequence, result.nodes

sys.setswitchinterval(1e-4)
np.random.seed(5)
print(list(ThreadPoolExecutor(3).map(found, range(3))))
print(np.random.random() == np.random.RandomState(5).random())
"""


def test_plain_python_in_threads_draws_as_compiled_code_does_and_leaves_numpy_alone():
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    output = subprocess.check_output([sys.executable, "-c", IN_THREADS], env=environment, text=True)
    instance = generate(12, 0.2, 0.6)
    alone = [solve(instance, "ga", seed=k, population=1, population_size=6) for k in range(3)]
    assert output.splitlines() == [str([(each.sequence, each.nodes) for each in alone]), "True"]


def test_a_solve_inside_an_operator_does_not_disturb_the_outer_one():
    def unchanged(order, rng):
        return order

    def unchanged_after_a_solve(order, rng):
        solve(Instance([1], [1]), "random", evaluations=1)
        return order

    instance = generate(12, 0.2, 0.6)
    expected = solve(instance, "ga", population_size=6, mutation=unchanged)
    result = solve(instance, "ga", population_size=6, mutation=unchanged_after_a_solve)
    assert (result.sequence, result.nodes) == (expected.sequence, expected.nodes)
