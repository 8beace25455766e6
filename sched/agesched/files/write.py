"""Writing tables as CSV, TSV or xlsx, such that a job's name stays text in a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable
from contextlib import suppress
from numbers import Number
from pathlib import Path
from typing import Any

from agesched.files import atomic
from agesched.files.cells import guard

SUFFIXES = (".csv", ".tsv", ".xlsx")
Columns = dict[str, list[Any]]


def rows_of(columns: Columns) -> list[Iterable[Any]]:
    """The titles, and then the rows.

    Parameters
    ----------
    columns
        The values under each title.

    Returns
    -------
    list
        For `as_text`.
    """
    return [columns, *zip(*columns.values(), strict=True)]


def as_text(rows: Iterable[Iterable[Any]], delimiter: str = ",") -> str:
    """CSV in which only a number may begin with a sign. None is an empty cell.

    Parameters
    ----------
    rows
        The values in each row.
    delimiter
        What parts the cells.

    Returns
    -------
    str
        Each row ends with a line feed.
    """
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter)
    for row in rows:
        writer.writerow(
            cell if isinstance(cell, Number | None) else guard(str(cell)) for cell in row
        )
    # The writer quotes only the line ends that it uses itself. So it was left to end its rows with
    # CR LF, and the CRs outside quotes are taken out here.
    return re.sub(r'("[^"]*")|\r', r"\1", text.getvalue())


def write_table(path: Path, columns: Columns) -> None:
    """Write in the format that the suffix of `path` names.

    Parameters
    ----------
    path
        A file with one of the `SUFFIXES`.
    columns
        The values under each title.
    """
    suffix = path.suffix.lower()
    rows = rows_of(columns)
    with atomic.replacing(path) as draft:  # openpyxl's temporary file can fail as well
        if suffix == ".xlsx":
            draft.write_bytes(_workbook(rows))
        else:
            text = as_text(rows, "\t" if suffix == ".tsv" else ",")
            # Without a byte-order mark, Excel reads UTF-8 as a Windows code page.
            draft.write_text(text, "utf-8" if text.isascii() else "utf-8-sig", newline="")


def _workbook(rows: list[Iterable[Any]]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, Cell, WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet("jobs")

    def as_cell(text: str) -> Cell:
        cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", text))
        cell.data_type = "s"  # text, even if it begins as a formula does
        cell.number_format = "@"  # and it stays text when it is edited
        return cell

    packed = io.BytesIO()
    try:
        for row in rows:
            sheet.append([as_cell(value) if isinstance(value, str) else value for value in row])
        book.save(packed)
    finally:
        with suppress(Exception):  # left open by a failure, it fails again, aloud, when it is freed
            sheet.close()
    return packed.getvalue()
