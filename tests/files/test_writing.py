"""What is written reads back, and a write that fails costs nothing."""

import csv
import errno
import json
import subprocess
import sys

import pytest

from agesched import Instance, read
from agesched.files import atomic, write

# One process tries every case, since it takes long to start. The limit is set once the caches of
# numba and matplotlib are filled, which it would hit first.
LIMITED = """
import contextlib, gc, io, json, resource, sys
import agesched, agesched.plots, openpyxl
from agesched.cli import main

agesched.solve(agesched.Instance([1], [1]))
_, unlimited = resource.getrlimit(resource.RLIMIT_FSIZE)
for flag, name, n, limit in json.loads(sys.argv[1]):
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, unlimited))
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        code = main(["solve", f"{n}.csv", flag, name])
        gc.collect()
    print(json.dumps([code, out.getvalue(), err.getvalue()]))
"""
FAILING_WRITES = [
    ("--out", "plan.xlsx", 3, 0),  # no temporary file can be made
    ("--out", "plan.xlsx", 3, 1024),  # the sheet fails as it is closed
    ("--out", "plan.xlsx", 3, 4096),  # the sheet fits, and the workbook does not
    *(("--gantt", f"plan.{suffix}", 3, 1024) for suffix in ("pdf", "png", "svg")),
    *(("--out", f"plan.{suffix}", 200, 1024) for suffix in ("csv", "tsv", "xlsx")),
]


@pytest.mark.parametrize(("suffix", "delimiter"), [(".csv", ","), (".tsv", "\t")])
def test_a_name_with_a_line_end_stays_one_cell(suffix, delimiter, tmp_path):
    names = ["a\rb", "a\nb", "a\r\nb", "a\tb", "\t=1+1", "\r=1+1", " @a", "a\n```\nb\n```\nc"]
    instance, path = Instance([1] * 8, range(8), names=names), tmp_path / f"jobs{suffix}"
    write.write_table(path, instance.columns())
    assert read(path) == instance
    with path.open(newline="") as file:
        cells = [row[0] for row in csv.reader(file, delimiter=delimiter)]
    assert cells == ["job", *names[:4], "'\t=1+1", "'\r=1+1", "' @a", names[-1]]


def test_a_failure_names_the_target_and_not_the_draft(tmp_path):
    target = tmp_path / "plan.csv"
    with pytest.raises(OSError, match="No space") as caught, atomic.replacing(target) as draft:
        raise OSError(errno.ENOSPC, "No space", str(draft))
    assert str(caught.value) == f"{target}: cannot be written: No space"
    assert caught.value.errno == errno.ENOSPC
    target.touch()
    with pytest.raises(OSError, match=r"inner\.txt: cannot be written"):
        atomic.write_text(target / "inner.txt", "")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on a file's size")
def test_a_failed_write_gets_one_line_and_keeps_the_older_file(tmp_path):
    for _, name, n, _ in FAILING_WRITES:
        write.write_table(tmp_path / f"{n}.csv", Instance([1] * n, [2 * n] * n).columns())
        (tmp_path / name).write_text("older")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    command = [sys.executable, "-c", LIMITED, json.dumps(FAILING_WRITES)]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    for (_, name, n, _), line in zip(FAILING_WRITES, done.stdout.splitlines(), strict=True):
        code, out, err = json.loads(line)
        assert (code, err.count("\n")) == (2, 1), err
        assert f"{name}: cannot be written" in err
        assert out.splitlines()[-1].split()[0] == str(n)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
