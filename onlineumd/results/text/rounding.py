"""The numbers of a table's column as text, rounded alike and no finer than they are known."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from onlineumd._support.formats import figure

_PLAIN_DIGITS = 5  # Of the largest number in a column that shows no standard errors,
_FEWEST_DIGITS = 3  # and of its smallest.
_MOST_DIGITS = 8
_NOISE = 1e-12  # Beside a column's largest number, so little is only rounding.


@dataclass(frozen=True)
class Number:
    """A cell. It reads `before`, the value, any "to `high`" or "± `error`", and `after`."""

    value: float
    error: float | None = None  # Its standard error, which decides how the column is rounded.
    shows_error: bool = False
    high: float | None = None  # If the cell is an interval from `value`.
    form: str | None = None  # A format of its own, such as ".2%".
    before: str = ""
    after: str = ""


CellValue = Number | float | int | str | None


def formatted(value: float | None, form: str) -> Number | None:
    return None if value is None else Number(value, form=form)


def _place(value: float) -> int:
    """That of the leading digit: 0 for units, 1 for tens, −1 for tenths."""
    return math.floor(math.log10(value))


def _decimals(sizes: list[float], errors: list[float], shows_errors: bool) -> int | None:
    """Negative to round to tens or more. None if no one number of decimals suits the column."""
    longest = _MOST_DIGITS - 1 - _place(max(sizes + errors))
    plain = 0
    if sizes:
        plain = max(_PLAIN_DIGITS - 1 - _place(max(sizes)), _FEWEST_DIGITS - 1 - _place(min(sizes)))
    if not errors:
        return plain if plain <= longest else None
    known = max(1 - _place(max(errors)), -_place(min(errors)))  # Two digits, and one of each error.
    return min(known, longest) if shows_errors else min(known, longest, plain)


@dataclass(frozen=True)
class _Notation:
    decimals: int | None = None  # None gives each number so many significant digits.
    exponent: int = 0  # A power of ten that the whole column shares.

    def __call__(self, value: float) -> str:
        if self.decimals is None or not math.isfinite(value):
            return figure(value, _PLAIN_DIGITS)
        scaled = round(value / 10.0**self.exponent, self.decimals) + 0.0  # Never "-0".
        text = f"{scaled:.{max(self.decimals, 0)}f}"
        return f"{text}e{self.exponent:+03d}" if self.exponent else text


def _notation(numbers: list[Number], digits: int | None) -> _Notation:
    ends = [abs(end) for each in numbers for end in (each.value, each.high) if end]
    errors = [each.error for each in numbers if each.error]
    largest = max(filter(math.isfinite, ends + errors), default=0.0)
    sizes = [end for end in ends if _NOISE * largest < end <= largest]
    errors = [error for error in errors if _NOISE * largest < error <= largest]
    if largest < 1e-300:
        return _Notation(digits)
    exponent = 0 if 1e-4 <= largest < 1e9 else _place(largest)
    if digits is not None:
        return _Notation(digits, exponent)
    decimals = _decimals(sizes, errors, any(each.shows_error for each in numbers))
    if decimals is None or (exponent and not errors):
        return _Notation()
    decimals += exponent
    is_rough = errors and min(errors) >= 10.0 ** (exponent + 1)  # Only then are units rounded away.
    return _Notation(decimals if is_rough else max(decimals, 0), exponent)


def _in_own_form(value: float, form: str, digits: int | None) -> str:
    text = figure(value, int(form[1:-1])) if form.endswith("g") else format(value, form)
    if digits is None:
        return text
    if form.endswith("%"):
        return format(value, f".{digits}%")
    kind = "e" if "e" in text else "f"
    return format(value, f".{digits}{kind}")


def _is_zero(text: str) -> bool:
    return not re.search("[1-9a-z]", text.partition("e")[0])


def _in_its_column(value: float, error: float, notation: _Notation) -> str:
    """A column's rounding suits its largest errors, and may be too rough for this number."""
    text = notation(value)
    if not math.isfinite(value) or notation.decimals is None:
        return text
    is_in_tens = notation.decimals < 0 and not notation.exponent
    allowed = max(error / 2, abs(value) * (0.005 if is_in_tens else 0.05))
    if abs(float(text) - value) <= allowed:
        return text
    return figure(value, 2 if value == error else _FEWEST_DIGITS)


def _text(number: Number, notation: _Notation, digits: int | None) -> str:
    def spelled(value: float) -> str:
        if number.form:
            text = _in_own_form(value, number.form, digits)
        elif digits is None:
            text = _in_its_column(value, number.error or 0.0, notation)
        else:
            text = notation(value)
        if not (value and _is_zero(text)):
            return text
        if text.endswith("%"):  # A share has a unit, beside which so little is only rounding.
            return f"{100 * value:.2g}%" if abs(value) > _NOISE else text
        return figure(value, 2)

    text = spelled(number.value)
    if number.high is not None:
        text += f" to {spelled(number.high)}"
    if number.shows_error and number.error is not None:
        is_rounding = number.error <= _NOISE * abs(number.value)
        text += f" ± {spelled(0.0 if is_rounding else number.error)}"
    return number.before + text + number.after


def column_texts(cells: Sequence[CellValue], digits: int | None = None) -> list[str]:
    """`digits` after the point replaces the usual rounding. Counts and text stay as they are.

    Only 0 is ever written as 0: a number that would round to it keeps two digits of its own.

    >>> column_texts([Number(14.261, 2.17, True), Number(22.0701, 2.75, True), None])
    ['14.3 ± 2.2', '22.1 ± 2.8', '-']
    """
    cells = [Number(cell) if isinstance(cell, float) else cell for cell in cells]
    alike = [cell for cell in cells if isinstance(cell, Number) and cell.form is None]
    notation = _notation(alike, digits)
    return [
        _text(cell, notation, digits) if isinstance(cell, Number) else figure(cell)
        for cell in cells
    ]
