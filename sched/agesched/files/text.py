"""CSV and TSV: the encoding, the delimiter, and the rows."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

from agesched.files.header import HEADER_SEARCH_ROWS, best_likeness
from agesched.files.source import JobFileError, Row, Source, text_of

MARKED = (  # UTF-32 first: its little-endian mark begins with UTF-16's
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8-sig"),
)
DELIMITERS = ",;\t|"
DECLARED = re.compile(r'\s*"?sep=(.)"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
END = "\x00"  # follows the last line; if it turns up inside a cell, a quote was left open


def decode(source: Source, data: bytes, encoding: str | None) -> str:
    """The text of a file. A Windows code page cannot be told from the bytes, so it is noted."""
    chosen = encoding or _evident_encoding(data)
    try:
        text = data.decode(chosen or "cp1252")
    except LookupError:
        raise source.error(f"unknown encoding {encoding!r}") from None
    except UnicodeError:
        text = END
    if END in text:
        raise source.error(
            f"this is not text in {chosen or 'UTF-8 or Windows-1252'}. Save it as CSV in UTF-8 "
            "or as xlsx, or name the encoding with --encoding (encoding= in Python)"
        )
    if not chosen:
        source.note("not UTF-8, so read as Windows-1252; if names look wrong, give --encoding")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _evident_encoding(data: bytes) -> str | None:
    for marks, encoding in MARKED:
        if data.startswith(marks):
            return encoding
    start = data[:1000]
    if start.count(0) > len(start) / 4:  # every second byte of plain letters in UTF-16
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    with suppress(UnicodeError):
        data.decode("utf-8")
        return "utf-8"
    return None


def split(name: str, text: str) -> tuple[Source, Iterator[Row]]:
    """The rows, under the declared delimiter or the one that reveals a header."""
    if declared := DECLARED.match(text):
        source = Source(name, declared[1])
        return source, _rows(source, "\n" * declared[0].count("\n") + text[declared.end() :])

    def header_likeness(source: Source) -> int:
        top: list[Row] = []
        with suppress(JobFileError):
            top.extend(islice(_rows(source, text[:1_000_000]), HEADER_SEARCH_ROWS))
        return best_likeness(top)

    source = max((Source(name, delimiter) for delimiter in DELIMITERS), key=header_likeness)
    return source, _rows(source, text)


def _rows(source: Source, text: str) -> Iterator[Row]:
    lines = chain(io.StringIO(text, newline=""), [END])
    reader = csv.reader(lines, delimiter=source.delimiter or ",", skipinitialspace=True)
    number = 0
    try:
        for number, cells in enumerate(reader, 1):
            if cells and cells[-1].endswith(END):
                if cells != [END]:
                    raise source.error("a quotation mark is opened and never closed", number)
            elif any(map(text_of, cells)):
                yield Row(number, cells)
    except csv.Error as error:
        raise source.error(f"{error}; is a quotation mark left open?", number + 1) from None
