"""Adding a new table to the rows that have been seen."""

import dataclasses

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support.notes import note
from onlineumd.apps.forecasting.tables.keys import Keys, Series, TimeLabels
from onlineumd.apps.forecasting.tables.long_panels import settled
from onlineumd.apps.forecasting.tables.panel import Panel
from onlineumd.errors import InputError, brief, listed


def _differ(a: Array, b: Array) -> Array:
    return ~np.isclose(a, b, rtol=1e-12, atol=0, equal_nan=True)


def contradicts(offered: Array, known: Array) -> Array:
    """Where both have a target, and the two are not the same."""
    return ~np.isnan(offered) & ~np.isnan(known) & _differ(offered, known)


def _require_alike(old: Panel, new: Panel) -> None:
    origin = new.origin
    if old.keys.are_labelled != new.keys.are_labelled:
        raise InputError(
            f"{origin} and the state must both have a column of dates or labels, or neither"
        )
    if not new.keys.are_labelled and len(new) < old.learnt():
        raise InputError(
            f"{origin} has no dates or labels, so it must begin with the {old.learnt()} rows that "
            "the state has learnt from"
        )
    if not set(old.experts).intersection(new.experts):
        raise InputError(
            f"{origin} has none of the state's experts, such as {brief(old.experts[0])}"
        )
    if old.keys.series is None and new.keys.series_count > 1:
        raise InputError(
            f"{origin} holds {new.keys.series_count} series, but the state does not say which its "
            "rows are of. Start another state from the whole history"
        )
    if old.keys.are_grouped and old.keys.dates.dated != new.keys.dates.dated:
        raise InputError(
            f"{origin} and the state must both have dates, or both count their periods"
        )


def _with_columns_of(new: Keys, old: Keys) -> Keys:
    """A state may have begun without its one series' name, or without times of issue."""
    if new.are_grouped and not old.are_grouped and old.are_labelled:
        dates = dataclasses.replace(old.dates, dated=new.dates.dated)
        if not new.dates.dated:
            dates = dataclasses.replace(dates, times=_counts(old.dates.labels))
        if np.isnan(dates.times).any():
            raise InputError("the state's labels are no times: start another state")
        old = Keys(dates)
    if new.series and not old.series:
        only = Series(new.series.columns, new.series.keys, np.zeros(old.count, np.int64))
        old = dataclasses.replace(old, series=only)
    if new.issues and not old.issues:
        places = new.find(old)
        just_before = np.nextafter(old.dates.times, -np.inf)
        labels = np.where(places < 0, "", new.issues.labels[places])
        times = np.where(places < 0, just_before, new.issues.times[places])
        old = dataclasses.replace(
            old, issues=TimeLabels(new.issues.name, labels, times, old.dates.dated)
        )
    return old


def _counts(labels: Array) -> Array:
    try:
        return labels.astype(float)
    except ValueError:
        return np.full(len(labels), np.nan)


def _note_changes(old: Panel, new: Panel) -> None:
    at_the_end = zip(old.experts, old.forecasts[-1].tolist(), strict=True)
    active = [name for name, forecast in at_the_end if not np.isnan(forecast)]
    if joined := [name for name in new.experts if name not in old.experts]:
        note(new.origin, f"{listed(joined)} joined")
    if left := [name for name in active if name not in new.experts]:
        note(new.origin, f"{listed(left)} left")
    if old.keys.series and new.keys.series:
        known = set(old.keys.series.names)
        if fresh := [name for name in new.keys.series.names if name not in known]:
            note(new.origin, f"the series {listed(fresh)} joined")


def offered_targets(old: Keys, new: Keys, targets: Array) -> Array:
    """The new target of each old row: that of its own row, or else of another for its date."""
    offered = np.append(targets, np.nan)[new.find(old)]
    if old.issues:
        known = np.flatnonzero(~np.isnan(targets))
        places = new.take(known).without_issues().find(old, once=False)
        offered = np.where(np.isnan(offered), np.append(targets[known], np.nan)[places], offered)
    return offered


