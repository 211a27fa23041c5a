"""Headers of several rows: a field above a ticker, or a row of units under the names."""

import re
from collections.abc import Sequence
from typing import TypeVar

from onlineumd.tables.structure.roles import is_label_name

_UNIT = re.compile(
    r"[\[(].*[\])]|-|%|[$€£¥]|°[CF]?|deg ?[CF]|USD|EUR|GBP|CHF|JPY|[kMGT]?W[hp]?|[kMG]?VA|k?g|"
    r"[kcm]?m[23²³]?|ms|sec|min|hPa|k?Pa|ppm|bps?|pct|percent|units?|tonnes?|[\w$€£]+/[\w²³]+"
)
_LEVEL = re.compile(
    r"|units?|einheit|prices?|fields?|attributes?|tickers?|symbols?|variable|measure|metric|type|"
    r"stat|name|model|series|code|id|\w*date\w*|time|[\[(].*|[ymd]{2,4}\W.*",
    re.IGNORECASE,
)
Line = TypeVar("Line", bound=tuple[int, Sequence[str]])


def _is_units(row: Sequence[str]) -> bool:
    return any(row) and all(_UNIT.fullmatch(cell) for cell in row if cell)


def _distinct(row: Sequence[str]) -> bool:
    return all(row) and len(set(row)) == len(row)


def stack_of(above: list[Line], width: int, labelled: bool) -> tuple[list[Line], int]:
    """The last rows of text that form the header, and how many below it are faulty data."""
    if not above:
        return [], 0
    first = 1 if labelled else 0  # The column at which the data begin.
    last = above[-1][1]
    before = above[-2][1] if len(above) > 1 else []
    corner = labelled and len(last) == 1 and len(before) >= width > 1  # pandas' "Date,,"
    if not corner and len(last) < min(2, width):
        return [], 0
    stack = [above[-1]]
    for line, row in above[-2:-5:-1]:
        merged = len(row) > 1 and not _distinct(stack[0][1][first:])
        if line != stack[0][0] - 1 or not (len(row) >= max(width, 2) or merged):
            break
        stack.insert(0, (line, row))  # type: ignore[arg-type]
    if width == 1 and before and _is_units(last):
        return above[-2:], 0
    if len(stack) > 1 and not corner and not _is_units(last[first:]):
        words = not _distinct(last[first:]) and _distinct(before[first:])
        is_data = words
        if labelled:
            is_data = not _LEVEL.fullmatch(last[0]) and (words or is_label_name(before[0]))
        if is_data:
            return stack[:-1], 1
    return stack, 0


def _carried(row: list[str], first: int) -> list[str]:
    """A merged cell names all the columns under it."""
    names = row[:]
    for k in range(first + 1, len(row)):
        names[k] = row[k] or names[k - 1]
    return names


def names_from(stack: Sequence[Sequence[str]], first: int) -> tuple[list[str], list[list[str]]]:
    """A name per column, and the rows that they come from. Data begin at column `first`."""
    if len(stack) == 1:
        return list(stack[0]), []
    width = max(map(len, stack))
    rows = [[*row, *[""] * (width - len(row))] for row in stack]
    corner = [next((row[0] for row in rows[::-1] if is_label_name(row[0]) and row[0]), "")][:first]
    rows = [row for row in rows if any(row[first:])]
    rows = [row for k, row in enumerate(rows) if not (k and _is_units(row[first:]))] or [[""]]
    groups = [_carried(row, first) for row in rows[:-1]] + rows[-1:]
    telling = next((row for row in rows[::-1] if _distinct(row[first:])), None)
    if telling is None:
        varied = [row for row in groups if len(set(row[first:])) > 1] or groups[:1]
        telling = [" ".join(filter(None, parts)) for parts in zip(*varied, strict=True)]
    return [name or telling[0] for name in corner] + telling[first:], groups
