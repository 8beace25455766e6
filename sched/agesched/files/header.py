"""Finding the header row, and which column holds which field."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from agesched.files.source import Row, Source, text_of

HEADER_SEARCH_ROWS = 100
REQUIRED = ("processing", "due")

# Without case, spaces and punctuation. If two columns fit one field, the earlier spelling wins,
# but only over a vague one. Otherwise the file is ambiguous.
SPELLINGS = {
    "job": "job jobid jobname jobindex jobno jobnr jobnumber jobs name id task taskid taskname j",
    "agent": "agent agentid agentname owner",
    "processing": "processing processingtime processingtimes normalprocessingtime normaltime "
    "processtime proctime p pj pi duration",
    "weight": "weight weights tardinessweight tardinessunittimecost w wj wi penalty",
    "due": "due duedate duedates duetime deadline d dj di",
}
FIELDS = {spelling: field for field, text in SPELLINGS.items() for spelling in text.split()}
VAGUE = {"owner", "duration", "penalty", *SPELLINGS["job"].split()}
BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]$")
TIME_UNITS = {
    spelling: unit
    for unit, spellings in {
        "seconds": "s sec secs second",
        "minutes": "m min mins minute",
        "hours": "h hr hrs hour",
        "days": "day",
        "weeks": "week",
    }.items()
    for spelling in [unit, *spellings.split()]
}


class Header(NamedTuple):
    titles: list[str]
    columns: dict[str, int]  # by field


def fields_in(row: Row) -> set[str]:
    return {FIELDS[key] for key in map(_key, row.cells) if key in FIELDS}


def likeness(row: Row) -> int:
    """How much a row looks like the header."""
    fields = fields_in(row)
    return len(SPELLINGS) if fields.issuperset(REQUIRED) else len(fields)


def best_likeness(rows: Iterable[Row]) -> int:
    return max(map(likeness, rows), default=0)


def read_header(source: Source, row: Row) -> Header:
    """Match titles to fields, and say what is missing, repeated or left out."""
    titles = [text_of(cell) for cell in row.cells]
    columns: dict[str, int] = {}
    preference = list(FIELDS)
    known = [index for index, title in enumerate(titles) if _key(title) in FIELDS]
    for index in sorted(known, key=lambda index: preference.index(_key(titles[index]))):
        field = FIELDS[_key(titles[index])]
        first = columns.setdefault(field, index)
        if first == index:
            continue
        if _key(titles[index]) in VAGUE - {_key(titles[first])}:
            source.note(f"column {titles[first]!r} is used, and {titles[index]!r} is not")
        else:
            raise source.error(
                f"columns {titles[first]!r} and {titles[index]!r} both mean {field!r}: "
                "remove or rename one",
                row.number,
            )
    if missing := [field for field in REQUIRED if field not in columns]:
        found = ", ".join(repr(title[:30]) for title in titles[:12] if title)
        raise source.error(
            f"no {' and no '.join(map(repr, missing))} column among {found}. "
            "The header should name job, agent, processing, weight and due",
            row.number,
        )
    units = [_time_unit(titles[columns[field]]) for field in REQUIRED]
    if all(units) and units[0] != units[1]:
        raise source.error(
            f"processing is in {units[0]} but due is in {units[1]}: use one unit", row.number
        )
    return Header(titles, columns)


def _key(title: object) -> str:
    return re.sub(r"[\W_]", "", BRACKETED.sub("", text_of(title)[:80]).casefold())


def _time_unit(title: str) -> str | None:
    match = BRACKETED.search(title)
    return TIME_UNITS.get(match[1].strip().casefold()) if match else None
