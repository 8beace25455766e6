"""Which cells of a notebook have run, and whether what they computed is still up to date.

A kernel keeps every value. So a reader who runs only some cells again has new values beside old
ones, and a sentence that is built from both is true of no run. The history notes which names each
run of a cell reads and sets. A run is *out of date* if

- it failed, or its cell has run again since;
- another cell has overridden a name that it read; or
- it read a name that was set by a run which is out of date.

To set a name anew is not always to override it, as one pass through a notebook may use a name for
several things. It is if the cell was added after a whole pass, or if it is the parameters cell.
"""

import dis
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from types import CodeType
from typing import Any, cast

from IPython.core.interactiveshell import ExecutionInfo, ExecutionResult, InteractiveShell

# Magics that run their code as it stands. IPython would turn that code into a text.
WRAPPING_MAGICS = re.compile(r"(?m)\A\s*%%(time|capture|prun)\b.*|^%time +")


@dataclass(eq=False)
class CellRun:
    """One execution of a cell.

    Attributes
    ----------
    is_current
        Whether it is up to date.
    reads, sets
        The global names that it used, and those to which it gave a value.
    inputs
        The runs of other cells that had set the names which it read.
    """

    is_current: bool
    reads: set[str] = field(default_factory=set)
    sets: set[str] = field(default_factory=set)
    inputs: set["CellRun"] = field(default_factory=set, repr=False)


class History:
    """The runs of cells in one kernel, from the cell that creates this object on.

    Parameters
    ----------
    shell
        The kernel's shell.

    Attributes
    ----------
    is_whole
        Whether the reader has been through the whole notebook. Its owner sets that.
    """

    def __init__(self, shell: InteractiveShell) -> None:
        self.is_whole = False
        self._shell = shell
        self._runs: list[CellRun] = []
        self._latest: dict[str, CellRun] = {}  # by the cell's id
        self._setters: dict[str, CellRun] = {}  # by name
        self._values: dict[str, Any] = {}
        self._defined_later: dict[str, set[str]] = {}  # by the cell's id

    def record(self, result: ExecutionResult) -> CellRun:
        """Note a run that has just ended, and mark those that it puts out of date.

        Parameters
        ----------
        result
            What IPython says of it.

        Returns
        -------
        The run.
        """
        run = CellRun(is_current=result.success)
        request = cast(ExecutionInfo, result.info)
        cell = request.cell_id
        if cell is None:  # papermill sends no ids, and runs each cell once and in order
            return run

        changed = self._changed_names()
        run.reads = self._names_read(request.raw_cell)
        run.sets = set(changed)
        previous = self._latest.get(cell)
        if previous:
            previous.is_current = False
            run.sets |= previous.sets  # a name may have got the very object that it had
        if result.success:
            # A function may use a name that a later cell sets. That cell is no input of this one.
            later = self._defined_later.setdefault(cell, run.reads - self._values.keys())
            run.inputs = {self._setters[name] for name in run.reads - later & self._setters.keys()}
            run.inputs.discard(previous)

        if self.is_whole and previous is None:
            self._override(changed)
        elif self._runs and not run.reads:
            # The parameters cell holds constants only. It ran before the history began, so its
            # names stand among those of the first run.
            self._override(changed & self._runs[0].sets)

        self._runs.append(run)
        for each in self._runs:  # in order of time, so that its inputs are judged before it
            each.is_current &= all(source.is_current for source in each.inputs)

        self._latest[cell] = run
        self._setters |= dict.fromkeys(run.sets, run)
        return run

    def _override(self, names: set[str]) -> None:
        for run in self._runs:
            if run.reads & names:
                run.is_current = False

    def _changed_names(self) -> set[str]:
        """The names that have another object than after the last run."""
        before = self._values
        self._values = dict(self._shell.user_ns)
        return {
            name
            for name, value in self._values.items()
            if name not in before or before[name] is not value
        }

    def _names_read(self, source: str) -> set[str]:
        """The global names that a cell uses before it sets them."""
        read: set[str] = set()
        own: set[str] = set()
        python = self._shell.transform_cell(WRAPPING_MAGICS.sub("", source))
        with suppress(SyntaxError):
            for instruction in _instructions(compile(python, "cell", "exec")):
                if instruction.opname == "STORE_NAME":
                    own.add(instruction.argval)
                elif instruction.opname in ("LOAD_NAME", "LOAD_GLOBAL"):
                    read |= {instruction.argval} - own
        return read


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """Those of the code, and of the functions in it."""
    for instruction in dis.get_instructions(code):
        if isinstance(instruction.argval, CodeType):
            yield from _instructions(instruction.argval)
        yield instruction
