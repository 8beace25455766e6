"""Numbers as people write them, with either decimal mark."""

import datetime
import re
from numbers import Real
from typing import Any, NamedTuple

from agesched.files.source import Source, text_of

MARK_NAMES = {".": "decimal point", ",": "decimal comma"}
GROUPING = " '’\u00a0\u202f\u2009"
PATTERNS = {
    mark: re.compile(
        rf"[-+]?((\d+|[1-9]\d{{0,2}}([{other}{GROUPING}]\d{{3}})+)(\{mark}\d*)?|\{mark}\d+)"
        r"([eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
CALENDAR = re.compile(
    r"\d{1,4}[-/.]\d{1,2}[-/.]|\d{1,2}/\d{1,2}|\d:\d\d"
    r"|\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)",
    re.IGNORECASE,
)


class Cell(NamedTuple):
    row: int
    column: str
    value: Any


def read_numbers(source: Source, cells: list[Cell], decimal: str | None) -> list[float | None]:
    """The cells' values, None where one is empty. One decimal mark holds for all of them."""
    readings = [_readings(source, cell) for cell in cells]
    mark = decimal or _decimal_mark(source, cells, readings)
    for cell, reading in zip(cells, readings, strict=True):
        if mark not in reading:
            cause = f"is not a number with a {MARK_NAMES[mark]}, which this file is read with"
            raise source.cell_error(*cell, cause)
    return [reading[mark] for reading in readings]


def _readings(source: Source, cell: Cell) -> dict[str, float | None]:
    """What the cell means under each decimal mark that it allows."""
    if isinstance(cell.value, Real) and not isinstance(cell.value, bool):
        return dict.fromkeys(MARK_NAMES, float(cell.value))
    text = text_of(cell.value).replace("−", "-")
    if not text or text.isdecimal():
        return dict.fromkeys(MARK_NAMES, float(text) if text else None)
    readings: dict[str, float | None] = {
        mark: float(re.sub(rf"[^-+\deE{mark}]", "", text).replace(",", "."))
        for mark, pattern in PATTERNS.items()
        if pattern.fullmatch(text)
    }
    if readings:
        return readings
    is_date = isinstance(cell.value, datetime.date | datetime.time | datetime.timedelta)
    if is_date or (CALENDAR.search(text) and re.search(r"\d", text)):
        cause = "is a calendar date or a clock time. Give a number of time units from the start"
        raise source.cell_error(*cell, cause)
    raise source.cell_error(*cell, "is not a number")


def _decimal_mark(
    source: Source, cells: list[Cell], readings: list[dict[str, float | None]]
) -> str:
    """The mark that some cell settles, or else the usual one for the file's delimiter."""
    settled = next((next(iter(reading)) for reading in readings if len(reading) == 1), None)
    mark = settled or ("," if source.delimiter == ";" else ".")
    noted = False
    for cell, reading in zip(cells, readings, strict=True):
        if len(set(reading.values())) < 2:
            continue
        is_grouped = mark not in text_of(cell.value)
        if is_grouped and not settled:
            low, high = sorted(filter(None, reading.values()), key=abs)
            raise source.cell_error(
                *cell,
                f"is ambiguous: {low:g} or {high:g}? Name the decimal mark with --decimal "
                "(decimal= in Python), or write it without a thousands separator",
            )
        if not noted and (is_grouped or not (settled or source.delimiter == ",")):
            source.note(
                f"{text_of(cell.value)!r} in row {cell.row} is read as {reading[mark]:g}, with a "
                f"{MARK_NAMES[mark]}; --decimal changes that"
            )
            noted = True
    return mark
