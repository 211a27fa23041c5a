"""The text of a live agent's own log: how its cells are spelt, and which of its rows are whole.

A row is written when the agent decides, and a whole one again with the outcome. A write can be cut
short at any byte, so a row counts only if it is known to be complete.
"""

import codecs
import csv
import io
import json
import re
from collections.abc import Iterator, Sequence

from onlineumd._support.formats import check_format
from onlineumd._support.notes import note
from onlineumd.errors import InputError
from onlineumd.tables import cells
from onlineumd.tables.records import Records, Wanted, from_rows

Value = float | str | None
"""In a context: a number, a category, or nothing."""

FIRST_COLUMNS = (
    *("format", "event", "id", "time", "arm", "propensity", "estimated", "available"),
    *("reward", "loss"),
)
CONTEXT = "context."  # Then a column for each key of the first context, with this prefix,
MORE_CONTEXT = "more_context"  # and one for all later keys, as JSON.
LAST_COLUMNS = ("round", "run")  # When it was learnt, and by whom. The oldest logs lack these.
RUN_LENGTH = 12
SEPARATOR = "|"
TORN_END = b" torn\n"  # Ends a broken row whose last cell could pass for whole.

ROW_START = r"\d+,(?:decision|outcome),\d+,"
_STARTS_ROW = re.compile(ROW_START.encode())
_LAST_ROW = re.compile(r".*(\d,(?:decision|outcome),\d+,\d{4}-.*)", re.DOTALL)
_VERSION = re.compile(r"\d{1,4}(\.0+)?", re.ASCII)
_FORMULA = re.compile(r"'*(?:\s*[-=+@]|[\t\r])")
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')
_WORD = re.compile(r"[^\W\d](?:[\w ./-]*\w)?")


def name_cell(name: str) -> str:
    """An apostrophe keeps a spreadsheet from running the name."""
    return "'" + name if _FORMULA.match(name) else name


def name_in(cell: str) -> str:
    return cell.removeprefix("'") if _FORMULA.match(cell) else cell


def value_cell(value: Value) -> str:
    """A category that could be taken for anything else, such as 75001 or NA, is a JSON string."""
    if not isinstance(value, str):
        return "" if value is None else repr(value)
    if _WORD.fullmatch(value) and not (cells.is_datum(value) or cells.is_flag(value)):
        return value
    return json.dumps(value)


def category_in(cell: str) -> str | None:
    """None for a number or a blank."""
    if cell.startswith('"'):
        try:
            return str(json.loads(cell))
        except ValueError:
            return cell
    return cell if cell and not (cells.is_datum(cell) or cells.is_flag(cell)) else None


def line_of(row: Sequence[str]) -> bytes:
    quoted = ('"' + c.replace('"', '""') + '"' if _NEEDS_QUOTES.search(c) else c for c in row)
    return (",".join(quoted) + "\n").encode("utf-8", "surrogatepass")


def is_own_log(content: bytes) -> bool:
    """As it was written. One that a spreadsheet has saved in another form is an ordinary table."""
    header = content[: 2**20].removeprefix(codecs.BOM_UTF8).partition(b"\n")[0]
    return header.startswith(",".join(FIRST_COLUMNS).encode()) and b"\r" not in header[:-1]


class _Guessed(str):
    """Text that was not UTF-8. A torn row may end inside a character, so each is decoded alone."""


def _decoded(record: bytes) -> str:
    try:
        return record.decode("utf-8", "surrogatepass")
    except UnicodeDecodeError:
        return _Guessed(record.decode("cp1252", "replace"))


def _records(content: bytes) -> Iterator[tuple[int, str]]:
    """Lines, joined where a quote spans them. One left open ends where the next row starts."""
    first = 1
    parts = list[bytes]()
    quotes = 0
    for number, line in enumerate(io.BytesIO(content), 1):
        if parts and (quotes % 2 == 0 or _STARTS_ROW.match(line)):
            yield first, _decoded(b"".join(parts))
            first = number
            parts = []
            quotes = 0
        parts.append(line)
        quotes += line.count(b'"')
    yield first, _decoded(b"".join(parts))


def _cells(record: str) -> list[str]:
    """No cells, if a quote is broken."""
    text = record.rstrip("\r\n")
    if '"' not in text:
        return text.split(",")
    try:
        return next(csv.reader([text], strict=True))
    except csv.Error:
        return []


def header_of(content: bytes) -> list[str]:
    """From the start of a log."""
    return _cells(next(_records(content))[1].removeprefix("\ufeff"))


def can_be_ended(header: list[str], tail: bytes) -> bool:
    """Whether a log's last row may simply get its newline: if it was cut short, that will show."""
    *_, (_, record) = _records(tail)
    row = _cells(record)
    nothing_to_lose = len(row) == len(header) == len(FIRST_COLUMNS) and not row[-1]
    return "run" in header or nothing_to_lose


class _Rows:
    """The whole rows under the header. Afterwards, `torn` has the lines of the others."""

    def __init__(self, content: bytes) -> None:
        self._content = content
        self.header = header_of(content)
        self._run = self.header.index("run") if "run" in self.header else None
        self.torn: list[int] = []
        self.is_utf8 = True

    def _whole(self, record: str) -> list[str] | None:
        row = _cells(record)
        if len(row) != len(self.header) or not _VERSION.fullmatch(row[0]):
            return None
        if self._run is not None:
            return row if len(row[self._run]) == RUN_LENGTH else None
        *_, reward, loss = row[: len(FIRST_COLUMNS)]
        if record.endswith(TORN_END.decode()) or (row[1] == "outcome" and not (reward or loss)):
            return None
        ended = record.endswith("\n") or can_be_ended(self.header, record.encode(errors="replace"))
        return row if ended else None

    def __iter__(self) -> Iterator[tuple[int, list[str]]]:
        for line, record in _records(self._content):
            row = self._whole(record)
            if row is None and line > 1 and record.strip(", \r\n"):
                if _cells(record) == self.header:  # The oldest logs may have it twice,
                    continue
                self.torn.append(line)
                glued = _LAST_ROW.match(record, 1)  # or a row right after half of one.
                row = self._whole(glued[1]) if glued else None
            if row:
                self.is_utf8 &= not isinstance(record, _Guessed)
                yield line, row


def own_records(origin: str, content: bytes, wanted: Wanted) -> Records:
    """Cells stay exactly as they are."""
    rows = _Rows(content)
    if not rows.header:
        raise InputError(f"{origin} has a broken header")
    records = from_rows(origin, rows.header, rows, lambda name: name == "format" or wanted(name))
    check_format(int(records.numbers("format").min()), origin)
    if not rows.is_utf8:
        note(origin, "some rows are not UTF-8, so they were read as Windows-1252")
    if rows.torn:
        count = "a torn row, at" if len(rows.torn) == 1 else f"{len(rows.torn)} torn rows, from"
        note(origin, f"skipped {count} line {rows.torn[0]}, as a full disk or a crash leaves them")
    return records
