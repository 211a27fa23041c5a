"""Warnings about tables that can be read, but are probably not what the user meant."""

import re

import numpy as np

from onlineumd._support.arguments import Array
from onlineumd._support.notes import note
from onlineumd.errors import first_few
from onlineumd.tables.table import NumericTable

_CHOICE = re.compile(r"(chosen|selected)?\W?_?(arm|action|item|variant|treatment)(\W|_)?(id)?")
_OUTCOME = re.compile(
    r"rewards?|loss|cost|click(ed)?|outcome|conver\w+|propensity\w*|pscore|prob\w*"
)
_MOST_NAMED = 5
_SAMPLE = 2000  # Rows that tell a column's typical size.


@np.errstate(all="ignore")
def typical(values: Array) -> Array:
    """Each column's median size, leaving out what is missing."""
    sizes = np.abs(values[:: len(values) // _SAMPLE + 1])
    return np.ma.median(np.ma.masked_invalid(sizes), axis=0).filled(np.nan).reshape(-1)


def warn_of_columns(table: NumericTable, odd: Array, what: str) -> None:
    if odd.any() and not odd.all():
        names = [table._name(k) for k in np.flatnonzero(odd).tolist()]
        listed = first_few(names, _MOST_NAMED)
        note(table.origin, f"{listed} may not belong here: {what}. Choose the others with columns=")


def notice_losses(table: NumericTable) -> None:
    names = [name.lower() for name in (*(table.names or ()), table.label_name or "")]
    if any(map(_CHOICE.fullmatch, names)) and any(map(_OUTCOME.fullmatch, names)):
        note(
            table.origin,
            "this looks like a log of decisions, a row per pull. Here every column is taken for "
            "an arm; for a log, use onlineumd evaluate",
        )
        return
    sizes = np.abs(table.values[:: len(table.values) // _SAMPLE + 1]).max(axis=0)
    usual = np.sort(sizes)[(len(sizes) - 1) // 2]
    odd = (typical(table.values) / 100 > usual) & (usual > 0)
    warn_of_columns(table, odd, "the scale is over 100 times that of the other columns")


@np.errstate(all="ignore")
def notice_forecasts(table: NumericTable, targets: Array) -> None:
    known = np.flatnonzero(~np.isnan(targets))
    known = known[:: len(known) // (50 * _SAMPLE) + 1]
    values = table.values[known]
    targets = targets[known, np.newaxis]
    errors = typical(values - targets)
    sizes = typical(values)
    size = typical(np.where(np.isnan(values), np.nan, targets))  # An expert may have few series.
    best = np.fmin.reduce(errors)
    far = (errors > 4 * targets.std()) & (errors > 10 * best) & (errors > 0.5 * size)
    unlike = ((sizes > 8 * size) | (8 * sizes < size)) & (errors > 3 * best) & (size > 0)
    warn_of_columns(table, far | unlike, "the values are of another kind or scale than the target")
    same = (values == targets).all(axis=0) & (len(values) > 1)
    warn_of_columns(table, same, "the values are the target's own")
