"""What one cell of text is: a number in either convention, a missing value, a date, or a word."""

import math
import re

_MISSING = {"", "na", "n/a", "nan", "-nan", "null", "none", "nil", "-", "--", "?", ".", "missing"}
_MISSING |= {"<na>", "#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?"}
_INFINITE = re.compile(r"[-+]?(inf|infinity|∞)", re.IGNORECASE)
_DATE = re.compile(
    r"\d[-/.:]\w+[-/.:]\d|\d[-/:]\d|\d[- ]?[WQ]\d|[A-Za-z]{3}[-., ]+\d|\d[-. ]+[A-Za-z]{3}"
)
_DECORATED = re.compile(r"[^\w\s]{0,2}\s?[-+]?\d[\d.,' ]*\s?[^\w\s]{0,2}")
_SPACES = " \u00a0\u202f\u2009'’"
_GROUPS = {".": "," + _SPACES, ",": "." + _SPACES}


def _pattern(decimal: str) -> re.Pattern[str]:
    group, mark = f"[{_GROUPS[decimal]}]", re.escape(decimal)
    whole = rf"\d+|[1-9]\d{{0,2}}({group})\d{{3}}(?:\1\d{{3}})*"
    return re.compile(rf"[-+−]?(?:(?:{whole})(?:{mark}\d*)?|{mark}\d+)(?:[eE][-+−]?\d+)?", re.ASCII)


_NUMBER = {decimal: _pattern(decimal) for decimal in ".,"}
_TO_PLAIN = {
    decimal: str.maketrans({**dict.fromkeys(_GROUPS[decimal]), decimal: ".", "−": "-"})
    for decimal in ".,"
}


def parse(cell: str, decimal: str) -> float | None:
    """The finite number that the cell spells with this decimal mark, if any."""
    if not _NUMBER[decimal].fullmatch(cell):
        return None
    value = float(cell.translate(_TO_PLAIN[decimal]))
    return value if math.isfinite(value) else None


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _NUMBER.values())


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_datum(cell: str) -> bool:
    """A number, or something that stands where one should."""
    return bool(cell) and (is_number(cell) or is_missing(cell) or bool(_INFINITE.fullmatch(cell)))


def is_date(cell: str) -> bool:
    return not is_number(cell) and bool(_DATE.search(cell))


def is_word(cell: str) -> bool:
    """Text that is not a number with a sign on it, like 5% or $3."""
    return bool(cell) and not is_datum(cell) and (is_date(cell) or not _DECORATED.fullmatch(cell))


def fault(cell: str, decimal: str) -> str:
    """Why the cell is not a usable number."""
    if is_missing(cell):
        return f"the value is missing ({cell!r})" if cell else "the value is missing"
    if _INFINITE.fullmatch(cell) or _NUMBER[decimal].fullmatch(cell):
        return f"{cell[:40]!r} is not finite"
    if is_number(cell):
        return f"{cell[:40]!r} does not go with the decimal mark {decimal!r} of the other cells"
    return f"{cell[:40]!r} is not a number"
