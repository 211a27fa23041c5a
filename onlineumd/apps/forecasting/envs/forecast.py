"""The task that the command `forecast` runs, and its configuration."""

import dataclasses
import re
from dataclasses import dataclass
from typing import Any, Self, cast

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support import arguments as check
from onlineumd._support.notes import note
from onlineumd.agents.setting import HAS_FEEDBACK, HELD, Setting
from onlineumd.apps.forecasting.envs.experts import Experts
from onlineumd.apps.forecasting.envs.tracks import known_from
from onlineumd.apps.forecasting.results.intervals import checked_levels
from onlineumd.apps.forecasting.results.record import ForecastRecord, IntervalRequest
from onlineumd.apps.forecasting.tables.panel import Panel
from onlineumd.engine.job import Conditions
from onlineumd.errors import InputError, brief
from onlineumd.geometry.domains import Simplex, as_domain
from onlineumd.simulation.tasks.prediction import ERRORS, checked_loss
from onlineumd.simulation.tasks.task import BenchmarkLosses

_MOST_CELLS = 10**6  # With more forecasts than this in several series, no best mix is solved for.


def _simplex(call: str) -> Simplex:
    """A state holds this text, so it must never name a file."""
    if not re.fullmatch(r"\s*simplex\s*(\([^()]*\))?\s*", call) or ".py" in call:
        raise InputError(f"the weights need a simplex, such as simplex(cap=0.5), not {brief(call)}")
    return cast(Simplex, as_domain(call))


@dataclass(frozen=True, kw_only=True)
class ForecastConfig:
    """How forecasts are combined. A state keeps them under these names."""

    loss: str = "squared"
    quantile: float = 0.5
    delay: int = 0
    batch: int = 1
    pool: bool = False
    domain: str = "simplex"
    intervals: list[float] = dataclasses.field(default_factory=list)  # Levels, in percent.

    @classmethod
    def checked(cls, **given: Any) -> Self:
        raw = cls(**given)
        loss, quantile = checked_loss(raw.loss, raw.quantile)
        late = Conditions.checked(delay=raw.delay, batch=raw.batch)
        domain = _simplex(raw.domain)
        return cls(
            loss=loss,
            quantile=quantile,
            delay=late.delay,
            batch=late.batch,
            pool=check.flag("pool", raw.pool),
            domain=repr(Simplex(floor=domain.floor, cap=domain.cap)),
            intervals=checked_levels(raw.intervals),
        )

    def checked_targets(self, targets: Array) -> Array:
        if np.isinf(targets).any() or (self.loss == "percentage" and (targets == 0).any()):
            raise InputError("a target must be finite, and not 0 under the percentage loss")
        return targets


def _shifting_gap(times: Array, batch: int) -> int | None:
    """The first row after an odd step within a batch, unless every batch has it there."""
    steps = np.diff(times)
    places = np.arange(1, len(times)) % batch
    usual = np.median(steps)
    odd = (np.abs(steps - usual) > 0.5 * usual) & (places > 0)
    habitual = np.bincount(places, odd, batch) == np.bincount(places, minlength=batch)
    rows = np.flatnonzero(odd & ~habitual[places])
    return int(rows[0]) + 1 if len(rows) else None


def notice_shifted_batches(panel: Panel, config: ForecastConfig) -> None:
    """Batches are counted, so one missing hour puts a later day's row in every batch after it."""
    keys = panel.keys
    times = panel.keys.dates.times
    if config.batch == 1 or keys.issues or np.isnan(times).any():
        return
    pooled = config.pool and keys.series_count > 1
    tracks = [np.unique(times, return_index=True)[1]] if pooled else keys.rows_of_each_series()
    for rows in tracks:
        if len(rows) > 2 and (gap := _shifting_gap(times[rows], config.batch)):
            before, after = (brief(keys.dates.labels[row]) for row in rows[gap - 1 : gap + 1])
            note(
                panel.place(rows[gap]),
                f"{after} follows {before}, which shifts every later batch of {config.batch}, so a "
                "forecast may use targets that came after it. Add a column that says when each "
                "forecast was made, and name it with --issued",
            )
            return


class Forecast(Experts):
    """The same as `Experts`, with fewer and more telling benchmarks, and any intervals."""

    _called = "experts"
    _held: Array | None = None

    @classmethod
    def of(cls, panel: Panel, config: ForecastConfig) -> Self:
        """For several series it only scores the benchmarks, since each is played by itself."""
        task = cls.__new__(cls)
        if panel.held.any() and not panel.keys.are_grouped:
            task._held = panel.held.astype(float)
        task._set_loss(config.loss, ERRORS, config.quantile)
        task._load_panel(panel, config.domain)
        notice_shifted_batches(panel, config)
        if panel.keys.series_count == 1:
            task._follow_dates(panel)
        elif panel.forecasts.size > _MOST_CELLS:
            task._solves_in_hindsight = False
            note(panel.origin, "at this size, the best fixed mix is left out of the benchmarks")
        task._details["pooled"] = config.pool
        if config.intervals:
            rows = known_from(panel, config.pool, config.delay, config.batch).tolist()
            task._details["intervals"] = IntervalRequest(levels=config.intervals, known_from=rows)
        return task

    def _completed_setting(self, setting: Setting) -> Setting:
        setting = super()._completed_setting(setting)
        if self._held is None:
            return setting
        has_target = ~np.isnan(self._all_rows()[:, -1])
        row_flags = np.where(has_target, HAS_FEEDBACK, 0) + np.where(self._held, HELD, 0)
        timing = dataclasses.replace(setting.timing, row_flags=row_flags.astype(np.int64))
        # As for a live agent, there must be room to hold back any number of rows.
        return dataclasses.replace(setting, timing=timing, live=True)

    def _benchmarks(self, horizon: int) -> list[BenchmarkLosses]:
        return self._reference_forecasts(horizon)

    def _task_record(self, rounds: Array) -> ForecastRecord:
        record = super()._task_record(rounds)
        return dataclasses.replace(record, intervals=self._details.get("intervals"))
