"""Labels as points in time. pandas does the parsing; this file tells it which form they have."""

import contextlib
import dataclasses
import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from onlineumd._support.arguments import Array
from onlineumd.tables import zones

MONTH = (
    r"(?:jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|"
    r"sep(?:t|tember)?|oct(?:ober)?|(?:nov|dec)(?:ember)?)\.?"
)
CLOCK = re.compile(r"\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m)?", re.IGNORECASE)
_DIGITS = {4: "%Y", 6: "%Y%m", 8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_EXCEL_EPOCH = 25569  # 1970-01-01, as a spreadsheet's serial number.
DAY = 86400e6
_HOUR = DAY / 24
_MINUTE = 60e6


def _quarter(match: re.Match[str]) -> str:
    return f"{_year(match['y'])}-{3 * int(match['n']) - 2:02}"


def _year(text: str) -> int:
    year = int(text)
    if len(text) == 4:
        return year
    return year + (2000 if year < 69 else 1900)


# Periods, and how to write their first day.
_PERIODS: dict[str, Callable[[re.Match[str]], str]] = {
    r"(?P<y>\d{4})[-:/ ]?Q(?P<n>[1-4])": _quarter,
    r"Q(?P<n>[1-4])[-/ ']*(?P<y>\d{4}|\d\d)": _quarter,
    r"(?P<n>[1-4])Q[-/ ']*(?P<y>\d{4}|\d\d)": _quarter,
    r"(\d{4})(?:[-/:]|[- ]?M)(\d\d?)": lambda m: f"{m[1]}-{m[2]:0>2}",
    r"(\d\d?)[-/.](\d{4})": lambda m: f"{m[2]}-{m[1]:0>2}",
    rf"({MONTH})[-/ ']*(\d{{4}}|\d\d)": lambda m: f"1 {m[1]} {_year(m[2])}",
    rf"(\d{{4}})[-/ ]*({MONTH})": lambda m: f"1 {m[2]} {m[1]}",
    r"(\d{4}-\d\d-\d\d)/\d{4}-\d\d-\d\d": lambda m: m[1],
}


@dataclass(frozen=True, eq=False)
class Times:
    """Microseconds since 1970 in UTC if `dated`, or else plain counts. NaN where unreadable."""

    values: Array
    dated: bool = True
    rival: Array | None = None  # Another reading, which a second table may decide for.
    assumed: str | None = None  # What was guessed, such as in choosing between the two.

    def take(self, rows: Array) -> Self:
        rival = None if self.rival is None else self.rival[rows]
        return dataclasses.replace(self, values=self.values[rows], rival=rival)


def _convert(texts: Any, form: str | None = None) -> Array:
    import pandas

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About slow or guessed formats, which are checked here.
        stamps = pandas.DatetimeIndex(
            pandas.to_datetime(texts, format=form, errors="coerce", utc=True)
        )
    return np.where(stamps.isna(), np.nan, stamps.as_unit("us").asi8)


def in_one_century(stamps: Array) -> Array:
    """For dates whose years had two digits, whichever century the parser gave each.

    They are from 1969 to 2068, unless they run across that border: then they begin before it.
    """
    known = ~np.isnan(stamps)
    months = stamps[known].astype("datetime64[us]").astype("datetime64[M]")
    years = months.astype(int) // 12 + 1970
    distinct = 1969 + np.unique((years - 1969) % 100)
    gaps = np.diff(distinct)
    last = 2068
    if len(gaps) and distinct[0] + 100 - distinct[-1] <= min(gaps.max() - 1, 10):
        last = distinct[gaps.argmax()]
    shifted = months + 12 * (last - (last - years) % 100 - years)
    moved = stamps.copy()
    moved[known] += (shifted.astype("datetime64[us]") - months).astype(float)
    return moved


def without_drift(stamps: Array) -> Array:
    """A spreadsheet that adds 1/24 again and again arrives at 10:59:59.999."""
    minutes = np.round(stamps / _MINUTE) * _MINUTE
    drift = np.nan_to_num(np.abs(stamps - minutes))
    if not 0 < drift.max(initial=0) < 0.5e6:
        return stamps
    ends_of_days = (stamps < minutes).all() and not (minutes % DAY).any()
    merges = len(np.unique(minutes)) < len(np.unique(stamps))
    return stamps if ends_of_days or merges else minutes


def _from_serials(numbers: Array) -> Array:
    """A spreadsheet's count of days. Few decimals may stand for a round time, as .042 for 1:00."""
    stamps = np.round((numbers - _EXCEL_EPOCH) * 86400) * 1e6
    decimals = (
        k for k in (2, 3, 4, 5) if np.array_equal(numbers.round(k), numbers, equal_nan=True)
    )
    slack = 0.51 * DAY / 10 ** next(decimals, 6) + 0.5e6
    for unit in (_HOUR, 15 * _MINUTE, _MINUTE):
        rounded = np.round(stamps / unit) * unit
        if slack < unit / 2 and np.nanmax(np.abs(stamps - rounded)) <= slack:
            return rounded
    return stamps


def from_parts(parts: dict[str, Array]) -> Times:
    """From a year and any of quarter, month, week, day or day of the year."""
    year = parts["year"].astype(np.int64) - 1970
    month = parts.get("month", 3 * parts.get("quarter", np.ones(1)) - 2).astype(np.int64)
    days = (12 * year + month - 1).astype("datetime64[M]").astype("datetime64[D]").astype(float)
    if "day" in parts:
        days += parts["day"] - 1
    elif "week" in parts:  # ISO weeks: the first holds 4 January, and 1970 began on a Thursday.
        fourth = year.astype("datetime64[Y]").astype("datetime64[D]").astype(float) + 3
        days = fourth - (fourth + 3) % 7 + 7 * (parts["week"] - 1)
    return Times(days * DAY)


def from_numbers(numbers: Array, named_date: bool) -> Times:
    """Years, yyyymm and longer forms, epochs, a spreadsheet's serial dates, or else counts."""
    low, high = np.nanmin(numbers), np.nanmax(numbers)
    if low >= 1000 and high < 1e14 and (numbers == np.round(numbers)).all():
        form = _DIGITS.get(len(f"{low:.0f}"))
        if form and 1500 <= int(f"{low:.0f}"[:4]) <= 2200:
            stamps = _convert(numbers.astype(np.int64).astype(str), form)
            if not np.isnan(stamps).any():
                return Times(stamps)
    for unit in (1, 1e3, 1e6, 1e9):
        if 1e8 * unit < low and high < 5e9 * unit:
            return Times(np.round(numbers * (1e6 / unit)))
    if named_date and low > 10_000 and high < 80_000:
        return Times(_from_serials(numbers))
    return Times(numbers, dated=False)


def _on_the_first_day(clock: str) -> str:
    """24:00 is the start of the next."""
    if not clock.startswith("24:00"):
        return f"1970-01-01 {clock}"
    rest = clock[5:].removeprefix(":00") if len(clock) > 8 else ""
    return f"1970-01-02{rest}"


def time_of_day(texts: Sequence[str]) -> Array:
    distinct, which = np.unique(texts, return_inverse=True)
    stamps = [_on_the_first_day(text) for text in distinct]
    return _convert(stamps, "mixed")[which]


def _regularity(stamps: Array) -> tuple[int, bool, float]:
    steps = np.diff(stamps[~np.isnan(stamps)])
    ordered = bool((steps >= 0).all() or (steps <= 0).all())
    return len(steps), ordered, -float(np.abs(steps).sum())


def _day_and_month(texts: Sequence[str], dayfirst: bool | None) -> Times:
    """03/04/2024, perhaps with a time. One reading serves the whole column."""
    halves = [text.partition(" ") for text in texts]
    days, which = np.unique([half[0].rstrip(",") for half in halves], return_inverse=True)
    clock = time_of_day([half[2] for half in halves])
    fields = [re.fullmatch(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)", day) for day in days]

    def reading(day: int, month: int) -> Array:
        iso = [m and f"{_year(m[3])}-{m[month]:0>2}-{m[day]:0>2}" for m in fields]
        return _convert(iso, "%Y-%m-%d")[which] + clock

    readings = {"day": reading(1, 2), "month": reading(2, 1)}
    if dayfirst is not None:
        return Times(readings["day" if dayfirst else "month"])
    usual = ("day", "month") if "." in halves[0][0] else ("month", "day")
    best, other = sorted(usual, key=lambda key: _regularity(readings[key]), reverse=True)
    if np.isnan(readings[other]).any() or np.array_equal(readings[best], readings[other]):
        return Times(readings[best])
    assumed = f"read dates like {texts[0]} with the {best} first; dayfirst= overrides that"
    return Times(readings[best], True, readings[other], assumed)


def _calendar(texts: Sequence[str], first: str, dayfirst: bool | None) -> Times | None:
    for pattern, rewrite in _PERIODS.items():
        if (period := re.compile(pattern, re.IGNORECASE)).fullmatch(first):
            starts = [(match := period.fullmatch(text)) and rewrite(match) for text in texts]
            return Times(_convert(starts, "mixed"))
    if (week := re.compile(r"(\d{4})[- ]?W(\d\d?)(?:-?([1-7]))?", re.IGNORECASE)).fullmatch(first):
        days = [(m := week.fullmatch(text)) and f"{m[1]} {m[2]} {m[3] or 1}" for text in texts]
        return Times(_convert(days, "%G %V %u"))
    if re.match(r"\d\d?[-/.]\d\d?[-/.](\d{4}|\d\d)\b", first):
        return _day_and_month(texts, dayfirst)
    if CLOCK.fullmatch(first):
        return Times(time_of_day(texts), dated=False)
    iso = re.match(r"\d{4}[-/.]\d\d?[-/.]\d|\d{8}[T ]\d", first)
    spelled = re.search(rf"(?<![a-z]){MONTH}(?![a-z])", first, re.IGNORECASE)
    if not iso and not (spelled and len(re.findall(r"\d+", first)) >= 2):
        return None
    stamps = _convert(texts, "ISO8601" if iso else None)
    if len(unread := np.flatnonzero(np.isnan(stamps))):
        stamps[unread] = _convert([texts[i] for i in unread.tolist()], "mixed")
    return Times(stamps)


def wall_clock(texts: Sequence[str]) -> Times | None:
    """The local times of labels that name a time zone; None if they name none."""
    return from_texts(list(map(zones.without_zone, texts))) if zones.has_zone(texts[0]) else None


def _has_short_year(text: str) -> bool:
    return not re.search(r"\d{4}", zones.without_zone(re.sub(r"(?<=:\d\d)[.,]\d+", "", text)))


def _mended(times: Times, texts: Sequence[str], first: str, zone: str | None) -> Times:
    is_short = times.dated and _has_short_year(first)
    short = np.array(list(map(_has_short_year, texts))) if is_short else None

    def mend(stamps: Array) -> Array:
        if short is not None:
            stamps[short] = in_one_century(stamps[short])
        return without_drift(stamps)

    rival = None if times.rival is None else mend(times.rival)
    assumed = "; ".join(filter(None, (times.assumed, zone))) or None
    return Times(mend(times.values), times.dated, rival, assumed)


def _as_numbers(texts: Sequence[str]) -> Array:
    """A spreadsheet's date and time may have a decimal comma."""
    if any(re.fullmatch(r"\d{5},\d+", text) for text in texts[:50]):
        texts = [text.replace(",", ".") for text in texts]
    return np.array([float(text or "nan") for text in texts])


def from_texts(
    texts: Sequence[str], dayfirst: bool | None = None, named_date: bool = False
) -> Times | None:
    """None unless most of the labels are times."""
    with contextlib.suppress(ValueError):
        numbers = _as_numbers(texts)
        usable = np.isfinite(numbers).any() and not np.isinf(numbers).any()
        return from_numbers(numbers, named_date) if usable else None
    texts, zone = zones.with_offsets(texts)
    for first in dict.fromkeys((texts[0], texts[len(texts) // 2])):
        with contextlib.suppress(ValueError, OverflowError):  # Beyond pandas' range of years.
            times = _calendar(texts, first, dayfirst) if len(first) < 64 else None
            if times is not None and np.isnan(times.values).mean() <= 0.5:
                return _mended(times, texts, first, zone)
    return None
