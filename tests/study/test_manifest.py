import hashlib
import json

import pytest

from tests.study.support import notebook, study
from tests.support import ROOT

PARAMETERS = "x = 1\noutput_dir = ''"
WRITING = """from pathlib import Path
results = Path(output_dir, "results")
results.mkdir(parents=True, exist_ok=True)
for name in {names}:
    (results / name).write_text(str(x))
1 / x"""


def manifest_in(folder):
    return json.loads((folder / "out/results/manifest.json").read_text())


def assert_true_for_every_file(folder):
    """Each table holds the `x` that it was written with."""
    owners = [(name, run) for run in manifest_in(folder)["runs"] for name in run["files"]]
    tables = sorted(f"results/{path.name}" for path in folder.glob("out/results/*.csv"))
    assert sorted(name for name, _ in owners) == tables
    for name, run in owners:
        content = (folder / "out" / name).read_bytes()
        assert int(content) == run["parameters"]["x"]
        assert hashlib.sha256(content).hexdigest() == run["files"][name]


def test_the_manifest_stays_true_through_partial_and_failed_studies(tmp_path, capsys):
    notebooks = tmp_path / "notebooks"
    notebook(notebooks, "01_a.ipynb", PARAMETERS, WRITING.format(names=["a.csv", "both.csv"]))
    notebook(notebooks, "02_b.ipynb", PARAMETERS, WRITING.format(names=["b.csv", "both.csv"]))
    assert study(tmp_path) == 0
    assert "no table that has a committed counterpart" in capsys.readouterr().out
    assert_true_for_every_file(tmp_path)

    assert study(tmp_path, "--only", 1, "-p", "x", 5) == 0
    assert manifest_in(tmp_path)["notebooks"] == {"01_a": {"x": 5}, "02_b": {"x": 1}}
    assert_true_for_every_file(tmp_path)

    notebook(notebooks, "02_b.ipynb", PARAMETERS, WRITING.format(names=["both.csv"]))
    assert study(tmp_path, "--only", 2, "-p", "x", 0) == 1
    assert_true_for_every_file(tmp_path)


def test_a_manifest_of_version_1_keeps_the_files_that_it_described(tmp_path):
    results = tmp_path / "out/results"
    results.mkdir(parents=True)
    (results / "old.csv").write_text("7")
    (results / "a.csv").write_text("7")
    older = json.loads((ROOT / "tests/data/manifest-1.json").read_text())
    (results / "manifest.json").write_text(json.dumps(older))
    notebook(tmp_path / "notebooks", "01_a.ipynb", PARAMETERS, WRITING.format(names=["a.csv"]))
    assert study(tmp_path) == 0
    assert_true_for_every_file(tmp_path)
    manifest = manifest_in(tmp_path)
    assert manifest["notebooks"] == {"01_a": {"x": 1}, "02_b": {"x": 7}}
    assert manifest["runs"][0]["commit"] == older["commit"]
    assert manifest["commit"] is None  # no one commit made all the files


@pytest.mark.parametrize("text", ['{"format_version": 3}', "{", "[]"])
def test_a_manifest_that_cannot_be_carried_on_is_refused_and_kept(text, tmp_path, capsys):
    path = tmp_path / "out/results/manifest.json"
    path.parent.mkdir(parents=True)
    path.write_text(text)
    notebook(tmp_path / "notebooks", "01_a.ipynb", PARAMETERS)
    assert study(tmp_path) == 2
    assert "manifest.json is damaged, or from a later agesched" in capsys.readouterr().err
    assert path.read_text() == text
