"""When each asset can be held: its first and last value, its holidays, and its bankruptcy."""

import numpy as np

from onlineumd._support.arguments import Array
from onlineumd._support.notes import counted, note
from onlineumd.errors import InputError, brief
from onlineumd.tables.table import NumericTable

_RECENT = 5  # An asset that ended within so many rows gets a warning beside the allocation.


def _since(flags: Array) -> Array:
    """Whether the flag has been set in this row or an earlier one."""
    return np.logical_or.accumulate(flags)


def until_bankruptcy(table: NumericTable, prices: bool) -> Array:
    """The values, which are blank after an asset's first 0. Relatives of 1 may pad it out."""
    values = table.values.copy()
    if prices and (early := (values == 0) & ~_since(values > 0)).any():
        note(table._cell(*np.argwhere(early)[0]), "took a 0 before the first price for a blank")
        values[early] = np.nan
    after = np.zeros(values.shape, bool)
    after[1:] = _since(values == 0)[:-1]
    revived = after & (values > 0) & (prices | (values != 1))
    if revived.any():
        column = int(revived.any(axis=0).argmax())
        raise InputError(
            f"{table._cell(int((values[:, column] == 0).argmax()), column)}: this means that the "
            "asset lost all its value, but it has a value later. If it is missing, leave it blank"
        )
    values[after] = np.nan
    if len(ruins := np.argwhere(values == 0)):
        others = f", like {counted(len(ruins) - 1, 'more asset')}" if len(ruins) > 1 else ""
        note(
            table._cell(*ruins[0]),
            f"bankrupt{others}: what was held is lost, and it is traded no more",
        )
    return values


def _blanks_so_far(known: Array) -> Array:
    """For each cell, the rows since the asset's latest value. 0 before its first."""
    rows = np.arange(len(known))[:, np.newaxis]
    return np.where(_since(known), rows - np.maximum.accumulate(known * rows), 0)


def bridged(table: NumericTable, values: Array, prices: bool) -> tuple[Array, list[str | None]]:
    """A blank between an asset's values is a day on which it did not move.

    So are blanks at its end, if it has come back from as many before. Also returns, for each asset,
    what must be said beside the next allocation.
    """
    known = ~np.isnan(values)
    bankrupt = (values == 0).any(axis=0)
    blanks = _blanks_so_far(known)
    has_more = _since(known[::-1])[::-1]
    longest_holiday = (blanks * has_more).max(axis=0)
    on_holiday = (blanks[-1] <= np.minimum(longest_holiday, _RECENT)) & ~bankrupt
    listed = _since(known) & (has_more | on_holiday)
    if (unlisted := ~listed & ~_since(values == 0)).any():
        note(
            table._cell(*np.argwhere(unlisted)[0]),
            "an asset gets no weight before its first value or after its last, as if its end were "
            "known a day ahead",
        )
    warnings = [
        _at_the_end(table, column, int(blanks[-1, column]), on_holiday[column], bankrupt[column])
        for column in range(values.shape[1])
    ]
    if not (holes := listed & ~known).any():
        return values, warnings
    note(
        table._cell(*np.argwhere(holes)[0]),
        f"took {counted(holes.sum(), 'blank')} like this for no move",
    )
    latest = np.take_along_axis(values, np.arange(len(values))[:, np.newaxis] - blanks, 0)
    return np.where(holes, latest if prices else 1.0, values), warnings


def _at_the_end(
    table: NumericTable, column: int, blanks: int, on_holiday: bool, bankrupt: bool
) -> str | None:
    if blanks > _RECENT or not (blanks or bankrupt):
        return None
    last = brief(table.labels[-1 - blanks]) if table.labels else f"row {len(table.values) - blanks}"
    if bankrupt:
        return f"bankrupt on {last}"
    if on_holiday:
        return f"no value after {last}: taken for a holiday, as before"
    note(
        table._cell(-blanks, column),
        "its values end here, so the next allocation sells it. If this is a holiday, repeat its "
        "last price, or give a return of 0",
    )
    return f"no value after {last}: taken to be delisted, but it may be a holiday"
