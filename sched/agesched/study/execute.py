"""Executing one notebook with papermill, and saying what went wrong."""

import time
from pathlib import Path
from textwrap import indent

import nbformat
from jupyter_client import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode
from papermill import PapermillExecutionError
from papermill.execute import raise_for_execution_errors, remove_error_markers
from papermill.iorw import load_notebook_node
from papermill.parameterize import parameterize_notebook

from agesched.files import atomic
from agesched.plots import answer
from agesched.study import kernel
from agesched.study.plan import PlannedNotebook, described

# With `disable` at None, tqdm draws on a terminal only.
BAR = {"bar_format": "  cell {n}/{total}{postfix}", "leave": False, "disable": None}
# An error comes back from the kernel as the name of its class and its message.
STORE_ERROR = "StoreError"
FAILED_WRITE = ": cannot be written: "  # the words of `atomic`, in an OSError of any kind
ORIGIN = (
    "*A saved copy of the answer of the study's run of {time}, with {parameters}. It does not "
    "follow what you change or run here.*"
)


class NotebookFailed(Exception):
    """Its message names the notebook, the cell, the error, and the cells that did not run."""


def execute(planned: PlannedNotebook, target: Path, manager: AsyncKernelManager) -> None:
    """Run a notebook, and copy its answer to its top.

    Parameters
    ----------
    planned
        The notebook and its parameters.
    target
        Gets the executed notebook, even if a cell fails.
    manager
        Its kernel, from `kernel.started`.

    Raises
    ------
    NotebookFailed
        If a cell fails.
    OSError
        If the run store or a file cannot be written. That is no fault of the notebook's, so the
        older `target` stays as it is.
    """
    notebook = remove_error_markers(load_notebook_node(str(planned.path)))
    if planned.given:
        notebook = parameterize_notebook(
            notebook, planned.given, kernel_name=kernel.NAME, language="python"
        )
    notebook.metadata.papermill.is_quick = planned.is_quick  # for its page
    cells = [cell for cell in notebook.cells if cell.cell_type == "code" and cell.source.strip()]

    failure = None
    try:
        kernel.Engine.execute_notebook(notebook, kernel.NAME, progress_bar=BAR, manager=manager)
        raise_for_execution_errors(notebook, None)
    except PapermillExecutionError as error:
        if error.ename == STORE_ERROR or FAILED_WRITE in error.evalue:
            raise OSError(error.evalue) from None
        failure = _account(cells, f"{error.ename}: {error.evalue}", error.exec_count)
    except DeadKernelError:
        failure = _account(cells, "The kernel ended: the cell called exit, or memory ran out.")
    else:
        _copy_answer_to_top(cells, described(planned.given, planned.is_quick))

    atomic.write_text(target, nbformat.writes(notebook))
    if failure:
        raise NotebookFailed(f"{planned.path.name} {failure}\nWhat ran is in {target}")


def _copy_answer_to_top(cells: list[NotebookNode], parameters: str) -> None:
    """The copy is an output of the first code cell, so running that cell clears it."""
    findings: dict[str, str] = {}
    for cell in cells:
        for output in cell.outputs:
            match output:
                case {"metadata": {answer.FINDINGS: of_this_cell}}:
                    findings |= of_this_cell
    if findings:
        origin = ORIGIN.format(time=time.strftime(answer.TIME_FORMAT), parameters=parameters)
        text = answer.as_markdown(origin, findings)
        copy = nbformat.v4.new_output("display_data", {"text/markdown": text})
        cells[0].outputs.append(copy)


def _account(cells: list[NotebookNode], cause: str, number: int | None = None) -> str:
    """Where and why a notebook stopped. Without a `number`, that is the last cell that started."""
    started = sum(1 for cell in cells if cell.metadata.papermill.start_time)
    number = number or started
    source = indent(cells[number - 1].source, "    ")
    account = f"failed in cell In [{number}]:\n{source}\n{cause}"
    if left := [f"In [{later}]" for later in range(started + 1, len(cells) + 1)]:
        account += f"\nThese cells did not run: {', '.join(left)}"
    return account
