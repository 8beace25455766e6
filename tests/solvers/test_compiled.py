import os
import shutil
import subprocess
import sys

from tests.support import ROOT

LATER_SOLVES = """
import sys, agesched as s
from numba.core import event
s.solve(s.Instance([1], [1]))
with event.install_recorder("numba:compiler_lock") as later:
    s.solve(s.generate(100, 0.4, 0.8, seed=1), "exact")
    s.solve(s.generate(30, 0.6, 0.6, alpha=-0.1), "exact")
    s.solve(s.Instance([4, 11.5, 15], [19, 27, 32], agent="BBB"), "ga")
    s.solve(s.generate(9, 0.2, 0.2), "bnb", bound="paper")
print(len(later.buffer), {"pandas", "matplotlib", "seaborn", "papermill"} & set(sys.modules))
"""


def python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)


def test_the_first_solve_compiles_everything_and_says_so_once(tmp_path):
    first, second = (python(LATER_SOLVES, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2))
    assert (first.stdout, second.stdout) == ("0 set()\n", "0 set()\n")
    assert (first.stderr.count("compiling"), second.stderr) == (1, "")


def test_editing_any_solver_file_changes_the_fingerprint(tmp_path):
    shutil.copytree(ROOT / "sched", tmp_path / "copy")
    code = "from agesched.solvers.compiled import FINGERPRINT; print(FINGERPRINT)"
    where = {"PYTHONPATH": str(tmp_path / "copy"), "NUMBA_CACHE_DIR": str(tmp_path)}
    before = python(code, **where).stdout
    assert before == python(code).stdout != ""
    with (tmp_path / "copy/agesched/solvers/bnb/dominance.py").open("a") as source:
        source.write("# edited\n")
    assert python(code, **where).stdout not in (before, "")
