"""Price relatives from a table of prices, returns or relatives."""

import dataclasses
from typing import Any

import numpy as np

from onlineumd._arguments import Array, flag
from onlineumd._notes import note
from onlineumd.errors import InputError
from onlineumd.tables.oddities import refuse_fields, typical, warn_of_columns
from onlineumd.tables.reader import options_from, read_in_order
from onlineumd.tables.table import NumericTable

_RETURNS = "give returns=true (--returns)"


def _notice_prices(table: NumericTable) -> None:
    """Relatives scatter around 1 from one row to the next. Prices wander, at any level."""
    advice = (
        "give prices=true (--prices), or prices=false (--relatives) if they are price relatives"
    )
    middle, logs = float(np.nanmedian(table.values)), np.ma.masked_invalid(np.log(table.values))
    wanders = (
        len(logs) > 2 and np.ma.diff(logs, axis=0).var(axis=0).sum() < 0.3 * logs.var(axis=0).sum()
    )
    if middle < 0.5 and not wanders:
        raise InputError(
            f"{table.origin} looks like returns, with a median of {middle:g}: {_RETURNS}"
        )
    if not 0.5 <= middle <= 2:
        raise InputError(f"{table.origin} looks like prices, with a median of {middle:g}: {advice}")
    if wanders and len(logs) >= 20:
        note(table.origin, f"these values wander like prices: {advice}")


def _notice_strangers(table: NumericTable, relatives: Array) -> None:
    """A volume or a count moves far more from row to row than any asset beside it."""
    moves = np.nan_to_num(typical(np.log(relatives)))
    usual = np.sort(moves)[(len(moves) - 1) // 2]
    odd = (moves > 0.15) & (moves > 10 * usual) & ((usual > 0) | (moves > 0.7))
    odd |= ["volume" in name.lower() for name in table.names or [""] * len(moves)]
    warn_of_columns(table, odd, "the values are of another kind or scale than the other assets'")


def _bridged(table: NumericTable, prices: bool) -> Array:
    """A blank between an asset's first and last value is a day on which it did not move."""
    values, known = table.values, ~np.isnan(table.values)
    listed = np.maximum.accumulate(known) & np.maximum.accumulate(known[::-1])[::-1]
    if not listed.all():
        row, column = np.argwhere(~listed)[0]
        note(
            table._cell(row, column),
            "an asset gets no weight before its first value or after its last, as if its end were "
            "known a day ahead",
        )
    if not (holes := listed & ~known).any():
        return values
    note(
        table._cell(*np.argwhere(holes)[0]),
        f"took {holes.sum()} blanks like this for days with no move",
    )
    latest = np.maximum.accumulate(known * np.arange(len(values))[:, np.newaxis])
    return np.where(holes, np.take_along_axis(values, latest, 0) if prices else 1.0, values)


def read_market(
    source: Any, prices: bool | None, returns: bool, reading: dict[str, Any]
) -> tuple[NumericTable, Array]:
    """The table, and its relatives, which are NaN where an asset cannot be held."""
    table = read_in_order(source, options_from(reading))
    refuse_fields(table, reading.get("columns") is not None)
    if prices is not None and flag("prices", prices) and returns:
        raise InputError("the table holds prices or returns, not both")
    if not (filled := ~np.isnan(table.values).all(axis=1)).all():
        if not filled.any():
            table._require_complete()
        note(
            table._row(int(filled.argmin())),
            f"skipped {(~filled).sum()} rows like this with no value",
        )
        table = table._take(np.flatnonzero(filled))
    for row, column in np.argwhere(table.values <= -returns)[:1]:
        advice = (
            "a return must be above -1: write 2% or 0.02, not 2"
            if returns
            else f"prices and price relatives must be positive. For returns, {_RETURNS}"
        )
        raise InputError(
            f"{table._cell(row, column)}: {table.values[row, column]:g} is too low; {advice}"
        )
    if returns:
        if np.nanmedian(np.abs(table.values)) > 0.25:
            note(table.origin, "these returns are huge: they are read as fractions, so 1 is 100%")
        table = dataclasses.replace(table, values=1 + table.values)
    elif prices is None:
        _notice_prices(table)
    relatives = _bridged(table, bool(prices))
    if prices:
        if len(relatives) < 2:
            raise InputError(f"{table.origin} needs at least two rows of prices")
        relatives = relatives[1:] / relatives[:-1]
        for row in np.flatnonzero(np.isnan(relatives).all(axis=1))[:1]:
            raise InputError(f"{table._row(row + 1)}: no asset has a price both here and before")
    _notice_strangers(table, relatives)
    return table, relatives
