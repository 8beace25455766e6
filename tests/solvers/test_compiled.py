import os
import shutil
import subprocess
import sys

import pytest

from tests.support import ROOT


def python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)


ONE_KERNEL = """
import errno, fcntl, numba.core.cpu
{setup}
from agesched.solvers import cache, compiled
with cache.filling():
    kernel = compiled.seed_kernels
    print(kernel(1), cache.FOLDER.name, sum(kernel.stats.cache_hits.values()))
"""


def one_kernel(folder, setup="", **environment):
    done = python(ONE_KERNEL.format(setup=setup), NUMBA_CACHE_DIR=str(folder), **environment)
    value, name, hits = done.stdout.split() or [done.stderr]
    assert value == "None"
    return name, int(hits)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_file_cut_short_is_compiled_again_and_mended(suffix, tmp_path):
    one_kernel(tmp_path)
    (path,) = tmp_path.rglob(f"*.{suffix}")
    path.write_bytes(path.read_bytes()[:100])
    assert [one_kernel(tmp_path)[1] for _ in range(2)] == [0, 1]


def test_each_processor_has_its_folder_and_only_outdated_ones_go(tmp_path):
    own, _ = one_kernel(tmp_path)
    outdated = f"{own.rsplit('-', 2)[0]}-{'0' * 16}"
    other, forgotten = (f"cpython-311-{digit * 8}-{digit * 16}" for digit in "12")
    for name in (outdated, other, forgotten, "not ours"):
        (tmp_path / name).mkdir()
    for name in (forgotten, "not ours"):
        os.utime(tmp_path / name, (0, 0))
    generic, hits = one_kernel(tmp_path, NUMBA_CPU_NAME="generic")
    assert (generic != own, hits) == (True, 0)
    assert {path.name for path in tmp_path.iterdir()} == {own, generic, other, "not ours"}


def test_kernels_compile_without_flock_and_without_numbas_private_option(tmp_path):
    setup = (
        "def refuse(*_): raise OSError(errno.ENOLCK, 'no locks')\n"
        "fcntl.flock = refuse\n"
        "del numba.core.cpu.CPUTargetOptions.__mro__[1]._nrt\n"
        "from agesched.solvers import compiled; assert '_nrt' not in compiled.OPTIONS"
    )
    assert one_kernel(tmp_path, setup)[1] == 0


def test_editing_any_solver_file_changes_the_fingerprint(tmp_path):
    shutil.copytree(ROOT / "sched", tmp_path / "copy")
    code = "from agesched.solvers.compiled import FINGERPRINT; print(FINGERPRINT)"
    where = {"PYTHONPATH": str(tmp_path / "copy"), "NUMBA_CACHE_DIR": str(tmp_path)}
    before = python(code, **where).stdout
    assert before == python(code).stdout != ""
    with (tmp_path / "copy/agesched/solvers/bnb/dominance.py").open("a") as source:
        source.write("# edited\n")
    assert python(code, **where).stdout not in (before, "")


TWO_PROCESSES = """
import sys, joblib, kernels
from agesched.solvers import cache, compiled, second_core
joblib.cpu_count = lambda: 2
{setup}
with cache.filling():
    with second_core.compiling(kernels.touch):
        pass
    compiled.seed_kernels(1)
print(sum(compiled.seed_kernels.stats.cache_hits.values()), len(list(cache.FOLDER.glob("tmp*"))))
"""


@pytest.mark.parametrize(
    ("setup", "ending", "hits"),
    [
        ("", "", 1),
        ("", "raise MemoryError", 0),
        ("sys.executable = 'no such program'", "", 0),
        ("joblib.cpu_count = lambda: 1", "", 0),
    ],
)
def test_another_process_compiles_kernels_or_else_this_one_does(setup, ending, hits, tmp_path):
    (tmp_path / "kernels.py").write_text(
        f"from agesched.solvers import compiled\ndef touch(): compiled.seed_kernels(1); {ending}"
    )
    code = f"import sys; sys.path.append({str(tmp_path)!r})" + TWO_PROCESSES.format(setup=setup)
    done = python(code, NUMBA_CACHE_DIR=str(tmp_path))
    assert done.stdout == f"{hits} 0\n", done.stderr
