"""Which columns label the rows: clocks, counters, parts of a date, and identifiers."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from onlineumd._support.arguments import Array
from onlineumd.tables import cells, times
from onlineumd.tables.text_column import numbered
from onlineumd.tables.times import Times

_CLOCKS = re.compile(
    r"(\w+ )?(dates?|datum|fecha|datetime|timestamp)( \w+)?|date ?time|time stamp|yyyy ?mm( ?dd)?|"
    r"year ?month|unix( ?time)?"
)
_TIME_COUNTERS = re.compile(r"t|rounds?|step|iter|iteration|trial|period|time|ds|ts|dt|epoch|ym")
_MAY_BE_DATES = re.compile(r"time|zeit|ds|ts|dt|period|day|tag|jour|dia|week|month|hour")
_COUNTERS = re.compile(r"|#|i|n|no|nr|id|idx|index|row|obs|unnamed \d+")
_IDENTIFIERS = re.compile(
    r"(\w+ )*(id|code|key|no|nr)|(store|station|site|series|item|sku|zip|region)(id)?|permno|gvkey"
)
_NAMES = re.compile(r"ticker|symbol|name|model|expert|asset|stock|forecaster|variable|series|team")
_SERIES = re.compile(r"unique ?id|(time ?)?series ?id|item ?id")
_ISSUES = re.compile(
    r"(cut ?off|issued?|as ?of|(forecast )?origin|vintage|made|created)( (date|time|at|on))?|"
    r"(forecast|reference|run|init|creation) (date|time)"
)
_PARTS = {  # The names of each part of a date, and its range.
    "year": (r"years?|yr|yyyy|yy|jahr|ann[ée]e|a[ñn]o", 0, 2200),
    "quarter": (r"quarter|qtr|quartal", 1, 4),
    "month": (r"months?|mo|mon|mnth|mm|monat|mois|mes", 1, 12),
    "week": (r"weeks?|wk|woche|week ?of ?year|epiweek", 0, 53),
    "day": (r"days?|dd|dy|tag|jour|dia|day ?of ?(month|year)|doy", 0, 366),
    "hour": (r"hours?|hr|hh|stunde|heure|hour ?(of ?day|ending)", 0, 24),
    "minute": (r"minutes?", 0, 59),
    "second": (r"seconds?", 0, 60),
    "weekday": (r"weekday|dow|day ?of ?week", 0, 7),
}
_LENGTHS = {"hour": times.DAY / 24, "minute": 60e6, "second": 1e6}
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_SURE_COUNT = 4  # So many consecutive integers make a counter even without a telling name.


def _words(name: str) -> str:
    """`storeID`, `store_id` and `Store id.` are all `store id`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:60])
    return " ".join(re.findall(r"[^\W_]+|#", spaced.lower()))


def part_named(name: str) -> str | None:
    return next((part for part, row in _PARTS.items() if re.fullmatch(row[0], _words(name))), None)


def is_clock_name(name: str) -> bool:
    return bool(_CLOCKS.fullmatch(_words(name)))


def is_label_name(name: str) -> bool:
    patterns = _CLOCKS, _TIME_COUNTERS, _COUNTERS, _IDENTIFIERS, _NAMES
    return any(p.fullmatch(_words(name)) for p in patterns) or part_named(name) is not None


def is_counter_name(name: str) -> bool:
    return bool(_TIME_COUNTERS.fullmatch(_words(name))) or part_named(name) is not None


def is_identifier_name(name: str) -> bool:
    return bool(_IDENTIFIERS.fullmatch(_words(name)))


def is_series_name(name: str) -> bool:
    """As forecasting libraries call the column."""
    return bool(_SERIES.fullmatch(_words(name)))


def is_issue_name(name: str) -> bool:
    return bool(_ISSUES.fullmatch(_words(name)))


def is_time(name: str, texts: list[str]) -> bool:
    """Of a level of a frame's index, by its name or its values."""
    if is_clock_name(name) or is_counter_name(name) or is_issue_name(name):
        return True
    return all(map(cells.is_date, texts[:9])) and times.from_texts(texts) is not None


def spelled(numbers: Array) -> list[str]:
    distinct, places = np.unique(numbers, return_inverse=True)
    return np.array([f"{value:.15g}" for value in distinct.tolist()], object)[places].tolist()


