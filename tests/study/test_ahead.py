"""What a study does ahead of need changes no notebook's results, and never outlives the study."""

import os
import re
import signal
import subprocess
import time

import nbformat
import psutil
import pytest

from agesched.study.kernel import PLAIN_OPENING
from tests.study.support import NOTEBOOKS, TINY_STUDY, notebook, study


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_each_notebook_of_the_study_opens_so_that_it_can_be_loaded_ahead(path):
    cells = nbformat.read(path, 4).cells
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
    assert re.match(PLAIN_OPENING, code)


def test_only_a_notebook_that_opens_with_the_package_has_it_loaded_ahead(tmp_path):
    notebooks = tmp_path / "notebooks"
    plain = "# Set-up\nimport sys\n\nimport agesched"  # which does not load numba by itself
    checks = "assert 'numba' in sys.modules\nassert 'gc' not in globals()"
    notebook(notebooks, "01_plain.ipynb", "x = [1, 2]  # (a remark)", plain, checks)
    own_setting = "import os\nos.environ['NUMBA_DISABLE_JIT'] = '1'"
    obeyed = "from agesched.problem.usercode import IS_COMPILED\nassert not IS_COMPILED"
    notebook(notebooks, "02_own.ipynb", "x = 1", own_setting, obeyed)
    assert study(tmp_path) == 0


def test_a_notebook_imports_a_module_as_the_notebook_before_it_has_left_it(tmp_path):
    notebooks = tmp_path / "notebooks"
    notebook(notebooks, "01_a.ipynb", "x = 1", "open('mine.py', 'w').write('VALUE = 22')")
    notebook(notebooks, "02_b.ipynb", "import mine\nimport agesched", "assert mine.VALUE == 22")
    (notebooks / "mine.py").write_text("VALUE = 1")
    assert study(tmp_path) == 0


def is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.skipif(os.name != "posix", reason="it sends signals")
@pytest.mark.parametrize(("ending", "code"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_no_process_outlives_a_study_that_is_stopped(ending, code, tmp_path):
    notebooks = tmp_path / "notebooks"
    notebook(notebooks, "01_a.ipynb", "x = 1")
    notebook(notebooks, "02_b.ipynb", "import time", "open('running', 'w')\ntime.sleep(600)")
    notebook(notebooks, "03_c.ipynb", "import agesched", "open('too late', 'w')")
    process = subprocess.Popen(
        TINY_STUDY,
        cwd=tmp_path,
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)},  # so that it is still compiling
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores
    )
    while not (notebooks / "running").exists():
        assert process.poll() is None
        time.sleep(0.05)
    children = psutil.Process(process.pid).children(recursive=True)
    assert len(children) >= 2  # the running kernel and the next one
    process.send_signal(getattr(signal, ending))
    assert process.wait(120) == code

    deadline = time.monotonic() + 120
    while any(map(is_running, children)) and time.monotonic() < deadline:
        time.sleep(0.1)
    assert not any(map(is_running, children))
    assert not (notebooks / "too late").exists()
    assert (tmp_path / "out/notebooks/01_a.ipynb").exists()
    if ending == "SIGINT":  # a kill may come while the page is still being written
        assert (tmp_path / "out/html/01_a.html").exists()
        assert (tmp_path / "out/html/index.html").exists()
