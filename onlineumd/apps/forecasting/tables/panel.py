"""A panel of forecasts, with its targets and any confidences, row for row."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from onlineumd._support.arguments import Array
from onlineumd._support.labels import columns_for
from onlineumd.apps.forecasting.tables.keys import Keys, TimeLabels
from onlineumd.errors import brief
from onlineumd.tables.table import IN_MEMORY, NumericTable
from onlineumd.tables.times import Times


@dataclass(frozen=True, eq=False, kw_only=True)
class Panel:
    """The arrays have an entry or a row for each period of each series. What is missing is NaN."""

    names: list[str] | None
    forecasts: Array
    targets: Array
    keys: Keys
    confidences: Array | None = None
    held: Array  # Whether a row's target came together with the next one's of its series.
    lines: Array  # A row's number in `origin`, or 0 if it came from elsewhere.
    origin: str = IN_MEMORY
    unit: str = "row"  # Or "line".
    target_name: str | None = None

    @classmethod
    def awaiting(
        cls, names: list[str], forecasts: Array, keys: Keys, confidences: Array | None = None
    ) -> Self:
        """Rows that have no targets yet."""
        count = len(forecasts)
        return cls(
            names=names,
            forecasts=forecasts,
            targets=np.full(count, np.nan),
            keys=keys,
            confidences=confidences,
            held=np.zeros(count, bool),
            lines=np.zeros(count, np.int64),
        )

    @classmethod
    def empty(cls) -> Self:
        return cls.awaiting([], np.zeros((0, 0)), Keys(TimeLabels.untimed([])))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """One below the other. An expert is asleep in the parts that lack it."""
        names = list(dict.fromkeys(name for part in parts for name in part.experts))
        filled = [part.with_experts(names) for part in parts if len(part)]
        if len(filled) < 2:
            return filled[0] if filled else parts[-1].with_experts(names)
        doubted = any(part.confidences is not None for part in filled)
        return dataclasses.replace(
            filled[-1],
            forecasts=np.concatenate([part.forecasts for part in filled]),
            targets=np.concatenate([part.targets for part in filled]),
            keys=Keys.joined([part.keys for part in filled]),
            confidences=np.concatenate([part.confidence for part in filled]) if doubted else None,
            held=np.concatenate([part.held for part in filled]),
            lines=np.concatenate([part.lines for part in filled]),
        )

    def __len__(self) -> int:
        return len(self.targets)

    @property
    def experts(self) -> list[str]:
        return self.names or [f"column {i + 1}" for i in range(self.forecasts.shape[1])]

    @property
    def confidence(self) -> Array:
        """The confidences, or 1 for every cell."""
        return np.ones(self.forecasts.shape) if self.confidences is None else self.confidences

    def awake(self) -> Array:
        """Each cell's confidence, or 0 for a blank."""
        confidence = 1.0 if self.confidences is None else self.confidences
        return np.where(np.isnan(self.forecasts), 0.0, confidence)

    def learnt(self) -> int:
        """The rows up to the last that has been given a target. The others await theirs."""
        count = int(np.flatnonzero(~np.isnan(self.targets) | self.held).max(initial=-1)) + 1
        return count + 1 if count and self.held[count - 1] else count

    def pending(self) -> Array:
        """Whether each row is for a later date than any target of its series."""
        moments = self.keys.dates.times
        codes = self.keys.series_codes
        if not self.keys.are_grouped or np.isnan(moments).any():
            moments = np.arange(len(self), dtype=float)
        latest = np.full(self.keys.series_count, -np.inf)
        known = ~np.isnan(self.targets)
        np.maximum.at(latest, codes[known], moments[known])
        return moments > latest[codes]

    def take(self, rows: Array | slice) -> Self:
        return type(self)(
            names=self.names,
            forecasts=self.forecasts[rows],
            targets=self.targets[rows],
            keys=self.keys.take(rows),
            confidences=None if self.confidences is None else self.confidences[rows],
            held=self.held[rows],
            lines=self.lines[rows],
            origin=self.origin,
            unit=self.unit,
            target_name=self.target_name,
        )

    def with_experts(self, names: list[str]) -> Self:
        """With these columns, of which those that it lacks are blank."""
        if names == self.names:
            return self
        confidence = self.confidences
        return dataclasses.replace(
            self,
            names=names,
            forecasts=columns_for(names, self.forecasts, self.experts, np.nan),
            confidences=None
            if confidence is None
            else columns_for(names, confidence, self.experts, 1.0),
        )

    def without_lone_series(self) -> Self:
        """A plain table, if all that it has beyond one is the name of its only series."""
        if self.keys.series_count > 1 or self.keys.issues:
            return self
        dates = self.keys.dates
        if not dates.dated:
            dates = TimeLabels.untimed(dates.labels.tolist(), dates.name)
        return dataclasses.replace(self, keys=Keys(dates))

    def place(self, row: int) -> str:
        """Where a message says that the row is."""
        if self.lines[row]:
            return f"{self.origin}, {self.unit} {self.lines[row]}"
        return f"the row for {brief(self.keys.name(row) or f'period {row + 1}')}"

    def table(self) -> NumericTable:
        """The forecasts alone."""
        dates = self.keys.dates
        return NumericTable(
            values=self.forecasts,
            names=self.names,
            labels=dates.labels.tolist() if self.keys.are_labelled else None,
            label_name=dates.name,
            origin=self.origin,
            _positions=range(self.forecasts.shape[1]),
            _lines=self.lines,
            _times=Times(dates.times, dates.dated),
        )