def holds_serial_dates(name: str | None, position: int, column: Array) -> bool:
    """Whether numbers with no sure name are a spreadsheet's count of days, from 1954 to 2064."""
    if not 20_000 <= column.min() <= column.max() <= 60_000:
        return False
    if name is not None and _MAY_BE_DATES.fullmatch(_words(name)):
        return True
    if position != 0 or len(column) < _SURE_COUNT or (name is not None and is_label_name(name)):
        return False
    steps = np.diff(column) * np.sign(column[-1] - column[0])
    if (column != np.round(column)).any():  # Hours, or other even parts of a day.
        per_day = 1 / max(steps.min(), 1e-9)
        return bool(
            np.ptp(steps) < 0.05 * steps.min() and abs(per_day / max(round(per_day), 1) - 1) < 0.05
        )
    spans = (1, 5), (7, 7), (28, 33), (89, 94), (365, 366)
    return any(low <= steps.min() <= steps.max() <= high for low, high in spans)


def role_of(name: str | None, position: int, column: Array) -> str | None:
    """What a column of numbers is, if not data: a time, a counter, a part or an identifier.

    A "doubtful" column may be a counter, but is too short to tell.
    """
    words = None if name is None else _words(name)
    if name and is_clock_name(name):
        return "time"
    if not (position == 0 or (name is not None and is_label_name(name))):
        return None
    steps = np.diff(column)
    whole = bool((column == np.round(column)).all())
    one_way = bool((steps > 0).all() or (steps < 0).all())
    if np.isnan(column).any():
        return None
    if holds_serial_dates(name, position, column):
        return "time"
    part = part_named(name or "")
    if part and whole and _PARTS[part][1] <= column.min() <= column.max() <= _PARTS[part][2]:
        return "part"
    timely = words is not None and (_TIME_COUNTERS.fullmatch(words) or part_named(words))
    if timely and (whole or len(steps) > 1):
        even = len(steps) > 1 and np.ptp(steps) < 0.05 * abs(steps[0])
        counts = one_way and (whole or even) and (len(steps) or column[0] in (0, 1))
        if counts or (whole and times.from_numbers(column, False).dated):
            return "time"
    if not whole:
        return None
    if position == 0 and len(steps) > 1 and column.min() >= 1500:
        as_dates = times.from_numbers(column, False)
        if as_dates.dated and _is_calendar(column, as_dates.values, named=bool(words)):
            return "time"
    if words is not None and _COUNTERS.fullmatch(words):
        rising = (steps > 0).all() and (len(steps) or column[0] in (0, 1))
        unnamed = not words or words.startswith("unnamed")
        if rising or (unnamed and len(np.unique(column)) == len(column) > 1):
            return "counter"
    if words and _IDENTIFIERS.fullmatch(words):
        return "identifier"
    if position == 0 and len(steps) > 1 and (steps == 1).all():
        return "counter" if len(column) >= _SURE_COUNT else "doubtful"
    return None


def _is_calendar(column: Array, stamps: Array, named: bool) -> bool:
    """Whether numbers with no telling name are spaced like dates, and not by chance."""
    steps = np.diff(stamps)
    if not ((steps >= 0).all() or (steps <= 0).all()) or not steps.any():
        return False
    if 1e7 < column.min() < 1e8:  # yyyymmdd
        return True
    even = np.ptp(steps) <= 0.12 * np.abs(steps).max()
    if column.min() < 1e4:  # Years.
        return bool((np.abs(np.diff(column)) == 1).all() and len(column) >= _SURE_COUNT)
    return bool(even or (not named and len(column) >= 8))


@dataclass(frozen=True, eq=False)
class Label:
    """A column that is not data."""

    name: str | None
    position: int | None  # None for a frame's index.
    role: str  # One of `role_of`'s, "text", or "code" for whole numbers that may be data.
    texts: list[str]
    numbers: Array | None = None

    @cached_property
    def cells(self) -> tuple[list[str], Array]:
        """The distinct texts, and each row's place among them."""
        return numbered(self.texts)

    @property
    def distinct(self) -> list[str]:
        return self.cells[0]


