"""A whole study, from its plan to the files under its output folder."""

import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from agesched.experiment.lab import STUDY_STARTED
from agesched.experiment.store import Store
from agesched.study import compare, kernel, pages
from agesched.study.execute import NotebookFailed, execute
from agesched.study.manifest import Manifest
from agesched.study.plan import PlannedNotebook
from agesched.study.reference import write_reference


def run_study(notebooks: list[PlannedNotebook], out: Path) -> None:
    """Execute notebooks in order, and write their pages and the manifest.

    Parameters
    ----------
    notebooks
        The notebooks and their parameters.
    out
        The output folder.

    Raises
    ------
    NotebookFailed
        At the first notebook that fails.
    """
    Store(out / "runs.sqlite").close()  # refuses a damaged or newer one at once
    manifest = Manifest(out)
    executed_notebooks = out / "notebooks"
    html = out / "html"
    study_started = time.time()
    env = {STUDY_STARTED: repr(study_started)}

    with ExitStack() as at_the_end:
        # Each kernel starts one notebook ahead of its turn, and loads its libraries meanwhile.
        kernels = (at_the_end.enter_context(kernel.started(each.path, env)) for each in notebooks)
        next_kernel = next(kernels)
        pages.write_docs(html)  # first, so that the links hold even if a notebook fails
        write_reference(html)
        at_the_end.callback(pages.write_index, executed_notebooks, html)
        # A page is written while the next notebook runs.
        page_writer = at_the_end.enter_context(ThreadPoolExecutor(1))
        writings = []

        for number, planned in enumerate(notebooks, 1):
            print(f"[{number}/{len(notebooks)}] {planned.path.stem}", file=sys.stderr, flush=True)
            its_kernel = next_kernel
            next_kernel = next(kernels, its_kernel)  # the last notebook has none after it
            if "output_dir" in planned.defaults:
                planned.given["output_dir"] = str(out.resolve())
            executed = executed_notebooks / planned.path.name
            started = time.time()
            try:
                execute(planned, executed, its_kernel)
            except NotebookFailed:
                pages.write_page(executed, html)  # or an earlier run's would pass for this one's
                raise
            finally:
                manifest.add(planned, executed, started)  # one that fails may have written files
            writings.append(page_writer.submit(pages.write_page, executed, html))

    for writing in writings:
        writing.result()  # raises what went wrong
    print(f"Done in {time.time() - study_started:.0f} s. Read it at {html / 'index.html'}")
    if all(planned.is_default for planned in notebooks):
        tables = out.glob("results/*.csv")
        print(compare.summary(table for table in tables if table.stat().st_mtime >= study_started))
