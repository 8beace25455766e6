"""What all readers share: the limits, a row of cells, and how faults and notes are worded."""

import warnings
from dataclasses import dataclass
from typing import Any, NamedTuple

MAX_JOBS = 100_000
MAX_BYTES = 50_000_000
MAX_SHOWN = 60


class JobFileError(ValueError):
    """A job file is wrong or ambiguous."""


class JobFileNote(UserWarning):
    """Something was assumed while a job file was read."""


class Row(NamedTuple):
    number: int  # as an editor or a spreadsheet shows it
    cells: list[Any]


@dataclass(frozen=True)
class Source:
    """Where rows come from."""

    name: str
    delimiter: str | None = None  # None where cells cannot slip into the next column

    def error(self, cause: str, row: int = 0) -> JobFileError:
        return JobFileError(f"{self.name}{f', row {row}' if row > 0 else ''}: {cause}")

    def cell_error(self, row: int, column: str, value: Any, cause: str) -> JobFileError:
        shown = text_of(value)
        shown = shown if len(shown) <= MAX_SHOWN else shown[:MAX_SHOWN] + "..."
        return JobFileError(f"{self.name}, row {row}, column {column!r}, value {shown!r}: {cause}")

    def note(self, text: str) -> None:
        warnings.warn(f"{self.name}: {text}", JobFileNote, stacklevel=2)


def text_of(value: Any) -> str:
    """A cell as a person sees it, without spaces around it."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value).strip().strip("\ufeff\u200b")
