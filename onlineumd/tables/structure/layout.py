"""Where a grid of text has its title, its header and its data, judged from its first rows."""

import collections
import re
from collections.abc import Iterable
from dataclasses import dataclass

from onlineumd._support.notes import note
from onlineumd.errors import InputError
from onlineumd.tables import cells
from onlineumd.tables.structure import headers
from onlineumd.tables.structure.roles import is_label_name
from onlineumd.tables.table import Options
from onlineumd.tables.times import MONTH

_MOST_PREAMBLE = 30
_MOST_TITLES = 3  # More lines than this get one note together.
_CALENDAR_WORD = re.compile(
    rf"\b({MONTH}|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?)\b", re.IGNORECASE
)


class Cells(list[str]):
    """A line's trimmed cells without the empty ones at its end, which `written` still counts."""

    def __init__(self, row: Iterable[str]) -> None:
        super().__init__(cell if isinstance(cell, cells.Typed) else cell.strip() for cell in row)
        self.written = len(self)
        while self and not self[-1]:
            self.pop()


Row = tuple[int, Cells]
"""A line number, and that line."""


@dataclass(frozen=True)
class Layout:
    top: int  # The header's last line, or else the one before the data.
    start: int  # The line of the first row of data.
    width: int
    names: list[str] | None
    groups: list[list[str]]  # The rows of a stacked header, by which columns may also be chosen.
    words: list[int]  # The columns of text or dates.
    blank: set[int]  # Those with nothing in the first rows.


def is_comment(row: list[str], width: int) -> bool:
    return (row[0] == "#" or row[0].startswith("# ")) and len(row) != width


def _has_data(row: list[str]) -> bool:
    """A lone `true` among words is the name of a column."""
    if any(map(cells.is_datum, row)):
        return True
    flags = sum(map(cells.is_flag, row))
    has_words = any(cells.is_word(cell) and not cells.is_date(cell) for cell in row)
    return flags >= (2 if has_words else 1)


def _is_data(row: list[str], full: bool) -> bool:
    """Whether a row is data, however faulty, so that it must not pass for a title or a header."""
    if len(row) == 1 and full and re.search(r"(^|\s)\d+[.,．]\d+$", row[0][-99:]):
        return True
    checked = row[1:] if full and len(row) > 1 else row
    usable = (cells.is_datum(c) or cells.is_date(c) or cells.is_flag(c) for c in checked if c)
    return _has_data(row) and any(checked) and all(usable) and not all(map(cells.is_date, checked))


def _shape(label: str) -> str | None:
    """What the labels of one column have in common, if they hold a date or a count."""
    shape = re.sub(r"\d+", "9", _CALENDAR_WORD.sub("9", label))
    return shape if "9" in shape else None


def _preamble(rows: list[Row], width: int) -> int:
    """The number of rows of text above the data. A title may hold a number, but is no full row."""
    count = 0
    for index, (_, row) in enumerate(rows[:_MOST_PREAMBLE]):
        full = len(row) >= width
        if row[0].startswith("# ") or row[0] == "#":
            count = index + 1
        elif _is_data(row, full):
            break
        elif not any(map(cells.is_number, row)):
            count = index + 1
        elif full:
            break
    # A row with a label like the next row's is data, whatever else it holds.
    while 0 < count < len(rows) and cells.is_word(label := rows[count][1][0]):
        if not _shape(label) or _shape(rows[count - 1][1][0]) != _shape(label):
            break
        count -= 1
    return count


def _is_numeric_header(origin: str, rows: list[Row], width: int) -> bool:
    """Whether a first row with numbers in it is nevertheless a header, like pandas' 0, 1, 2."""
    line, top = rows[0]
    body = [row for _, row in rows[1:]]
    if not body or len(top) < width:
        return False
    if not _shape(top[0]) and all(cells.is_date(row[0]) for row in body):
        return bool(top[0]) or all(re.fullmatch(r"\d+", cell) for cell in top[1:])
    if cells.is_word(top[0]) and is_label_name(top[0]) and not _shape(top[0]):
        return True
    cells_with_units = [any(cells.without_unit(cell)[1] for cell in row) for row in (top, *body)]
    if (
        cells_with_units[0]
        and not any(cells_with_units[1:])
        and not any(c[:1] in "$£€" for c in top)
    ):
        return True  # Quantiles, such as 5% and 95%.
    counted = [str(i) for i in range(width + 1)]
    if top[1:] == counted[: width - 1] and not top[0]:
        return all(row[0] == str(i) for i, row in enumerate(body))
    first = 1 if not top[0] or cells.is_word(top[0]) else 0  # Where the data begin.
    names = top[first:]
    below = [cell for row in body for cell in row[first:]]
    if not all(re.fullmatch(r"[0-9]{1,9}", name) for name in names):
        return False
    if len(set(names)) < max(len(names), 2) or any(c.lstrip("-").isdigit() for c in below):
        return False
    if len(body) >= 5 and width >= 3 and top == counted[:-1]:
        return True
    numbers = list(map(int, names))
    largest = max((abs(cells.parse(c, ".") or cells.parse(c, ",") or 0) for c in below), default=0)
    rising = numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    enough = len(body) >= (2 if first or len(names) > 2 else 5)
    if (rising and enough) or (len(body) >= 2 and min(numbers) > 20 * largest > 0):
        raise InputError(
            f"{origin}, line {line}, column 1: is {', '.join(top[:4])} a header or the first "
            "round? Give header=true or header=false"
        )
    return False


