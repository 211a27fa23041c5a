"""What one cell of text is: a number in either convention, a missing value, a date, or a word."""

import collections
import math
import re
from collections.abc import Callable

import numpy as np

from onlineumd._support.arguments import Array
from onlineumd._support.notes import note
from onlineumd.errors import InputError

_MISSING = {"", "na", "n/a", "nan", "-nan", "null", "none", "nil", "-", "--", "?", ".", "missing"}
_MISSING |= {"<na>", "nat", "#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?"}
_FLAGS = {"true": 1.0, "false": 0.0}
_INFINITE = re.compile(r"[-+]?(inf|infinity|∞)", re.IGNORECASE)
_DATE = re.compile(
    r"\d[-/.:]\w+[-/.:]\d|\d[-/:]\d|\d[- ]?[WQM]\d|Q\d[-/ ']\d|[A-Za-z]{3}[-., ]+\d"
    r"|\d[-. ]+[A-Za-z]{3}"
)
_CURRENCY = r"(?:[A-Z]{1,2})?\$|[£¥\u20a0-\u20bf]|USD|EUR|GBP|CHF|JPY|CAD|AUD|CNY|INR|zł|kr\.?"
_WITH_UNIT = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+−])?(?P<before>{_CURRENCY})?\s*(?P<inner>\()?"
    rf"(?P<number>[-+−]?[\d.,](?:[\d.,'’\s]*\d)?)\s*(?P<after>%|{_CURRENCY})?(?P<close>\))?"
)
_DECORATED = re.compile(r"[^\w\s]{0,2}\s?[-+]?\d[\d.,' ]*\s?[^\w\s]{0,2}")
_SPACES = " \u00a0\u202f\u2009'’"
_GROUPS = {".": "," + _SPACES, ",": "." + _SPACES}
_LONGEST = 400  # No number is written with more characters.


class Typed(str):
    """A workbook's number, which no decimal mark can change."""


def _pattern(decimal: str) -> re.Pattern[str]:
    group = f"[{_GROUPS[decimal]}]"
    mark = re.escape(decimal)
    whole = rf"\d+|[1-9]\d{{0,2}}({group})\d{{3}}(?:\1\d{{3}})*"
    return re.compile(rf"[-+−]?(?:(?:{whole})(?:{mark}\d*)?|{mark}\d+)(?:[eE][-+−]?\d+)?", re.ASCII)


_NUMBER = {decimal: _pattern(decimal) for decimal in ".,"}
_TO_PLAIN = {
    decimal: str.maketrans({**dict.fromkeys(_GROUPS[decimal]), decimal: ".", "−": "-"})
    for decimal in ".,"
}


def without_unit(cell: str) -> tuple[str, str]:
    """The bare number, and its currency or percent sign. Accountants' brackets are a minus."""
    match = _WITH_UNIT.fullmatch(cell) if len(cell) < _LONGEST else None
    if not match or bool(match["close"]) != bool(match["open"] or match["inner"]):
        return cell, ""
    unit = (match["before"] or "") + (match["after"] or "")
    number = match["number"]
    if not unit and not (match["close"] and re.search("[.,]", number)):
        return cell, ""
    sign = match["sign"] or ""
    if match["close"]:  # Accountants put a negative number in brackets.
        sign += "-"
    return sign + number, unit


def parse(cell: str, decimal: str) -> float | None:
    """The finite number that the cell spells with this decimal mark, if any."""
    if isinstance(cell, Typed):
        return float(cell) if math.isfinite(float(cell)) else None
    bare, unit = (cell, "") if _NUMBER[decimal].fullmatch(cell) else without_unit(cell)
    if not _NUMBER[decimal].fullmatch(bare):
        return _FLAGS.get(cell.lower())
    exponent = "e-2" if "%" in unit else ""  # Dividing by 100 would round twice.
    value = float(bare.translate(_TO_PLAIN[decimal]) + exponent)
    return value if math.isfinite(value) else None


def is_number(cell: str) -> bool:
    bare = without_unit(cell)[0]
    return any(pattern.fullmatch(bare) for pattern in _NUMBER.values())


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_flag(cell: str) -> bool:
    return cell.lower() in _FLAGS


def is_datum(cell: str) -> bool:
    """A number, or something that stands where one should."""
    return bool(cell) and (is_number(cell) or is_missing(cell) or bool(_INFINITE.fullmatch(cell)))


def is_date(cell: str) -> bool:
    return not is_number(cell) and bool(_DATE.search(cell[:_LONGEST]))


def is_word(cell: str) -> bool:
    """Text that is not a number with an unknown sign on it, like 5° or ~3."""
    if not cell or is_datum(cell) or is_flag(cell):
        return False
    return is_date(cell) or len(cell) > _LONGEST or not _DECORATED.fullmatch(cell)


def fault(cell: str, decimal: str) -> str:
    """Why the cell is not a usable number."""
    if _INFINITE.fullmatch(cell) or _NUMBER[decimal].fullmatch(cell):
        return f"{cell[:40]!r} is not finite"
    if is_number(cell):
        return f"{cell[:40]!r} does not go with the decimal mark {decimal!r} of the other cells"
    return f"{cell[:40]!r} is not a number"


class Converter:
    """Cells to numbers, keeping track of each column's units. `place` names a line and column."""

    def __init__(self, origin: str, decimal: str, place: Callable[[int, int], str]) -> None:
        self.origin = origin
        self.decimal = decimal
        self.place = place
        self.units: dict[int, tuple[str, int]] = {}  # With the line on which each first stands.
        self.percentages = collections.Counter[int]()

    def number(self, cell: str, line: int, position: int) -> float | None:
        """NaN for a missing value, and None for what is no number."""
        value = parse(cell, self.decimal)
        if value is None:
            return math.nan if is_missing(cell) else None
        if unit := "True and False" if is_flag(cell) else without_unit(cell)[1]:
            if (known := self.units.setdefault(position, (unit, line))[0]) != unit:
                raise InputError(f"{self.place(line, position)}: it mixes {known} with {unit}")
            self.percentages[position] += unit == "%" and value != 0
        return value

    @property
    def in_percent(self) -> frozenset[int]:
        return frozenset(position for position, (unit, _) in self.units.items() if unit == "%")

    def conclude(self, values: Array, positions: list[int]) -> None:
        for column, position in zip(values.T, positions, strict=True):
            if 0 < self.percentages[position] < np.count_nonzero(np.nan_to_num(column)):
                raise InputError(
                    f"{self.place(self.units[position][1], position)}: this is a percentage, and "
                    "other cells of the column are not. Write them all one way"
                )
        for unit in dict.fromkeys(unit for unit, _ in self.units.values()):
            said = {
                "%": "read percentages as fractions",
                "True and False": f"read {unit} as 1 and 0",
            }
            note(self.origin, said.get(unit, f"dropped the currency sign {unit}"))
