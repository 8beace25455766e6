"""From rows of cells, whatever file they came from, to an instance."""

import re
from collections.abc import Iterable
from itertools import chain, islice
from typing import Any

from agesched.files.header import HEADER_SEARCH_ROWS, Header, likeness, read_header
from agesched.files.numbers import Cell, read_numbers
from agesched.files.source import MAX_JOBS, Row, Source, text_of
from agesched.files.write import unguard
from agesched.problem import Instance, JobError

NUMERIC = ("processing", "weight", "due")
WORDS = {"processing": "processing time", "due": "due date"}
DEFAULTS = {
    "job": "the jobs are numbered from 0",
    "agent": "all jobs are A's",
    "weight": "all weights are 1",
}


def instance_from(
    source: Source, rows: Iterable[Row], alpha: float, decimal: str | None = None
) -> Instance:
    """Read the first table among `rows`, which hold no empty row."""
    header, body = _split(source, iter(rows))
    cells = {
        field: [Cell(row.number, header.titles[index], _cell(row, index)) for row in body]
        for field, index in header.columns.items()
    }
    numeric = [field for field in NUMERIC if field in cells]
    numbers = iter(read_numbers(source, [c for field in numeric for c in cells[field]], decimal))
    arguments: dict[str, Any] = {field: list(islice(numbers, len(body))) for field in numeric}
    if "job" in cells:
        names = [text_of(cell.value) for cell in cells["job"]]
        arguments["names"] = list(map(unguard, names)) if source.delimiter else names
    if "agent" in cells:
        arguments["agent"] = [_agent(text_of(cell.value)) for cell in cells["agent"]]
    try:
        instance = Instance(**arguments, alpha=alpha)
    except JobError as error:
        cause = f"the {WORDS.get(error.field, error.field)} {error.cause}"
        if error.field == "name" and error.name in arguments["names"][: error.job]:
            cause += f" (row {body[arguments['names'].index(error.name)].number} has it too)"
        cell = cells["job" if error.field == "name" else error.field][error.job]
        raise source.cell_error(*cell, cause) from None

    unused = [t for k, t in enumerate(header.titles) if t and k not in header.columns.values()]
    for field, default in DEFAULTS.items():
        if field not in cells:
            others = f" (not used: {', '.join(map(repr, unused[:12]))})" if unused else ""
            source.note(f"no {field} column, so {default}{others}")
    return instance


def _split(source: Source, rows: Iterable[Row]) -> tuple[Header, list[Row]]:
    top = list(islice(rows, HEADER_SEARCH_ROWS))
    if not top:
        raise source.error("the file is empty")
    title_row = max(top, key=likeness)
    header = read_header(source, title_row)
    body = list(islice(chain(top[top.index(title_row) + 1 :], rows), MAX_JOBS + 1))
    if not body:
        raise source.error("there are no jobs below the header", title_row.number)
    if len(body) > MAX_JOBS:
        raise source.error(f"there are more jobs than the limit of {MAX_JOBS:,}")
    width = len(header.titles)
    for row in body if source.delimiter else []:
        if any(map(text_of, row.cells[width:])):
            raise source.error(
                f"{len(row.cells)} cells under a header of {width}: "
                f"put quotes around a value that holds {source.delimiter!r}",
                row.number,
            )
    return header, body


def _cell(row: Row, index: int) -> Any:
    return row.cells[index] if index < len(row.cells) else None


def _agent(text: str) -> str | None:
    match = re.fullmatch(r"(?:agent[ _]?)?([ab])", text, re.IGNORECASE)
    return match[1].upper() if match else text or None
