"""Where a grid of text has its title, its header and its data, judged from its first rows."""

import collections
import re
from dataclasses import dataclass

from onlineumd.errors import InputError
from onlineumd.tables import cells
from onlineumd.tables.columns import Options, note

Row = tuple[int, list[str]]
"""A line number, and the trimmed cells of that line without the empty ones at its end."""

_MOST_PREAMBLE = 30


@dataclass(frozen=True)
class Layout:
    top: int  # The line of the header, or else the one before the data.
    start: int  # The line of the first row of data.
    width: int
    names: list[str] | None
    words: list[int]  # The columns of text or dates.


def _has_data(row: list[str]) -> bool:
    return any(map(cells.is_datum, row))


def _word_columns(body: list[Row], width: int) -> list[int]:
    def wordy(position: int) -> bool:
        column = (row[position] for _, row in body if position < len(row))
        words = (cells.is_word(cell) for cell in column if not cells.is_missing(cell))
        return next(words, False) and all(words)

    return [position for position in range(width) if wordy(position)]


def _preamble(rows: list[Row], width: int) -> int:
    """The number of rows of text above the data. A title may hold a number, but is no full row."""
    count = 0
    for index, (_, row) in enumerate(rows[:_MOST_PREAMBLE]):
        full = len(row) >= width
        if row[0].startswith("# "):
            count = index + 1
        elif _is_data(row, full) or (
            count and not full and cells.is_date(row[0]) and len(rows[count - 1][1]) == width
        ):
            break
        elif not any(map(cells.is_number, row)):
            count = index + 1
        elif full:
            break
    return count


def _is_data(row: list[str], full: bool) -> bool:
    """Whether a row is data, however faulty, so that it must not pass for a title or a header."""
    if len(row) == 1 and full and re.search(r"(^|\s)\d+[.,．]\d+$", row[0]):
        return True
    checked = row[1:] if full and len(row) > 1 else row
    return _has_data(checked) and all(cells.is_datum(c) or cells.is_date(c) for c in checked if c)


def _is_numeric_header(origin: str, rows: list[Row], width: int) -> bool:
    """Whether a first row with numbers in it is nevertheless a header, like pandas' 0, 1, 2."""
    (line, top), body = rows[0], [row for _, row in rows[1:]]
    if not body or len(top) != width:
        return False
    if not any(map(str.isdigit, top[0])) and all(cells.is_date(row[0]) for row in body):
        return bool(top[0]) or all(re.fullmatch(r"\d+", cell) for cell in top[1:])
    counted = [str(i) for i in range(width + 1)]
    if top[1:] == counted[: width - 1] and not top[0]:
        return all(row[0] == str(i) for i, row in enumerate(body))
    decimals = len(body) >= 5 and not any(c.lstrip("-").isdigit() for row in body for c in row)
    if decimals and top in (counted[:-1], counted[1:]):
        if width < 3 or top[0] == "1":
            raise InputError(
                f"{origin}, line {line}, column 1: is {', '.join(top[:4])} a header or the first "
                "round? Give header=true or header=false"
            )
        return True
    return False


def find_layout(origin: str, rows: list[Row], options: Options) -> Layout:
    numeric = [len(row) for _, row in rows if _has_data(row)]
    if not rows:
        raise InputError(f"{origin} is empty")
    if not numeric:
        line, row = rows[min(1, len(rows) - 1)]
        raise InputError(
            f"{origin} has no rows of numbers; line {line} starts with {row[0][:40]!r}"
        )
    width = collections.Counter(numeric).most_common(1)[0][0]
    count = _preamble(rows, width)
    above = rows[count - 1][1] if count else []
    titled = len(above) < min(2, width) or (above[0].startswith("# ") and len(above) != width)
    if options.header is False:
        header, count = None, count if titled else count - 1
    elif not titled:
        header = rows[count - 1]
    elif count < len(rows) and (options.header or _is_numeric_header(origin, rows[count:], width)):
        header, count = rows[count], count + 1
        if not options.header:
            note(origin, f"took line {header[0]} as the header; header=false keeps it as data")
    else:
        header = None
    body = rows[count:]
    if not body:
        raise InputError(f"{origin} has a header and no rows of numbers")
    for line, row in rows[: count - (header is not None)]:
        note(origin, f"skipped line {line}, a title: {row[0][:40]!r}")

    names = None
    if header is not None:
        names = [header[1][0].removeprefix("# "), *header[1][1:]]
        firsts = [row[0] for _, row in body]
        row_names = all(map(cells.is_word, firsts)) or firsts == [
            str(i + 1) for i in range(len(body))
        ]
        if len(names) == width - 1 and row_names:  # R leaves the corner out.
            names.insert(0, "")
        width = len(names)
    words = _word_columns(body, width)
    if len(body) == 1 and header is None:  # One row cannot show that a word is a label.
        words = [i for i in words if cells.is_date(body[0][1][i])]
    return Layout(header[0] if header else body[0][0] - 1, body[0][0], width, names, words)
