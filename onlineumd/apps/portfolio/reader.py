"""Price relatives from a table of prices, returns or relatives."""

import dataclasses
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

from onlineumd._support.arguments import Array
from onlineumd._support.notes import counted, note
from onlineumd.apps.portfolio.data_warnings import (
    FOR_RETURNS,
    notice_jumps,
    notice_non_prices,
    notice_prices,
    refuse_fields,
)
from onlineumd.apps.portfolio.listings import bridged, until_bankruptcy
from onlineumd.errors import InputError
from onlineumd.tables.reader import options_from, read_in_order
from onlineumd.tables.table import NumericTable

Kind = Literal["prices", "returns", "percent", "relatives", "probably relatives"]
_MARKERS = (-99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.99, -99999)
_TOO_LOW: dict[Kind, str] = {
    "returns": "a return cannot be below -1. If they are in percent, give percent=true (--percent)",
    "percent": "a return cannot be below -100%",
}


class Market(NamedTuple):
    table: NumericTable
    relatives: Array  # NaN where an asset cannot be held, and 0 where it goes bankrupt.
    tradable: Array  # Whether each asset can be held on the next day,
    warnings: list[str | None]  # and what must be said of that.


def _without_markers(table: NumericTable, kind: Kind) -> NumericTable:
    """Returns that were in percent may have been divided by 100, with their markers."""
    values = table.values
    marked = np.isin(values, _MARKERS) | ((values == -99) & (kind != "percent"))
    if kind == "returns" or table._percentages:
        divided = np.isin(table._positions, list(table._percentages)) | (kind == "returns")
        marked |= divided & (np.isclose(values, -0.9999, 1e-9) | np.isclose(values, -9.99, 1e-9))
    if not marked.any():
        return table
    row, column = np.argwhere(marked)[0]
    note(
        table._cell(row, column),
        f"took {counted(marked.sum(), 'value')} like {values[row, column]:g} for missing data",
    )
    return dataclasses.replace(table, values=np.where(marked, np.nan, values))


def _without_empty_rows(table: NumericTable) -> NumericTable:
    filled = ~np.isnan(table.values).all(axis=1)
    if filled.all():
        return table
    if not filled.any():
        table._require_complete()
    first = table._row(int(filled.argmin()))
    note(first, f"skipped {(~filled).sum()} rows like this with no value")
    return table._take(np.flatnonzero(filled))


def _as_levels(table: NumericTable, kind: Kind) -> NumericTable:
    """Prices or relatives, of which none is negative."""
    values = table.values
    if kind == "percent":  # A cell with a percent sign has been divided already.
        values = values / np.where(np.isin(table._positions, list(table._percentages)), 1, 100)
    levels = 1 + values if kind in ("returns", "percent") else values
    too_low = levels <= 0 if kind == "probably relatives" else levels < 0
    if too_low.any():
        row, column = np.argwhere(too_low)[0]
        usual = f"prices and price relatives must be positive. For returns, {FOR_RETURNS}"
        if levels[row, column] == 0:
            usual += ". A 0 is a bankruptcy only if you say what the table holds"
        raise InputError(
            f"{table._cell(row, column)}: {table.values[row, column]:g} is too low; "
            f"{_TOO_LOW.get(kind, usual)}"
        )
    if kind == "returns" and np.nanmedian(np.abs(values)) > 0.25:
        advice = "For percent, give percent=true (--percent)"
        note(
            table.origin,
            f"these returns are huge: they are read as fractions, so 1 is 100%. {advice}",
        )
    if (
        kind == "percent"
        and np.nanmedian(np.abs(values)) < 5e-4
        and np.nanmax(np.abs(values)) < 5e-3
    ):
        note(table.origin, "these returns are tiny: they are read as percent, so 0.01 is 0.01%")
    return dataclasses.replace(table, values=levels)


def read_market(source: Any, kind: Kind, reading: Mapping[str, Any]) -> Market:
    prices = kind == "prices"
    table = read_in_order(source, options_from(reading))
    table = _without_empty_rows(_without_markers(table, kind))
    may_be_prices = prices or (kind == "probably relatives" and np.nanmedian(table.values) > 2)
    refuse_fields(table, reading.get("columns") is not None, bool(may_be_prices))
    table = _as_levels(table, kind)
    if kind == "probably relatives":
        notice_prices(table)
    values, warnings = bridged(table, until_bankruptcy(table, prices), prices)
    if prices and len(values) < 2:
        raise InputError(f"{table.origin} needs at least two rows of prices")
    relatives = values[1:] / values[:-1] if prices else values
    tradable = values[-1] > 0
    if not tradable.any():
        raise InputError(f"{table.origin}: every asset has ended or gone bankrupt by the last row")
    if (closed := np.isnan(relatives).all(axis=1)).any():
        offset = 1 if prices else 0  # The first row of prices has no relative.
        row = table._row(int(closed.argmax()) + offset)
        raise InputError(f"{row}: no asset has a price both here and before")
    logs = np.log(np.where(relatives > 0, relatives, np.nan))
    notice_non_prices(table, logs)
    notice_jumps(table, logs)
    return Market(table=table, relatives=relatives, tradable=tradable, warnings=warnings)
