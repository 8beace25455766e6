"""The rows of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

import openpyxl

from agesched.files.header import HEADER_SEARCH_ROWS, SPELLINGS, best_likeness
from agesched.files.source import MAX_BYTES, Row, Source, text_of

MAX_UNPACKED = 2 * MAX_BYTES


class Padded(int):
    """A whole number that its cell shows with leading zeros, as 007 is."""

    shown: str

    def __str__(self) -> str:
        return self.shown


def split(name: str, data: bytes, sheet: str | None) -> tuple[Source, Iterator[Row]]:
    """The rows of the named sheet, or of the only one that holds jobs."""
    source = Source(name)
    with _damage_reported(source), warnings.catch_warnings(action="ignore"):
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked <= MAX_UNPACKED:
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    if unpacked > MAX_UNPACKED:
        raise source.error(f"unpacks to more than the limit of {MAX_UNPACKED / 1e6:g} MB")

    sheets = {page.title: page for page in book.worksheets}
    if sheet is None:
        likeness = {
            title: best_likeness(islice(_rows(source, page), HEADER_SEARCH_ROWS))
            for title, page in sheets.items()
        }
        with_jobs = [title for title in sheets if likeness[title] == len(SPELLINGS)]
        if len(with_jobs) > 1:
            raise source.error(
                f"the sheets {', '.join(map(repr, with_jobs))} all hold jobs: "
                "choose one with --sheet (sheet= in Python)"
            )
        sheet = max(sheets, key=likeness.__getitem__, default="")
    if sheet not in sheets:
        raise source.error(f"no sheet {sheet!r} among {', '.join(map(repr, sheets))}")
    source = Source(f"{name}, sheet {sheet!r}") if len(sheets) > 1 else source
    return source, _rows(source, sheets[sheet])


@contextmanager
def _damage_reported(source: Source) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # openpyxl lets through whatever zipfile and the XML parser raise
        raise source.error(f"this is not a readable xlsx workbook ({error})") from None


def _rows(source: Source, page: Any) -> Iterator[Row]:
    page.reset_dimensions()  # some programs write a wrong size, which would cut the table short
    with _damage_reported(source):
        for number, cells in enumerate(page.iter_rows(), 1):
            values = [_value(cell) for cell in cells]
            if any(map(text_of, values)):
                yield Row(number, values)


def _value(cell: Any) -> Any:
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format or ""):
        padded = Padded(cell.value)
        padded.shown = str(cell.value).zfill(len(cell.number_format))
        return padded
    return cell.value
