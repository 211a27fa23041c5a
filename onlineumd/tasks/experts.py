"""Combining forecasts, some of which may be missing."""

from typing import Any, Self

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._notes import note
from onlineumd.envs._links import LINKS
from onlineumd.envs.assessment import Outcome
from onlineumd.envs.base import keeping_notes
from onlineumd.errors import InputError
from onlineumd.tables.panels import Panel, read_panel
from onlineumd.tasks.prediction import ERRORS, METRICS, Prediction


class Experts(Prediction):
    """Combine forecasts, a column per expert, under the squared, absolute or another loss.

    Give a second table of `targets`, or name the `target` column of the first. A blank forecast is
    an expert asleep, and `confidences` is a table of numbers in [0, 1] like the first. Rows that
    have no target get a forecast. Other keywords go to `read_table`.
    """

    _benchmark_names = ("best fixed mix", "mean of the experts")

    @keeping_notes
    def __init__(
        self,
        forecasts: Any,
        targets: Any = None,
        loss: str = "squared",
        *,
        target: Any = None,
        quantile: float = 0.5,
        confidences: Any = None,
        domain: Any = "simplex",
        **reading: Any,
    ) -> None:
        self._set_loss(loss, ERRORS, quantile)
        self._load_panel(read_panel(forecasts, targets, target, confidences, reading), domain)

    def _load_panel(self, panel: Panel, domain: Any) -> None:
        table, rows = panel.table, self._fill_blanks(panel.table.values, panel.confidences)
        silent = np.zeros(len(rows), bool) if self._awake is None else ~self._awake.any(axis=1)
        targets = np.where(silent, np.nan, panel.targets)
        if np.isnan(targets).all():
            raise InputError(f"{table.origin} has no row with both a target and a forecast")
        known = int(np.flatnonzero(~np.isnan(targets))[-1]) + 1
        for what, lacking in (
            ("forecast at all", silent),
            ("target", np.isnan(panel.targets[:known])),
        ):
            if count := int(lacking.sum()):
                more = f", as do {count - 1} more like it" * (count > 1)
                note(
                    table._row(int(lacking.argmax())), f"has no {what}, so it teaches nothing{more}"
                )
        if self.loss == "percentage" and (targets == 0).any():
            row = int((targets == 0).argmax())
            raise InputError(f"{table._row(row)}: the target is 0, so there is no percentage loss")
        self._pending, self._metric = rows[known:], METRICS.get(self.loss, "mean_loss")
        self._load(table, rows, targets[:known], LINKS.index(self.loss), domain)
        self.forecasts = table.origin

    def _facts(self, horizon: int) -> dict[str, Any]:
        shown = {"features": self.domain._n, "comparator": lambda: self._best(horizon)[0]}
        return super()._facts(horizon) | shown | {"loss": self.loss}

    def _fields(self, outcome: Outcome, rounds: Array) -> dict[str, Any]:
        fields = super()._fields(outcome, rounds)
        if self._awake is not None and "forecasts" in fields:
            fields["forecasts"][~self._awake[: len(fields["forecasts"])].any(axis=1)] = np.nan
        return fields

    def _benchmarks(self, horizon: int) -> list[tuple[str, Array]]:
        return super()._benchmarks(horizon) if self._awake is None else self._yardsticks(horizon)

    def _yardsticks(self, horizon: int) -> list[tuple[str, Array]]:
        rows, taught = self._rows[:horizon, :-1], ~np.isnan(self._rows[:horizon, -1])
        awake = np.ones(rows.shape, bool) if self._awake is None else self._awake[:horizon] > 0
        medians = np.ma.median(np.ma.array(rows, mask=~awake), axis=1).filled(0.0)
        # Over its own rounds, among the experts that were there for at least half as many as any.
        own, counts = awake * self._experts_losses(horizon), awake[taught].sum(axis=0)
        means = np.where(
            2 * counts >= max(counts.max(), 1), own.sum(axis=0) / np.maximum(counts, 1), np.inf
        )
        best, gaps = int(means.argmin()), not awake[taught].all()
        partly = f", on its own {counts[best]} rows" * bool(counts[best] < taught.sum())
        return [
            ("mean of the experts", self._link(rows.mean(axis=1), horizon)),
            ("median of the experts", self._link(medians, horizon)),
            (
                f"best expert: {self._column_names()[best]}{partly}",
                own[:, best] * taught.sum() / max(counts[best], 1),
            ),
            (
                "best fixed mix" + ", with the mean for blanks" * gaps,
                self._losses_of(self._best(horizon)[0], horizon),
            ),
        ]


class Forecast(Experts):
    """What the command of that name runs: the same, with fewer and more telling benchmarks."""

    _called = "experts"
    _held: Array | None = None

    @classmethod
    def of(cls, panel: Panel, loss: str, quantile: float, held: Any = None) -> Self:
        """`held` is 1 where a row's target came together with the next one's."""
        task = cls.__new__(cls)
        if np.any(held):
            task._held = held
        task._set_loss(loss, ERRORS, quantile)
        task._load_panel(panel, "simplex")
        return task

    def _facts(self, horizon: int) -> dict[str, Any]:
        if self._held is None:
            return super()._facts(horizon)
        taught = ~np.isnan(self._all_rows()[:, -1]) + 2 * self._held.astype(np.int64)
        return super()._facts(horizon) | {"taught": taught, "live": True}  # Any row may be held.

    def _benchmarks(self, horizon: int) -> list[tuple[str, Array]]:
        return self._yardsticks(horizon)