def _updated(old: Panel, new: Panel, places: Array, revise: bool) -> tuple[Panel, Array]:
    """The old rows with the new values that they take, and whether each was offered a change."""
    rows = places[places >= 0]
    names = old.experts
    given = new.take(places >= 0).with_experts(names)
    forecasts = old.forecasts.copy()
    confidence = old.confidence.copy()
    lines = old.lines.copy()

    # A row of blanks only brings a target, and a missing column says nothing.
    filled = ~np.isnan(given.forecasts)
    stated = np.isin(names, new.experts) & filled.any(axis=1, keepdims=True)
    changed = _differ(forecasts[rows], given.forecasts)
    changed |= _differ(confidence[rows], given.confidence) & filled
    is_routine = filled & np.isnan(old.targets[rows, np.newaxis])
    taken = stated & changed & (is_routine | revise)
    forecasts[rows] = np.where(taken, given.forecasts, forecasts[rows])
    confidence[rows] = np.where(taken, given.confidence, confidence[rows])
    lines[rows] = given.lines

    offered = offered_targets(old.keys, new.keys, new.targets)
    revised = contradicts(offered, old.targets)
    targets = np.where(np.isnan(old.targets) | (revised & revise), offered, old.targets)
    revised[rows] |= (stated & changed & ~is_routine).any(axis=1)
    updated = dataclasses.replace(
        old,
        forecasts=forecasts,
        targets=targets,
        confidences=None if (confidence == 1).all() else confidence,
        lines=lines,
    )
    return updated, revised


def _note_revisions(old: Panel, revised: Array, revise: bool) -> None:
    if not revised.any():
        return
    first = int(revised.argmax())
    label = brief(old.keys.name(first) or f"row {first + 1}")
    outcome = "The state takes the new values"
    if not revise:
        outcome = "The state keeps the old values; --revise takes the new ones"
    note(
        old.origin, f"{revised.sum()} past rows have been revised, the first at {label}. {outcome}"
    )


def _appended(old: Panel, fresh: Panel, learnt: int, revise: bool) -> Panel:
    """For one series, which keeps the order in which it was learnt."""
    late = fresh.keys.dates.times < np.fmax.reduce(old.keys.dates.times[:learnt], initial=-np.inf)
    if late.any() and not revise:
        label = brief(fresh.keys.name(int(late.argmax())))
        note(
            fresh.origin,
            f"left out {late.sum()} rows, from {label}, that are older than what was learnt; "
            "--revise takes them",
        )
        fresh = fresh.take(~late)
    both = Panel.joined([old, fresh])
    fixed = 0 if late.any() and revise else learnt
    order = np.arange(len(both))
    times = both.keys.dates.times[fixed:]
    if not np.isnan(times).any():
        order[fixed:] = fixed + times.argsort(kind="stable")
    return both.take(order)


def merged(old: Panel, new: Panel, *, revise: bool = False) -> Panel:
    """A row that has no target yet takes the new values. Any other does so only to `revise`."""
    if not len(old):
        return settled(new)
    _require_alike(old, new)
    _note_changes(old, new)
    learnt = old.learnt()
    names = list(dict.fromkeys(old.experts + new.experts))
    old = dataclasses.replace(
        old.with_experts(names),
        keys=_with_columns_of(new.keys, old.keys),
        lines=np.zeros(len(old), np.int64),
        origin=new.origin,
        target_name=new.target_name,
        unit=new.unit,
    )
    places = old.keys.find(new.keys)
    old, revised = _updated(old, new, places, revise)
    _note_revisions(old, revised, revise)
    if old.keys.are_grouped:
        return settled(Panel.joined([old, new.take(places < 0)]))
    named = dataclasses.replace(old.keys.dates, name=new.keys.dates.name)
    old = dataclasses.replace(old, keys=Keys(named))
    return _appended(old, new.take(places < 0), learnt, revise)
