"""A panel cut into batches of tracks that an agent cannot tell apart before it plays them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from onlineumd._kernel.jit import compiled
from onlineumd._kernel.lanes import Array, allocate
from onlineumd.agents.calendar import Calendar
from onlineumd.agents.setting import Setting
from onlineumd.apps.forecasting.driver.driver import driver_setting
from onlineumd.apps.forecasting.envs.forecast import ForecastConfig
from onlineumd.apps.forecasting.envs.tracks import is_by_the_row, tracks_of
from onlineumd.apps.forecasting.tables.panel import Panel
from onlineumd.envs.links import LINKS, link
from onlineumd.tables.text_column import numbered

_ROWS_AT_ONCE = 2**15


@dataclass(frozen=True, eq=False)
class TrackShape:
    """All that an agent is told before a track."""

    calendar: Calendar
    experts: int
    sleeping: bool
    horizon: int

    @property
    def length(self) -> int:
        return len(self.calendar.periods)

    def setting(self, config: ForecastConfig, width: int) -> Setting:
        return driver_setting(
            config,
            self.experts,
            np.zeros(self.length, np.int64),
            sleeping=self.sleeping,
            horizon=max(self.horizon, 1),
            calendar=None if is_by_the_row(self.calendar) else self.calendar,
            width=width,
        )


@dataclass(frozen=True, eq=False)
class PanelArrays:
    """The panel's arrays, as the loop is to see them."""

    forecasts: Array
    awake: Array
    targets: Array  # NaN also where no expert is awake.

    @classmethod
    def of(cls, panel: Panel) -> "PanelArrays":
        awake = np.ascontiguousarray(panel.awake())
        targets = np.where(awake @ np.ones(awake.shape[1]) > 0, panel.targets, np.nan)
        return cls(np.ascontiguousarray(panel.forecasts), awake, targets)


@compiled
def _fill_blocks(
    forecasts: Array, awake: Array, targets: Array, rows: Array, columns: Array, blocks: Array
) -> None:
    n = columns.shape[1]
    width = blocks.shape[3]
    start = blocks.shape[2] - 1 - n  # 0 if the rows have no confidences.
    for track in range(len(rows)):
        pack = track // width
        lane = track % width
        for t in range(rows.shape[1]):
            row = rows[track, t]
            for k in range(n):
                confidence = awake[row, columns[track, k]]
                blocks[pack, t, k, lane] = confidence
                forecast = forecasts[row, columns[track, k]]
                blocks[pack, t, start + k, lane] = forecast if confidence > 0.0 else 0.0
            blocks[pack, t, start + n, lane] = targets[row]


@compiled
def _fill_worst(kind: int, quantile: float, blocks: Array, n: int, regrets: Array) -> None:
    width = blocks.shape[3]
    start = blocks.shape[2] - 1 - n
    for track in range(len(regrets)):
        pack = track // width
        lane = track % width
        for t in range(blocks.shape[1]):
            target = blocks[pack, t, start + n, lane]
            worst = 0.0
            if math.isnan(target):
                continue
            for k in range(n):
                confidence = blocks[pack, t, k, lane] if start else 1.0
                loss = link(kind, quantile, blocks[pack, t, start + k, lane], target)[0]
                worst = max(worst, loss) if confidence > 0.0 else worst
                regrets[track, k] -= confidence * loss
            for k in range(n):
                regrets[track, k] += worst * (blocks[pack, t, k, lane] if start else 1.0)


class TrackBatch:
    """Packs of `width` tracks. Those of one pack lack their targets in the same rounds.

    rows: the panel's, of shape (tracks, rounds). A track is repeated to fill up a pack.
    columns: the panel's, of shape (tracks, experts).
    blocks: for each pack and round, any confidences, the forecasts and the target, in lanes.
    has_target: whether each round of each pack has a target.
    """

    def __init__(
        self, source: PanelArrays, shape: TrackShape, width: int, rows: Array, columns: Array
    ) -> None:
        self.rows = rows
        self.columns = columns
        self.has_target = ~np.isnan(source.targets[rows[::width]])
        row_size = shape.experts * (2 if shape.sleeping else 1) + 1
        self.blocks = allocate(len(self.has_target), shape.length, row_size, width, width=1)
        _fill_blocks(source.forecasts, source.awake, source.targets, rows, columns, self.blocks)

    def worst_regrets(self, config: ForecastConfig) -> Array:
        """For each track, the regret of following each round's worst expert."""
        regrets = np.zeros(self.columns.shape)
        n = len(self.columns[0])
        _fill_worst(LINKS.index(config.loss), config.quantile, self.blocks, n, regrets)
        return regrets.max(axis=1)


@dataclass(frozen=True, eq=False)
class TrackGroup:
    """All the tracks of one shape."""

    source: PanelArrays
    shape: TrackShape
    rows: Array
    columns: Array

    def _packed(self, width: int) -> Array:
        """The tracks' numbers, with repeats where they do not fill a pack."""
        blank = np.isnan(self.source.targets[self.rows])
        patterns = numbered([pattern.tobytes() for pattern in blank])[1]
        order = np.argsort(patterns, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(patterns[order])) + 1)
        return np.concatenate(
            [np.resize(each, math.ceil(len(each) / width) * width) for each in groups]
        )

    def batches(self, width: int) -> Iterator[TrackBatch]:
        tracks = self._packed(width) if width > 1 else np.arange(len(self.rows))
        size = width * math.ceil(_ROWS_AT_ONCE / (width * self.shape.length))
        for start in range(0, len(tracks), size):
            piece = tracks[start : start + size]
            yield TrackBatch(self.source, self.shape, width, self.rows[piece], self.columns[piece])


@compiled
def _find_present_and_asleep(
    forecasts: Array, awake: Array, rows: Array, present: Array, ever_asleep: Array
) -> None:
    """Whether each expert ever forecasts for a track, and ever lacks full confidence."""
    for track in range(len(rows)):
        for t in range(rows.shape[1]):
            for k in range(forecasts.shape[1]):
                present[track, k] |= not math.isnan(forecasts[rows[track, t], k])
                ever_asleep[track, k] |= awake[rows[track, t], k] != 1.0


def by_shape(panel: Panel, config: ForecastConfig) -> Iterator[TrackGroup]:
    """A track has only the experts that ever forecast for it, unless a floor or cap counts them."""
    source = PanelArrays.of(panel)
    for tracks in tracks_of(panel, config.pool):
        rows = tracks.rows
        present, ever_asleep = np.zeros((2, len(rows), source.awake.shape[1]), bool)
        _find_present_and_asleep(source.forecasts, source.awake, rows, present, ever_asleep)
        present |= config.domain != ForecastConfig.domain
        rounds_with_targets = np.where(
            np.isnan(source.targets[rows]), 0, np.arange(rows.shape[1]) + 1
        )
        facts = [
            present.sum(axis=1),
            (ever_asleep & present).any(axis=1),
            rounds_with_targets.max(axis=1),
        ]
        kinds, kind_of = np.unique(np.column_stack(facts), axis=0, return_inverse=True)
        for kind, (experts, sleeping, horizon) in enumerate(kinds.tolist()):
            if experts:
                chosen = np.flatnonzero(kind_of.ravel() == kind)
                columns = np.ascontiguousarray(present[chosen].nonzero()[1]).reshape(-1, experts)
                shape = TrackShape(tracks.calendar, experts, bool(sleeping), horizon)
                yield TrackGroup(source, shape, rows[chosen], columns)
