"""The answer that a notebook gives to its question."""

import uuid
from typing import Any

from IPython import get_ipython
from IPython.display import Markdown, display, update_display

NO_FINDINGS = "*Run all cells, and the answer appears here.*"


class Answer:
    """A notebook's findings. They stand where it is created, and later cells fill them in.

    ``answer["Topic"] = text`` adds a finding, or replaces the one on that topic. A cell that runs
    again takes back what it wrote before, as its topics may depend on the data. It is known by its
    id, or by its source where the front end sends no id.
    """

    def __init__(self) -> None:
        self._cell = ""  # the one that is running
        self._findings: dict[str, dict[str, str]] = {"": {}}  # by cell, in the order of first runs
        self._place = uuid.uuid4().hex
        display(Markdown(NO_FINDINGS), display_id=self._place)
        if shell := get_ipython():
            shell.events.register("pre_run_cell", self._begin)

    def __setitem__(self, topic: str, text: str) -> None:
        cells = list(self._findings)
        for later in cells[cells.index(self._cell) + 1 :]:  # or its older text would win
            self._findings[later].pop(topic, None)
        self._findings[self._cell][topic] = " ".join(text.split())
        self._show()

    def _begin(self, run: Any) -> None:
        self._cell = run.cell_id or run.raw_cell
        if findings := self._findings.setdefault(self._cell, {}):
            findings.clear()
            self._show()

    def _show(self) -> None:
        merged = {topic: text for cell in self._findings.values() for topic, text in cell.items()}
        lines = "\n".join(f"- **{topic}.** {text}" for topic, text in merged.items())
        update_display(Markdown(lines or NO_FINDINGS), display_id=self._place)
