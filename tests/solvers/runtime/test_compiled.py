import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from agesched import generate
from agesched.solvers import METHODS
from tests.support import ROOT, brute_force, close_to


def python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)


ONE_KERNEL = """
from agesched.solvers.runtime.draws import seed_kernels as kernel
print(kernel(1), kernel.stats.cache_path, sum(kernel.stats.cache_hits.values()))
"""


def one_kernel(folder, **environment):
    done = python(ONE_KERNEL, NUMBA_CACHE_DIR=str(folder), **environment)
    value, path, hits = done.stdout.split() or [done.stderr]
    assert value == "None"
    return Path(path), int(hits)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_file_cut_short_is_compiled_again_and_mended(suffix, tmp_path):
    one_kernel(tmp_path)
    (path,) = tmp_path.rglob(f"*.{suffix}")
    assert len(str(path.relative_to(tmp_path))) < 100  # Windows allows 259 letters in all
    path.write_bytes(path.read_bytes()[:100])
    assert [one_kernel(tmp_path)[1] for _ in range(2)] == [0, 1]


def test_each_processor_has_its_folder_and_only_unused_ones_go(tmp_path):
    own, _ = one_kernel(tmp_path)
    (forgotten := own.with_name("forgotten")).mkdir()
    os.utime(forgotten, (0, 0))
    generic, hits = one_kernel(tmp_path, NUMBA_CPU_NAME="generic")
    assert (generic != own, hits) == (True, 0)
    assert set(own.parent.iterdir()) == {own, generic}


@pytest.mark.parametrize(
    ("file", "line", "stale"),
    [
        ("ga/operators.py", "# a comment", set()),
        ("ga/operators.py", "EDITED = 1", {"ga"}),
        ("bnb/dominance.py", "EDITED = 1", {"bnb"}),
        ("search/jobs.py", "EDITED = 1", set(METHODS)),
    ],
)
def test_an_edit_outdates_the_methods_that_use_the_file(file, line, stale, tmp_path):
    shutil.copytree(ROOT / "sched", tmp_path / "copy")
    with (tmp_path / "copy/agesched/solvers" / file).open("a") as source:
        print(line, file=source)
    code = "from agesched.solvers import METHODS; print(*(x.source for x in METHODS.values()))"
    hashes = python(code, PYTHONPATH=str(tmp_path / "copy")).stdout.split()
    assert {k for k, x in zip(METHODS, hashes, strict=True) if x != METHODS[k].source} == stale


def test_compiling_the_exact_method_reaches_every_kernel_of_it():
    code = """
import sys
from agesched.solvers.methods import compile_method
compile_method("exact")
homes = [m for name, m in sys.modules.items() if ".exact." in name or ".backward." in name]
kernels = {x for home in homes for x in vars(home).values() if hasattr(x, "py_func")}
print(len(kernels) > 10, [kernel for kernel in kernels if not kernel.signatures])
"""
    assert python(code).stdout == "True []\n"


def test_every_method_runs_as_plain_python():
    code = (
        "import agesched as s; from agesched.solvers import METHODS\n"
        "jobs = s.generate(5, 0.6, 0.4, seed=1)\n"
        "small = {k: {'evaluations': 900} for k in ('sa', 'pso', 'random')}\n"
        "small['ils'] = {'iterations': 20}\n"
        "print(*(s.solve(jobs, k, **small.get(k, {})).objective for k in METHODS))\n"
        f"print(s.solve(s.read({str(ROOT / 'examples/jobs.csv')!r}, 0.05)).objective)"
    )
    done = python(code, NUMBA_DISABLE_JIT="1")
    *costs, example = map(float, done.stdout.split() or [done.stderr])
    assert costs == [close_to(brute_force(generate(5, 0.6, 0.4, seed=1)))] * len(METHODS)
    assert example == pytest.approx(158.480, abs=1e-3)
