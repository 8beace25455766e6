"""``make publish``: copy a finished run into the clone, as ``python -m ... OUT CLONE``."""

import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat

from agesched.files import bundle

FOR_MANUSCRIPTS = shutil.ignore_patterns("*.pdf", "*.tex")
KEPT_METADATA = ("tags", "jupyter")


def publish(out: Path, clone: Path) -> None:
    """Replace the committed notebooks, figures and results.

    Everything is copied first and then moved into place, so a copy that fails changes nothing.

    Parameters
    ----------
    out
        The output folder of a whole study.
    clone
        The top of the repository.
    """
    with TemporaryDirectory(dir=clone) as scratch:
        new = Path(scratch)
        for folder in ("figures", "results"):
            shutil.copytree(out / folder, new / folder, ignore=FOR_MANUSCRIPTS)
        notebooks = new / "notebooks"
        notebooks.mkdir()
        for path in out.glob(f"notebooks/{bundle.NOTEBOOKS}"):
            nbformat.write(_without_traces(path), notebooks / path.name)

        left_over = {*clone.glob("figures/*"), *clone.glob("results/*")}
        for path in sorted(new.glob("*/*")):
            left_over.discard(path.replace(clone / path.relative_to(new)))
    for path in left_over:
        path.unlink()


def _without_traces(path: Path) -> nbformat.NotebookNode:
    """An executed notebook without the injected cell, and papermill's paths and timestamps."""
    notebook = nbformat.read(path, as_version=4)
    del notebook.metadata["papermill"]
    notebook.cells = [
        cell for cell in notebook.cells if "injected-parameters" not in cell.metadata.tags
    ]
    count = 0
    for cell in notebook.cells:
        cell.metadata = {
            key: value for key, value in cell.metadata.items() if key in KEPT_METADATA and value
        }
        if cell.cell_type == "code":
            count += 1
            for item in (cell, *cell.outputs):
                if "execution_count" in item:
                    item.execution_count = count
    return notebook


if __name__ == "__main__":
    publish(*map(Path, sys.argv[1:]))