def joined_texts(shown: list[Label]) -> tuple[list[str], str | None]:
    """The rows' labels, which these columns spell together, and a name for them."""
    name = " ".join(label.name or "" for label in shown).strip() or None
    if len(shown) == 1:
        return shown[0].texts, name
    return list(map(" ".join, zip(*(label.texts for label in shown), strict=True))), name


def _as_part(label: Label) -> tuple[str, Array] | None:
    part = part_named(label.name or "")
    if part and label.role == "part" and label.numbers is not None:
        return part, label.numbers
    if not part and len(label.texts[0]) >= 10:
        return None
    lowered = {text: text.lower() for text in label.distinct}
    if all(re.fullmatch(times.MONTH, text) for text in lowered.values()):
        return "month", np.array([_MONTHS.index(lowered[text][:3]) + 1.0 for text in label.texts])
    if all(re.fullmatch(r"q[1-4]", text) for text in lowered.values()):
        return "quarter", np.array([float(text[1]) for text in label.texts])
    return None


def _as_times(label: Label, dayfirst: bool | None) -> Times | None:
    named = is_clock_name(label.name or "")
    if label.numbers is not None and label.role != "time":
        return None
    if label.numbers is not None:
        if named or not holds_serial_dates(label.name, label.position or 0, label.numbers):
            return times.from_numbers(label.numbers, named)
        stamps = times.from_numbers(label.numbers, True).values
        day = np.datetime64(int(stamps[0] // times.DAY), "D")
        return Times(stamps, assumed=f"read {label.texts[0]} as a spreadsheet's date, {day}")
    distinct, places = label.cells
    found = times.from_texts(distinct, dayfirst, named)
    return found and found.take(places)


def find_time(labels: list[Label], dayfirst: bool | None) -> tuple[Times | None, list[Label]]:
    """The rows' times, and the columns that spell them."""
    parts: dict[str, tuple[Array, Label]] = {}
    wholes = []
    for label in labels:
        if found := _as_part(label):
            parts.setdefault(found[0], (found[1], label))
        elif (whole := _as_times(label, dayfirst)) is not None:
            wholes.append((whole, label))
    clocks = [pair for pair in wholes if times.CLOCK.fullmatch(pair[1].texts[0])]
    dates = [pair for pair in wholes if pair[0].dated]
    if dates:  # Of several dates, such as a forecast's and its origin's, that of the row varies.
        time, label = max(dates, key=lambda pair: len(dates) > 1 and len(np.unique(pair[0].values)))
        used = [label]
    elif "year" in parts:
        names = [key for key in ("year", "quarter", "month", "week", "day") if key in parts]
        numbers: dict[str, Array] = {key: parts[key][0] for key in names}
        year = numbers["year"]
        numbers["year"] = year + np.where(year < 69, 2000, np.where(year < 200, 1900, 0))
        time = times.from_parts(numbers)
        used = [parts[key][1] for key in names]
        if year.max() < 100:
            time = Times(times.in_one_century(time.values))
    elif counts := [pair for pair in wholes if pair not in clocks] or clocks:
        return counts[0][0], [counts[0][1]]
    else:
        return _without_a_year(parts)
    if not np.nansum(time.values % times.DAY):
        within: Any
        if clocks:
            within = clocks[0][0].values
            used = [*used, clocks[0][1]]
        else:
            within = sum(parts[key][0] * size for key, size in _LENGTHS.items() if key in parts)
            used += [parts[key][1] for key in _LENGTHS if key in parts]
        rival = None if time.rival is None else time.rival + within
        time = Times(time.values + within, True, rival, time.assumed)
    return time, used


def _without_a_year(parts: dict[str, tuple[Array, Label]]) -> tuple[Times | None, list[Label]]:
    """Months, days and hours come round again, so they tell the time only if they run one way."""
    used = [parts[key] for key in _PARTS if key in parts and key != "weekday"]
    if used:
        counts = sum(numbers * 400.0**k for k, (numbers, _) in enumerate(used[::-1]))
        steps = np.diff(counts)
        if (steps >= 0).all() or (len(steps) > 1 and (steps < 0).all()):
            return Times(np.asarray(counts), dated=False), [label for _, label in used]
    return None, []
