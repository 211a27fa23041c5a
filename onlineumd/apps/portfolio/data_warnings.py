"""Tables of prices or returns that can be read, but are probably not what the user meant."""

import itertools
import math
import re
from collections.abc import Iterator

import numpy as np

from onlineumd._support.arguments import Array
from onlineumd._support.notes import counted, note
from onlineumd.errors import InputError
from onlineumd.tables.data_warnings import typical, warn_of_columns
from onlineumd.tables.table import NumericTable

FOR_RETURNS = "give returns=true (--returns)"
_FIELD = re.compile(r"(?<![a-z])(open|high|low|adj\w*\W?close|close|last|volume|vol|bid|ask)\b")
_NEIGHBOURS = 7  # One stock's fields lie within so many columns.
_MOST_JUMPS = 5
_SPLITS = np.log([2, 3, 4])
_BEYOND_ANY_CRASH = math.log(4.5)


def notice_prices(table: NumericTable) -> None:
    """Relatives scatter around 1 from one row to the next. Prices wander, at any level."""
    advice = (
        "give prices=true (--prices), or prices=false (--relatives) if they are price relatives"
    )
    middle = float(np.nanmedian(table.values))
    logs = np.ma.masked_invalid(np.log(table.values))
    wanders = (
        len(logs) > 2 and np.ma.diff(logs, axis=0).var(axis=0).sum() < 0.3 * logs.var(axis=0).sum()
    )
    if middle < 0.5 and not wanders:
        raise InputError(
            f"{table.origin} looks like returns, with a median of {middle:g}: {FOR_RETURNS}"
        )
    if not 0.5 <= middle <= 2:
        raise InputError(f"{table.origin} looks like prices, with a median of {middle:g}: {advice}")
    if wanders and len(logs) >= 20:
        note(table.origin, f"these values wander like prices: {advice}")


