"""A `Forecaster` on a long table. Its keys decide what is known when, and each call replays it."""

import dataclasses
from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support import arguments as check
from onlineumd._support.labels import labelled
from onlineumd.agents.base import Agent
from onlineumd.apps.forecasting.driver.all_tracks import TrackResults, play_tracks
from onlineumd.apps.forecasting.frames import long_targets
from onlineumd.apps.forecasting.history import RowHistory
from onlineumd.apps.forecasting.merging import contradicts, merged, offered_targets
from onlineumd.apps.forecasting.tables.keys import Keys
from onlineumd.apps.forecasting.tables.outliers import note_outliers, outlier_warnings
from onlineumd.apps.forecasting.tables.panel import Panel
from onlineumd.errors import InputError, brief
from onlineumd.results.records.verdict import Verdict


def _held_together(rows: Panel, has_target: Array) -> Array:
    """The waiting rows of a series, up to the last that has a target now, form a batch."""
    if rows.keys.issues:
        return rows.held
    places = np.arange(len(rows))
    codes = rows.keys.series_codes
    last = np.full(rows.keys.series_count, -1)
    np.maximum.at(last, codes[has_target], places[has_target])
    return rows.held | (rows.pending() & (places < last[codes]))


class ManySeries:
    def __init__(self, agent: Agent, history: RowHistory) -> None:
        self.agent = agent
        self.history = history
        self._latest: tuple[Keys, list[Any]] | None = None  # The last frame's keys and index.

    def _play(self, rows: Panel) -> TrackResults:
        return play_tracks(rows, [self.agent], self.history.config)[0]

    def predict(self, new: Panel, index: list[Any]) -> Array:
        old = self.history.rows
        if old.keys.are_grouped:
            replaced = (new.keys.find(old.keys) >= 0) & old.pending()
            old = old.take(~replaced)
        rows = merged(old, new)
        places = rows.keys.find(new.keys)
        played = self._play(rows)
        warnings = outlier_warnings(rows)
        of_new_rows = {row: warnings[row] for row in places.tolist() if row in warnings}
        note_outliers(rows, of_new_rows, rows.pending())
        self.history.replace(rows)
        self._latest = new.keys, index
        return np.append(played.rows.forecasts, np.nan)[places]

    def _of_the_last_frame(self, target: Any) -> tuple[Keys, Array]:
        if self._latest is None:
            raise InputError("label the targets with their series and dates, or call predict first")
        keys, index = self._latest
        given = labelled(target)
        if given is not None:
            if unknown_rows := given.keys() - set(index):
                raise InputError(f"the last frame had no row {brief(min(map(str, unknown_rows)))}")
            target = [given.get(label, np.nan) for label in index]
        values = np.atleast_1d(check.floats("the target", np.nan if target is None else target))
        if values.shape != (keys.count,):
            raise InputError(
                f"the last frame had {keys.count} rows: give as many targets, or label them"
            )
        return keys, values

    def update(self, target: Any, revise: bool) -> int:
        """Returns the checks that fail on the whole history."""
        rows = self.history.rows
        keys, values = long_targets(target, rows.keys) or self._of_the_last_frame(target)
        self.history.config.checked_targets(values)
        unknown_rows = (rows.keys.without_issues().find(keys, once=False) < 0) & ~np.isnan(values)
        if unknown_rows.any():
            name = brief(keys.name(int(unknown_rows.argmax())))
            raise InputError(f"no forecast for {name} awaits a target")
        offered = offered_targets(rows.keys, keys, values)
        changed = contradicts(offered, rows.targets)
        if changed.any() and not revise:
            name = brief(rows.keys.name(int(changed.argmax())))
            raise InputError(f"{name} already has another target: give revise=True to correct it")
        updated = dataclasses.replace(
            rows,
            targets=np.where(np.isnan(offered), rows.targets, offered),
            held=_held_together(rows, ~np.isnan(offered) & np.isnan(rows.targets)),
        )
        failed = int(self._play(updated).failed.sum())
        self.history.replace(updated)
        return failed

    def weights(self) -> dict[str, Any]:
        rows = self.history.rows
        found = [
            dict(zip(rows.experts, weights, strict=True))
            for weights in self._play(rows).next_weights.tolist()
        ]
        if rows.keys.series is None or self.history.config.pool:
            return found[rows.keys.series_codes[0]]
        return dict(zip(rows.keys.series.names, found, strict=True))

    def all_forecasts(self) -> tuple[Array, Array]:
        """One for each row, and the places of those that wait."""
        rows = self.history.rows
        waiting = np.flatnonzero(rows.pending())
        by_series = np.argsort(rows.keys.series_codes[waiting], kind="stable")
        return self._play(rows).rows.forecasts, waiting[by_series]

    def outcome(self) -> tuple[Array, Array, Verdict]:
        """Every row's forecast and target, and the verdict."""
        played = self._play(self.history.rows)
        verdict = Verdict(played.claim, int(played.failed.sum()))
        return played.rows.forecasts, self.history.rows.targets, verdict
