"""Delimited text. The `csv` module reads it, unless it is large and regular enough for `bulk`."""

import codecs
import collections
import csv
import io
import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from onlineumd._support.notes import note
from onlineumd.errors import InputError, brief
from onlineumd.tables import cells
from onlineumd.tables.formats.bulk import read_bulk
from onlineumd.tables.formats.grid import SAMPLE, Grid, Lines
from onlineumd.tables.structure.layout import Cells, Row
from onlineumd.tables.structure.sections import are_separate, chosen_section, sections_of
from onlineumd.tables.table import NumericTable, Options

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LARGE = 2**22  # Bytes from which the time saved is more than importing pandas takes.
_VALUES = re.compile(r"\d|True|False|TRUE|FALSE")
_ONE_COLUMN = "\x1f"  # A delimiter that no line holds.
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " "}


def _encoding(origin: str, content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    top = content[:4096]
    if b"\0" in top:
        even = top[::2].count(0)
        odd = top[1::2].count(0)
        if min(even, odd) > len(top) / 50 or max(even, odd) < len(top) / 4:
            raise InputError(f"{origin} is not text, nor a format that can be read")
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        if not content.isascii():
            pieces = (content[i : i + 2**24] for i in range(0, len(content), 2**24))
            collections.deque(codecs.iterdecode(pieces, "utf-8"), maxlen=0)
    except UnicodeDecodeError:
        note(origin, "not UTF-8, so read as Windows-1252; encoding= overrides that")
        return "cp1252"
    return "utf-8"


def _split(lines: Iterable[str], delimiter: str) -> Any:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _is_value(cell: str) -> bool:
    return cells.is_number(cell) or cell in ("True", "False", "TRUE", "FALSE")


def _merit(sample: list[str], delimiter: str) -> float:
    """The share of cells that are numbers, and a little for a header of the same width."""
    try:
        rows = [row for row in map(Cells, _split(sample, delimiter)) if row]
    except csv.Error:  # A whole long line as one cell.
        return 0.0
    start = next((i for i, row in enumerate(rows) if any(map(_is_value, row[:20]))), None)
    if start is None or (delimiter != _ONE_COLUMN and max(map(len, rows[start:])) == 1):
        return 0.0
    above = rows[start - 1] if start else []
    width = len(rows[start])
    if delimiter != "," and any("," in cell for cell in above) and "," in "".join(rows[start]):
        return 0.0  # The commas of a header cannot be decimal marks.
    filled = [cell for row in rows[start:] for cell in row[:20] if cell] or [""]
    share = sum(
        cells.is_datum(cell) or cells.is_flag(cell) or (width > 1 and cells.is_date(cell))
        for cell in filled
    )
    tie_break = 0.001 if len(above) == width else 0.0  # For a header that fits the data.
    return share / len(filled) + tie_break


def _delimiter(sample: list[str]) -> str:
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', sample[0] if sample else ""):
        return declared[1]
    sample = [line for line in sample if not line.startswith("# ")] or sample
    bare = [re.sub(r'"[^"]*"', "", line).strip("\n") for line in sample if _VALUES.search(line)]
    for delimiter in ";\t|":
        if sum(delimiter in line for line in bare) > len(bare) / 2:
            return delimiter
    if sum("," in line for line in bare) <= len(bare) / 2:
        return max((",", " ", _ONE_COLUMN), key=lambda rival: _merit(sample, rival))
    if all(re.fullmatch(r"[01],[01]\s*", line) for line in bare):
        return ","
    # The commas are delimiters, unless every cell is a number when they are not.
    rivals = [rival for rival in (_ONE_COLUMN, " ") if _merit(sample, rival) >= 1]
    if rivals and not any(re.search(r",\s", line.strip()) for line in bare):
        return max((",", rivals[0]), key=lambda rival: _merit(sample, rival))
    return ","


def _refuse_split_decimals(grid: Grid, sample: list[str]) -> None:
    """A bare column of decimal commas looks like two of integers, which have no leading 0."""
    if all(re.fullmatch(r"-?\d+,\d+\s*", line) for line in sample):
        for number, line in enumerate(sample, 1):
            if re.search(r",0\d", line):
                raise InputError(
                    f"{grid.origin}, line {number}, column 1: is {brief(line.strip())!r} one "
                    'number or two? Give delimiter=";" for one, or delimiter=","'
                )


def _rows(origin: str, stream: Iterable[str], delimiter: str) -> Iterator[Row]:
    reader = _split(stream, delimiter)
    line = 1
    try:
        for row in reader:
            yield line, Cells([] if line == 1 and row[:1] == ["sep="] else row)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{origin}, line {line}: {error}; is a quote left open?") from None


def plain_rows(origin: str, content: bytes) -> Iterator[Row]:
    """Of text that may be mostly words. The delimiter is the one that most lines have alike."""
    encoding = _encoding(origin, content)
    content = content.removesuffix(b"\x1a")
    start = content[: 2**17].decode(encoding, "replace").splitlines()[:SAMPLE]
    top = [re.sub(r'"[^"]*"', "", line) for line in start if line.strip()]

    def agreement(delimiter: str) -> int:
        """The most lines that have it equally often."""
        counts = collections.Counter(line.count(delimiter) for line in top if delimiter in line)
        return max(counts.values(), default=0)

    delimiter = max(";\t,|", key=agreement)  # A tie goes to the first.
    if not agreement(delimiter):
        delimiter = " " if agreement(" ") == len(top) else _ONE_COLUMN
    return _rows(origin, io.TextIOWrapper(io.BytesIO(content), encoding, "replace"), delimiter)


def _one_table(
    origin: str, lines: Lines, options: Options, read: Callable[[Grid, bool], NumericTable]
) -> NumericTable:
    """The whole text or, if that is no table, one of its sections."""
    try:
        return read(Grid(origin, lines, options), True)
    except InputError:
        sections = sections_of(lines())
        if not are_separate(sections):
            raise
    section = chosen_section(origin, sections, options.member)

    def section_lines() -> Iterator[Row]:
        return (row for row in lines() if section.first <= row[0] <= section.last)

    return read(Grid(origin, section_lines, options), False)


def read_text(origin: str, content: bytes, options: Options) -> NumericTable:
    encoding = options.encoding or _encoding(origin, content)
    content = content.removesuffix(b"\x1a")

    def stream() -> io.TextIOWrapper:
        return io.TextIOWrapper(io.BytesIO(content), encoding)

    try:
        sample = list(itertools.islice(filter(str.strip, stream()), SAMPLE))
        delimiter = _DELIMITERS.get(str(options.delimiter), options.delimiter) or _delimiter(sample)
        if len(delimiter) != 1 or delimiter in '"\r\n':
            raise InputError(f"delimiter must be one character, tab or space, not {delimiter!r}")

        def lines() -> Iterator[Row]:
            return _rows(origin, stream(), delimiter)

        def read(grid: Grid, is_whole: bool) -> NumericTable:
            if options.delimiter is None and delimiter == ",":
                _refuse_split_decimals(grid, sample)
            decimal = options.decimal or (grid.decimal_mark(";") if delimiter == ";" else None)
            is_large = is_whole and len(content) > _LARGE
            if is_large and (
                table := read_bulk(grid, content, encoding, delimiter, decimal or ".")
            ):
                if decimal is None:
                    grid.decimal_mark(delimiter, SAMPLE)  # For its note.
                return table
            return grid.read(decimal or grid.decimal_mark(delimiter))

        return _one_table(origin, lines, options, read)
    except (UnicodeError, LookupError) as error:
        if isinstance(error, IndexError | KeyError):
            raise
        raise InputError(
            f"{origin} cannot be read as {encoding}: {error}; give encoding="
        ) from None
    except csv.Error as error:
        raise InputError(f"{origin} is not a table: {error}") from None