def notice_non_prices(table: NumericTable, logs: Array) -> None:
    """A volume or a count moves far more from row to row than any asset beside it."""
    moves = np.nan_to_num(typical(logs))
    usual = np.sort(moves)[(len(moves) - 1) // 2]
    odd = (moves > 0.15) & (moves > 10 * usual) & ((usual > 0) | (moves > 0.7))
    odd |= ["volume" in name.lower() for name in table.names or [""] * len(moves)]
    warn_of_columns(table, odd, "the values are of another kind or scale than the other assets'")


def _jump_kind(logs: Array, row: int, column: int, spread: float) -> str | None:
    """`spread` is the standard deviation of the asset's ordinary moves."""
    move = logs[row, column]
    others = np.delete(logs[row], column)
    market = float(np.nanmedian(others)) if np.isfinite(others).any() else 0.0
    if abs(move) < 8 * spread:
        return None
    if abs(move) >= _BEYOND_ANY_CRASH:
        return "a split, or a value in other units"
    if abs(move) < 8 * _spread(
        logs[max(row - 6, 0) : row + 7, column]
    ):  # The whole market is volatile.
        return None
    is_round = np.abs(abs(move - market) - _SPLITS).min() <= np.clip(3 * spread, 0.02, 0.08)
    is_exact = np.abs(abs(move) - _SPLITS).min() <= 0.02
    return "a split" if is_round or (is_exact and market / move < 0.25) else None


def _spread(moves: Array) -> float:
    """From the lower quartile of the moves, so that a few jumps do not count, nor stale prices."""
    sizes = np.abs(moves[np.isfinite(moves) & (moves != 0)])
    return float(np.quantile(sizes, 0.25, method="lower")) / 0.3186 if len(sizes) > 1 else 0.0


def notice_jumps(table: NumericTable, logs: Array) -> None:
    """Each asset's first. `logs` are those of the relatives, which end where the table does."""
    found = []
    offset = len(table.values) - len(logs)
    is_large = np.abs(logs) > _SPLITS[0] - 0.15
    for column in np.flatnonzero(is_large.any(axis=0)).tolist():
        spread = _spread(logs[:, column])
        rows = np.flatnonzero(is_large[:, column]).tolist()
        jumps = [(row, kind) for row in rows if (kind := _jump_kind(logs, row, column, spread))]
        if jumps:
            found.append((*jumps[0], column, len(jumps) - 1))
    for row, kind, column, more in sorted(found)[:_MOST_JUMPS]:
        later = f", with {more} more like it" if more else ""
        note(
            table._cell(row + offset, column),
            f"it moves by a factor of {math.exp(logs[row, column]):.3g}{later}. That looks like "
            f"{kind}, but counts as a real gain or loss: use adjusted prices",
        )
    if len(found) > _MOST_JUMPS:
        note(table.origin, f"has such jumps in {counted(len(found) - _MOST_JUMPS, 'more asset')}")


def _enclosed(top: Array) -> Iterator[tuple[int, ...]]:
    """High, low and two others: columns near each other that keep that order in these rows."""
    width = top.shape[1]
    for offsets in itertools.combinations(range(1, min(_NEIGHBOURS, width)), 3):
        groups = np.arange(width - offsets[-1])[:, np.newaxis] + [0, *offsets]
        values = top[:, groups]
        highest = values.max(axis=2, keepdims=True)
        lowest = values.min(axis=2, keepdims=True)
        is_high = ~(values < highest).any(axis=0)
        is_low = ~(values > lowest).any(axis=0)
        is_close = ~(highest > 2 * lowest).any(axis=(0, 2))
        for k in np.flatnonzero(is_high.any(axis=1) & is_low.any(axis=1) & is_close):
            high = groups[k, is_high[k].argmax()]
            low = groups[k, is_low[k].argmax()]
            if high != low:
                yield high, low, *(column for column in groups[k] if column not in (high, low))


def _signs_of_one_stock(prices: Array) -> int:
    """How many there are, in four columns of which the first and second enclose the others.

    Four assets may keep their order for a while too. But none begins a day where another ended the
    last, and they are seldom as close as a day's move and change places again and again.
    """
    prices = prices[(prices > 0).all(axis=1)]
    high, low, one, other = np.log(prices).T
    is_ordered = (low <= np.minimum(one, other)) & (np.maximum(one, other) <= high)
    if len(prices) < 5 or not is_ordered.all() or (high == low).mean() > 0.9:
        return 0
    move = np.abs(np.diff(other)).mean()
    overnight = min(np.abs(one[1:] - other[:-1]).mean(), np.abs(other[1:] - one[:-1]).mean())
    crossings = np.count_nonzero(np.diff(np.sign(one - other)))
    follows = overnight < 0.6 * min(np.abs(one - other).mean(), move)
    weaves = (high - low).mean() < 6 * move and crossings >= len(prices) / 5
    return [bool(follows), bool(weaves)].count(True)


def _fields_by_order(table: NumericTable) -> list[str]:
    """With few rows or many columns the signs may be chance, which gets only a warning."""
    if table._pivoted:
        return []
    rows, width = table.values.shape
    is_narrow = width <= 5
    doubtful = list[str]()
    enough_rows = 15 if width <= _NEIGHBOURS else 40
    if is_narrow:
        enough_rows = 8
    for columns in _enclosed(table.values[-30:]):
        signs = _signs_of_one_stock(table.values[:, columns])
        names = [table._name(column) for column in sorted(columns)]
        if (signs and rows >= enough_rows) or (signs == 2 and is_narrow):
            return names
        if signs and is_narrow:
            doubtful = names
    if doubtful:
        note(
            table.origin,
            f"{', '.join(doubtful)} may be one stock's open, high, low and close. If so, choose "
            "the prices with columns=",
        )
    return []


def refuse_fields(table: NumericTable, chosen: bool, may_be_prices: bool) -> None:
    """A stock's open, close and volume are no assets. LOW and OPEN alone are tickers."""
    if table._series:
        raise InputError(
            f"{table.origin} is a long table with several values for each {table._series[0]}: "
            "choose the price with columns="
        )
    if chosen:
        return
    found = (_FIELD.search(name.lower().replace("_", " ")) for name in table.names or ())
    fields = [match[1] for match in found if match]
    if len(set(fields)) < 2 or 2 * len(fields) <= table.values.shape[1]:
        fields = _fields_by_order(table) if may_be_prices else []
    if fields:
        whose = "one stock's" if len(set(fields)) == len(fields) else "each stock's"
        raise InputError(
            f"{table.origin}: the columns are {whose} fields ({', '.join(dict.fromkeys(fields))}), "
            "not assets. Choose the prices with columns="
        )
