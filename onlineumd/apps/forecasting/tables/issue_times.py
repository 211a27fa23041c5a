"""The column that says when each row's forecasts were made."""

import numpy as np

from onlineumd._support.notes import note
from onlineumd.apps.forecasting.tables.keys import Stamps
from onlineumd.errors import InputError, brief
from onlineumd.tables import times
from onlineumd.tables.structure.roles import Label
from onlineumd.tables.table import NumericTable
from onlineumd.tables.times import Times


def issue_times(label: Label, dates: Times, shown: list[Label]) -> Times | None:
    """Read as the rows' own dates were, which `shown` spells. None unless they can be compared."""
    distinct, places = label.cells
    beside = []
    if len(shown) == 1 and shown[0].numbers is not None:  # A count may pass for a year on its own.
        beside = shown[0].distinct
    found = times.from_texts(distinct + beside, named_date=dates.dated)
    found = found and found.take(places)
    if found is None or found.dated != dates.dated:
        return None
    if found.rival is None:
        return found
    distances = [np.nansum(np.abs(dates.values - each)) for each in (found.values, found.rival)]
    return Times(found.values if distances[0] <= distances[1] else found.rival)


def mostly_precede(issues: Times, dates: Times) -> bool:
    return bool((issues.values <= dates.values).sum() >= (issues.values > dates.values).sum())


def hint_at_issues(origin: str, others: list[Label], dates: Times, shown: list[Label]) -> None:
    """Of a column that could be the time of issue, but is not called so."""
    for label in others:
        found = issue_times(label, dates, shown) if dates.dated and label.role == "text" else None
        if found and (found.values < dates.values).all() and np.ptp(found.values):
            note(
                origin,
                f"if {brief(label.name)} is when each forecast was made, name it with issued= "
                "(--issued). Until then each target is taken to be known by the next date",
            )


def checked_issues(table: NumericTable, label: Label, issues: Times, experts: int) -> Stamps:
    """Only a row that has no forecast, in the first `experts` columns, may go without a time."""
    lacking = np.isnan(issues.values) & ~np.isnan(table.values[:, :experts]).all(axis=1)
    if lacking.any():
        row = int(lacking.argmax())
        raise InputError(
            f"{table._row(row)}: cannot read the {brief(label.name)} {brief(label.texts[row])!r} "
            "as a time"
        )
    return Stamps(label.name, np.array(label.texts, object), issues.values, issues.dated)
