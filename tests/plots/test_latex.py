import math
import shutil
import subprocess
from pathlib import PurePosixPath

import pandas as pd
import pytest

from agesched.plots.latex import as_tabular

AWKWARD = [
    ("a_b", 1),
    {"x&y": "50%"},
    ["#1", "$"],
    {"^~"},
    PurePosixPath("runs_2/{a}"),
    b"\\end",
    "[first]",
    "*",
    "two\n\nparagraphs",
    "\\input{nothing}",
    "β ≤ Σ",
    "Müller, Dąb, Жук, 仕事, 🙂",
    "",
    None,
    -math.inf,
    pd.Timestamp("2024-01-01"),
]


def cell(value):
    return as_tabular(pd.DataFrame({"x": [value]})).splitlines()[4].removesuffix(r" \\")


@pytest.mark.parametrize(
    ("value", "latex"),
    [
        (("a_b", 1), r"('a\_b', 1)"),
        ("[50%] & $x$", r"{[}50\%] \& \$x\$"),
        ("β", r"\ensuremath{\beta}"),
        ("u\N{COMBINING DIAERESIS}", r"\"u"),
        ("仕", r"\ensuremath{<}U+4ED5\ensuremath{>}"),
        (0.123456, "0.1235"),
        (12345.6, "12,346"),
        (math.inf, r"\ensuremath{\infty}"),
        (None, "--"),
    ],
)
def test_a_cell_is_written_as_it_reads(value, latex):
    assert cell(value) == latex


@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="needs pdflatex with booktabs")
def test_any_cell_and_any_title_compiles(tmp_path):
    blocks = ["".join(map(chr, range(start, start + 64))) for start in range(0, 0x2400, 64)]
    titles = pd.MultiIndex.from_product([["β_1", "[a&b]"], [("x_", 1), 0.5, "*", None]])
    tables = [
        pd.DataFrame({"β": AWKWARD, "[%": AWKWARD[::-1]}),
        pd.DataFrame([range(len(AWKWARD))], columns=[str(value) for value in AWKWARD]),
        pd.DataFrame([range(len(titles))], columns=titles),
        pd.DataFrame([[1, 2]], columns=["twice_", "twice_"]),
        pd.DataFrame({"no_rows": []}),
        *(pd.DataFrame({"letters": [block]}) for block in blocks),
    ]
    body = "\n\n".join(map(as_tabular, tables))
    start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "paper.tex").write_text(f"{start}\n{body}\n\\end{{document}}", encoding="ascii")
    command = ["pdflatex", "-draftmode", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="latin-1")
    assert done.returncode == 0, done.stdout[-1000:]
