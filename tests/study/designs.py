"""The notebooks on designs at the edges of their parameters: ``make test-designs``.

These take minutes, so ``make test`` leaves them out.
"""

import json
import subprocess
import sys

import pandas as pd

from tests.study.support import NOTEBOOKS, SMALL, SMALL_GA, assert_clean, outputs
from tests.support import agesched


def test_a_design_whose_optima_are_all_zero_runs_cleanly(tmp_path):
    design = "-p alpha -0.5 -p taus 0.1 -p replications 1 -p alphas 2 -p allowances 0"
    done = agesched("study", *SMALL, *design.split(), cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    for path in NOTEBOOKS:
        assert_clean(tmp_path / "out/notebooks" / path.name)


def test_a_design_too_large_for_the_search_takes_its_optima_from_exact(tmp_path):
    design = "-p sizes 22 -p taus 0.2 -p due_ranges 0.4 -p time_limit 0.2 -p replications 1"
    done = agesched("study", "--quick", "--only", 2, 3, 5, *SMALL_GA, *design.split(), cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    runs = pd.read_csv(tmp_path / "out/results/bnb_runs.csv")
    assert set(runs["limit"]) == {"time"}
    assert "optimal" not in set(runs["status"])
    assert pd.read_csv(tmp_path / "out/results/table1.csv").loc[0, "ga1_error_mean"] >= 0


def test_the_default_design_gives_the_committed_searches(tmp_path):
    done = agesched("study", "--only", 3, cwd=tmp_path)
    assert "The results equal the committed ones, times aside (3 tables)" in done.stdout


def test_a_notebook_runs_alone_under_plain_papermill(tmp_path):
    parameters = ["-p", "sizes", "5,6", "-p", "replications", "2", "-p", "taus", "0.3", *SMALL_GA]
    command = [sys.executable, "-m", "papermill", NOTEBOOKS[4], "done.ipynb", *parameters]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    assert pd.read_csv(tmp_path / "out/results/table1.csv")["n"].tolist() == [5] * 4 + [6] * 4
    shown = json.dumps(outputs(tmp_path / "done.ipynb"))
    assert "it/s" not in shown
    assert "A saved copy" not in shown
