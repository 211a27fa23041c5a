"""A *track* is the rows of a panel that share one set of weights: a series, or a pool of them."""

from dataclasses import dataclass

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.agents.calendar import Calendar
from onlineumd.apps.forecasting.tables.panel import Panel
from onlineumd.errors import InputError


@dataclass(frozen=True, eq=False)
class Tracks:
    """Those that have the same calendar."""

    calendar: Calendar
    rows: Array  # The panel's, of shape (tracks, rounds).


def _calendar(dates: Array, issues: Array | None, held: Array) -> Calendar:
    """The rows are in the order of play."""
    distinct, periods = np.unique(dates, return_inverse=True)
    if issues is not None:
        passed = np.searchsorted(distinct, issues, side="right")
        return Calendar(periods, passed, np.searchsorted(issues, issues, "right"), looks_ahead=True)
    is_held = np.bincount(periods, held) > 0
    opening = np.flatnonzero(np.append(True, ~is_held[:-1]))  # The first period of each occasion.
    passed = opening[np.searchsorted(opening, periods, side="right") - 1]
    return Calendar(periods, passed, np.searchsorted(passed, passed, side="right"))


def _dates(panel: Panel) -> Array:
    """The rows of a plain table are each a period, whatever their labels say."""
    times = panel.keys.dates.times
    if panel.keys.are_grouped and not np.isnan(times).any():
        return times
    return np.arange(len(panel), dtype=float)


def _rows_of_tracks(panel: Panel, pool: bool) -> list[Array]:
    keys = panel.keys
    if not pool:
        return keys.rows_of_each_series()
    if keys.series_count > 1 and not keys.are_labelled:
        raise InputError(f"{panel.origin} needs a column of dates, for its series to share weights")
    return [np.arange(len(panel))]


def tracks_of(panel: Panel, pool: bool) -> list[Tracks]:
    dates = _dates(panel)
    issues = panel.keys.issues
    moments = [dates, issues.times] if issues else [dates]
    calendars: dict[bytes, Calendar] = {}
    members: dict[bytes, list[Array]] = {}
    shapes: dict[bytes, bytes] = {}  # Most series have the same dates, which saves the work.
    for rows in _rows_of_tracks(panel, pool):
        facts = b"".join(column[rows].tobytes() for column in (*moments, panel.held))
        if facts not in shapes:
            made = _calendar(dates[rows], issues.times[rows] if issues else None, panel.held[rows])
            shapes[facts] = made.as_rows().tobytes()
            calendars.setdefault(shapes[facts], made)
        members.setdefault(shapes[facts], []).append(rows)
    return [Tracks(calendars[shape], np.array(rows)) for shape, rows in members.items()]


def is_by_the_row(calendar: Calendar) -> bool:
    """Whether a delay and a batch size say all that it does."""
    rounds = np.arange(len(calendar.periods))
    each_alone = (calendar.periods == rounds).all() and (calendar.passed == rounds).all()
    return bool(each_alone and (calendar.occasion_ends == rounds + 1).all())


def known_from(panel: Panel, pool: bool, delay: int, batch: int) -> Array:
    """For each row, the first later row that may use its target. The number of rows, if none."""
    found = np.empty(len(panel), np.int64)
    for tracks in tracks_of(panel, pool):
        count = tracks.rows.shape[1]
        rounds = np.minimum(tracks.calendar.arrivals(delay, batch).known_from, count)
        beyond = np.full((len(tracks.rows), 1), len(panel))
        found[tracks.rows] = np.hstack([tracks.rows, beyond])[:, rounds]
    return found
