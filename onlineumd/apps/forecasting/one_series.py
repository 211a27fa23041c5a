"""A `Forecaster` on one series, whose rows are learnt in the order of their targets."""

import dataclasses
from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support import arguments as check
from onlineumd._support.labels import labelled
from onlineumd.agents.base import Agent
from onlineumd.apps.forecasting.driver.row_by_row import RowByRow
from onlineumd.apps.forecasting.frames import row_label
from onlineumd.apps.forecasting.history import RowHistory
from onlineumd.apps.forecasting.tables.outliers import note_outliers
from onlineumd.apps.forecasting.tables.panel import Panel
from onlineumd.errors import InputError, brief
from onlineumd.results.records.verdict import Verdict


class OneSeries:
    def __init__(self, agent: Agent, history: RowHistory) -> None:
        self.agent = agent
        self.history = history
        self._row_by_row: RowByRow | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_row_by_row": None}

    def _ready(self, experts: list[str], room: int = 0) -> RowByRow:
        """After a new expert, a larger batch or loading, the past is played again."""
        known = self._row_by_row
        if known is None or known.experts != experts or known.capacity < room:
            learnt = self.history.learnt.with_experts(experts)
            self._row_by_row = known = RowByRow(self.agent, self.history.config, learnt, room)
        return known

    def predict(self, rows: Panel) -> list[float]:
        forecasts = [np.nan] * len(rows)
        if rows.experts:
            forecasts, warnings = self._ready(rows.experts).predict(rows)
            if warnings:
                note_outliers(rows, warnings, np.ones(len(rows), bool))
        self.history.expect(rows)
        return forecasts

    def _places(self, given: dict[str, Any]) -> tuple[Array, Array]:
        labels = self.history.waiting.keys.dates.labels.tolist()
        if strangers := given.keys() - set(labels):
            raise InputError(f"no forecast for {brief(min(strangers))} awaits a target")
        places = [k for k, label in enumerate(labels) if label in given]
        return np.array(places, int), check.floats("the target", [given[labels[k]] for k in places])

    def _matched(self, target: Any) -> tuple[Array, Array]:
        """The places of waiting rows, and their targets."""
        given = labelled(target)
        waiting = self.history.waiting
        if given is not None and all(waiting.keys.dates.labels):
            return self._places({row_label(key): value for key, value in given.items()})
        if given is not None and set(given) == set(range(len(waiting))):
            target = [given[row] for row in range(len(waiting))]
        values = np.atleast_1d(check.floats("the target", np.nan if target is None else target))
        if values.shape != (len(waiting),):
            advice = "give as many targets, or label them" if len(waiting) else "call predict first"
            raise InputError(f"{len(waiting)} rows await a target: {advice}")
        return np.arange(len(waiting)), values

    def _learn(self, places: Array, targets: Array) -> int:
        held = np.arange(len(places)) < len(places) - 1
        rows = self.history.waiting
        rows = rows if len(places) == len(rows) else rows.take(places)
        rows = dataclasses.replace(rows, targets=np.array(targets), held=held)
        try:
            failed = self._ready(rows.experts, len(rows)).learn(rows) if rows.experts else 0
        except BaseException:
            self._row_by_row = None  # It may have learnt some of them.
            raise
        self.history.settle(places, rows)
        return failed

    def update(self, target: Any, revise: bool) -> int:
        """Returns the checks that failed."""
        if revise:
            return self._revise(labelled(target))
        places, targets = self._matched(target)
        return self._learn(places, self.history.config.checked_targets(targets))

    def _revise(self, given: dict[Any, Any] | None) -> int:
        if given is None:
            raise InputError("to revise, give the targets by their labels")
        given = {row_label(key): value for key, value in given.items()}
        learnt = self.history.learnt
        config = self.history.config
        labels = learnt.keys.dates.labels.tolist()
        offered = check.floats("the target", [given.get(label, np.nan) for label in labels])
        corrected = np.where(np.isnan(config.checked_targets(offered)), learnt.targets, offered)
        places, targets = self._places({key: given[key] for key in given.keys() - set(labels)})
        config.checked_targets(targets)
        self.history.correct(corrected)
        self._row_by_row = None
        return self._learn(places, targets)

    def weights(self) -> dict[str, float]:
        experts = self.history.experts
        if not experts:
            return {}
        context = np.ones(len(experts))  # All are awake.
        if self.agent._is_improper:  # Its weights depend on the forecasts.
            context = self.history.rows.forecasts[-1]
        return dict(zip(experts, self._ready(experts).weights(context).tolist(), strict=True))

    def all_forecasts(self) -> tuple[Array, Array]:
        """One for each row, and the places of those that wait."""
        rows = self.history.rows
        waiting = self.history.waiting
        forecasts = np.full(len(rows), np.nan)
        if rows.experts:
            row_by_row = self._ready(self.history.experts)
            forecasts = np.array(row_by_row.forecasts + row_by_row.predict(waiting)[0])
        return forecasts, np.arange(len(rows) - len(waiting), len(rows))

    def outcome(self) -> tuple[Array, Array, Verdict]:
        """The forecasts and the targets of the rows that have been learnt, and the verdict."""
        if not self.history.experts:
            return np.zeros(0), np.zeros(0), Verdict(None, 0)
        row_by_row = self._ready(self.history.experts)
        verdict = Verdict(row_by_row.claim, row_by_row.violations)
        return np.array(row_by_row.forecasts), self.history.learnt.targets, verdict
