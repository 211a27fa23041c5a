"""All that a forecaster has been told: its configuration and rows, which decide the weights."""

import collections
import dataclasses
from typing import Any, Self

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support.files import PathLike
from onlineumd.apps.common import state
from onlineumd.apps.forecasting.envs.forecast import ForecastConfig
from onlineumd.apps.forecasting.merging import merged
from onlineumd.apps.forecasting.state_file import KIND, read_state, write_state
from onlineumd.apps.forecasting.tables.key_finder import Grouping
from onlineumd.apps.forecasting.tables.keys import Keys
from onlineumd.apps.forecasting.tables.panel import Panel
from onlineumd.errors import InputError, brief
from onlineumd.tables.times import from_texts

_ALWAYS_STORED = ("loss", "quantile", "delay", "batch")
_MOST_PARTS = 256


def _with_times(panel: Panel) -> Panel:
    """Rows that came one by one have only their labels."""
    dates = panel.keys.dates
    if panel.keys.are_grouped or not (np.isnan(dates.times).any() and all(dates.labels)):
        return panel
    times = from_texts(dates.labels.tolist())
    if times is None or not times.dated:
        return panel
    return dataclasses.replace(panel, keys=Keys(dataclasses.replace(dates, times=times.values)))


class RowHistory:
    """The rows that have been learnt from, and after them those that are `waiting` for a target."""

    def __init__(self, config: ForecastConfig, grouping: Grouping) -> None:
        self.config = config
        self.grouping = grouping
        self.replace(Panel.empty())

    def replace(self, rows: Panel) -> None:
        count = rows.learnt()
        self._learnt = [rows.take(slice(count))]
        self.waiting = rows.take(slice(count, None))
        self._rows: Panel | None = rows

    @property
    def learnt(self) -> Panel:
        self._learnt = [Panel.joined(self._learnt)]
        return self._learnt[0]

    @property
    def rows(self) -> Panel:
        if self._rows is None:
            self._rows = _with_times(Panel.joined([self.learnt, self.waiting]))
        return self._rows

    @property
    def experts(self) -> list[str]:
        return self.waiting.experts

    @property
    def is_grouped(self) -> bool:
        return self.waiting.keys.are_grouped

    def columns(self) -> Grouping:
        """What a new table must have: the columns of the rows so far, or else those asked for."""
        series = self.waiting.keys.series
        issues = self.waiting.keys.issues
        return Grouping(
            series.columns if series else self.grouping.by,
            issues.name if issues else self.grouping.issued,
        )

    def ask_for(self, grouping: Grouping, origin: str) -> None:
        """Columns may be named again, or for the first time."""
        known = self.columns()
        for flag, old, new in (
            ("by", known.by, grouping.by),
            ("issued", known.issued, grouping.issued),
        ):
            if None not in (old, new) and str(old).casefold() != str(new).casefold():
                was = " ".join(map(str, old)) if isinstance(old, list) else old
                raise InputError(
                    f"{origin} was started with --{flag} {was or 'false'}. Leave the flag out, or "
                    "start another state"
                )
        self.grouping = Grouping(
            self.grouping.by if known.by is not None else grouping.by,
            self.grouping.issued if known.issued is not None else grouping.issued,
        )

    def add(self, table: Panel, *, revise: bool = False) -> None:
        """Rows are matched by their keys, and experts by their names."""
        names = table.experts
        if len(set(names)) < len(names):
            twice = brief(collections.Counter(names).most_common(1)[0][0])
            raise InputError(
                f"{table.origin} has two experts named {twice}, and a state needs distinct names"
            )
        self.replace(merged(self.rows, table, revise=revise))

    def expect(self, rows: Panel) -> None:
        """A series' next rows, with all its experts. They replace any of their label, or none."""
        replaced = {"", *rows.keys.dates.labels}
        kept = [
            k for k, label in enumerate(self.waiting.keys.dates.labels) if label not in replaced
        ]
        self.waiting = Panel.joined([self.waiting.take(np.array(kept)), rows]) if kept else rows
        self._rows = None

    def settle(self, places: Array, rows: Panel) -> None:
        """The waiting rows at these places have been learnt from, as `rows`."""
        self._learnt.append(rows)
        if len(self._learnt) > _MOST_PARTS:
            self._learnt = [self.learnt]
        remaining = np.ones(len(self.waiting), bool)
        remaining[places] = False
        self.waiting = self.waiting.take(remaining)
        self._rows = None

    def correct(self, targets: Array) -> None:
        """Of the rows that have been learnt from."""
        self._learnt = [dataclasses.replace(self.learnt, targets=targets)]
        self._rows = None

    def save(self, path: PathLike, recipes: list[Any]) -> None:
        """`recipes` are the agents'. A setting that later releases added is left out if unused."""
        usual = dataclasses.asdict(ForecastConfig()) | {"by": None, "issued": None}
        given = dataclasses.asdict(self.config) | {
            "by": self.grouping.by,
            "issued": self.grouping.issued,
        }
        settings = {k: v for k, v in given.items() if k in _ALWAYS_STORED or v != usual[k]}
        write_state(path, settings | {"agents": recipes}, self.rows)

    @classmethod
    def load(cls, path: PathLike) -> tuple[Self, list[Any]]:
        """With the recipes of its agents."""
        settings, rows = read_state(path)
        with state.loading(path, KIND):
            added = {k: settings[k] for k in ("pool", "domain", "intervals") if k in settings}
            config = ForecastConfig.checked(
                **{key: settings[key] for key in _ALWAYS_STORED}, **added
            )
            history = cls(config, Grouping.checked(settings.get("by"), settings.get("issued")))
            recipes = list(settings["agents"])
        history.replace(rows)
        return history, recipes
