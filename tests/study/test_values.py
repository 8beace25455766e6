import nbformat
import pytest

from agesched.experiment.parameters import Expression, typed
from agesched.study.plan import plan, read_config
from tests.study.support import notebook, study

TEXTS = ["no", "010", "lot #7", "2026-01-05", "k=3: x", "1e-3", "", "[a]"]


@pytest.mark.parametrize(
    ("default", "given", "expected"),
    [
        *(("text", text, text) for text in TEXTS),
        (0.5, "1e-3", 0.001),
        (0.5, "2", 2.0),
        (3, "010", 10),
        (3, "1e3", 1000),
        (3, "2.5", 2.5),
        (True, "no", False),
        ([1, 2], "8,10", [8, 10]),
        ([1, 2], "8", [8]),
        ([0.5], "[1, 1e-3]", [1.0, 0.001]),
        (["a"], "no, 010", ["no", "010"]),
        (["a"], '["x, y", z]', ["x, y", "z"]),
        ([], "8,b", [8, "b"]),
        ((1, 2), "3 4", (3, 4)),
        ([[1]], "[[1, 2], [3]]", [[1, 2], [3]]),
        ({}, "{a: 1}", {"a": 1}),
        *((default, "None", None) for default in ("text", 0.5, [1], None)),
        (None, "1e-3", 0.001),
        (None, "8 #7", "8 #7"),
        (Expression("2 * 3"), "010", "010"),
    ],
)
def test_a_value_takes_the_type_of_its_default(default, given, expected):
    assert repr(typed("x", given, default)) == repr(expected)


@pytest.mark.parametrize(
    ("default", "given"), [(1, "ten"), (True, "2"), ([1], "1,b"), ([1], "[[1], [2]]"), ({}, "3")]
)
def test_a_value_of_another_type_is_refused(default, given):
    with pytest.raises(ValueError, match=r"^x must"):
        typed("x", given, default)


def test_a_config_file_and_a_borrowed_name_follow_the_default_too(tmp_path):
    notebook(tmp_path, "01_mine.ipynb", "lot = ''\nday = ''\nalpha = 5.0\nsizes = 'small'")
    (tmp_path / "c.yaml").write_text("lot: 010\nday: 2026-01-05\nalpha: 7")
    (planned,) = plan(tmp_path, None, read_config(tmp_path / "c.yaml"), quick=True)
    assert planned.given == {"lot": "010", "day": "2026-01-05", "alpha": 7.0}


@pytest.mark.parametrize(
    "source",
    [
        "%matplotlib inline\nx = 1",
        "x = 1\n!echo hello\nfiles = !ls\nlen?",
        "%%time\nx = 1",
        "%time x = 1",
        "if True:\n    %load_ext autoreload\nx = 1",
    ],
)
def test_a_parameters_cell_may_hold_ipythons_syntax(source, tmp_path):
    notebook(tmp_path, "01_mine.ipynb", source)
    (planned,) = plan(tmp_path, None, {"x": "2"}, quick=False)
    assert (planned.defaults["x"], planned.given) == (1, {"x": 2})


def test_values_arrive_in_a_folder_with_braces_and_a_lost_tag_is_named(tmp_path, capsys):
    folder = tmp_path / "study {1}"
    notebook(folder / "notebooks", "01_a.ipynb", "x = 'k=1'\ny = (1,)", "print(repr((x, y)))")
    notebook(folder / "notebooks", "02_b.ipynb", "x = 'mine'", tagged=False)
    assert study(folder, "--only", 1, "-p", "x", "k=3: x", "-p", "y", "2,3") == 0
    cells = nbformat.read(folder / "out/notebooks/01_a.ipynb", 4).cells
    assert cells[-1].outputs[0].text == "('k=3: x', (2, 3))\n"
    log = capsys.readouterr().err
    assert "02_b.ipynb has no cell with the tag 'parameters'" in log
    assert "unknown" not in log


def test_a_second_parameters_cell_is_refused_as_it_would_undo_the_values_given(tmp_path):
    cells = [nbformat.v4.new_code_cell("x = 1", metadata={"tags": ["parameters"]}) for _ in "ab"]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / "01_a.ipynb")
    with pytest.raises(ValueError, match="several cells have the tag"):
        plan(tmp_path, None, {"x": "2"}, quick=False)