def _word_columns(body: list[Row], width: int) -> tuple[list[int], set[int]]:
    words = []
    blank = set()
    for position in range(width):
        column = (row[position] for _, row in body if position < len(row))
        filled = (cells.is_word(cell) for cell in column if not cells.is_missing(cell))
        if (first := next(filled, None)) is None:
            blank.add(position)
        elif first and all(filled):
            words.append(position)
    return words, blank


def _width(origin: str, rows: list[Row]) -> int:
    if not rows:
        raise InputError(f"{origin} is empty")
    numeric = [row for _, row in rows if _has_data(row[:50]) and not is_comment(row, 0)]
    if not numeric:
        line, row = rows[min(1, len(rows) - 1)]
        raise InputError(
            f"{origin} has no rows of numbers; line {line} starts with {row[0][:40]!r}"
        )
    return collections.Counter(map(len, numeric)).most_common(1)[0][0]


def _uncommented(row: Cells, width: int) -> Cells:
    """NumPy writes a header as a comment, not always with the delimiter of the data."""
    if is_comment(row, width):
        names = re.split(r"[,;\s]+", " ".join(row).lstrip("# "))
        return Cells(names if len(names) == width else [])
    return Cells([row[0].removeprefix("# "), *row[1:]])


def find_layout(origin: str, rows: list[Row], options: Options) -> Layout:
    width = _width(origin, rows)
    count = _preamble(rows, width)
    above = [(line, _uncommented(row, width)) for line, row in rows[:count]]
    labelled = count < len(rows) and (
        cells.is_word(rows[count][1][0]) or any(is_label_name(r[0]) for _, r in above[-3:] if r)
    )
    stack, faulty = headers.stack_of(above, width, labelled)
    count -= faulty
    if options.header is False:
        count -= len(stack)
        stack = []
    elif not stack and count < len(rows):
        if options.header or _is_numeric_header(origin, rows[count:], width):
            stack = [rows[count]]
            count += 1
        if stack and not options.header:
            note(origin, f"took line {stack[0][0]} as the header; header=false keeps it as data")
    body = rows[count:]
    if not body:
        raise InputError(f"{origin} has a header and no rows of numbers")
    titles = rows[: count - len(stack)]
    if len(titles) > _MOST_TITLES:
        first, _ = titles[0]
        last, row = titles[-1]
        note(origin, f"skipped lines {first} to {last}, which end in {' '.join(row)[:60]!r}")
        titles = []
    for line, row in titles:
        note(origin, f"skipped line {line}, a title: {' '.join(row)[:40]!r}")

    names = None
    groups: list[list[str]] = []
    if stack:
        names, groups = headers.names_from([row for _, row in stack], int(labelled))
        if len(stack) > 1:
            lines = f"lines {stack[0][0]} to {stack[-1][0]}"
            note(origin, f"took {lines} as the header, with names like {names[-1][:40]!r}")
        firsts = [row[0] for _, row in body]
        counted = firsts == [str(i + 1) for i in range(len(body))]
        if len(names) == width - 1 and (counted or all(map(cells.is_word, firsts))):
            names.insert(0, "")  # R leaves the corner out.
        width = len(names)
    words, blank = _word_columns(body, width)
    if len(body) == 1 and not stack:  # One row cannot show that a word is a label.
        words = [i for i in words if cells.is_date(body[0][1][i])]
    top = stack[-1][0] if stack else body[0][0] - 1
    return Layout(
        top=top, start=body[0][0], width=width, names=names, groups=groups, words=words, blank=blank
    )
