"""Playing a panel track by track, each through the one loop, as if it were the only one.

Tracks of one shape share an episode, which is put back to its first state between them. Where
there are many, they share its lanes too, as replicates do.
"""

import functools
import math
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from onlineumd._kernel.jit import compiled
from onlineumd._kernel.lanes import Array
from onlineumd._kernel.simd import WIDTH
from onlineumd._support.arguments import cores
from onlineumd._support.labels import aligned_to
from onlineumd.agents import contracts as curve
from onlineumd.agents.base import Agent
from onlineumd.agents.theorem import ON_AVERAGE, Claim
from onlineumd.apps.forecasting.driver.driver import Driver
from onlineumd.apps.forecasting.driver.track_groups import TrackBatch, by_shape
from onlineumd.apps.forecasting.envs.forecast import ForecastConfig
from onlineumd.apps.forecasting.tables.panel import Panel
from onlineumd.engine import inequalities
from onlineumd.engine.job import checkpoint_rounds
from onlineumd.envs.links import LINKS, link
from onlineumd.errors import InputError
from onlineumd.simulation.planning import DEFAULT_CHECKPOINTS
from onlineumd.simulation.tasks.task import best_against

_MANY_TRACKS = 500  # From so many, the lanes save more than compiling for them costs.
_WORTH_THREADS = 5000  # Rows in a batch of tracks.
_ALL_CHECKPOINTS = 100_000
_FEWEST_CHECKPOINTS = 10


class RowRecords(NamedTuple):
    """An entry or a row for each row of the panel."""

    forecasts: Array
    losses: Array
    weights: Array


class TrackResults:
    """One agent's play of all tracks."""

    def __init__(self, panel: Panel, worst_regrets: Array) -> None:
        count, n = panel.forecasts.shape
        self.rows = RowRecords(
            forecasts=np.full(count, np.nan), losses=np.zeros(count), weights=np.zeros((count, n))
        )
        self.failed = np.zeros(count, bool)
        # At the row of each checkpoint: how much its track's regret and bounds have risen.
        self.regret, self.sharp_bound, self.bound = np.zeros((3, count))
        # These have a row for each track, at the number of its first series.
        self.next_weights, self.comparators = np.zeros((2, panel.keys.series_count, n))
        self.worst_regrets = worst_regrets  # Of each track. All agents share them.
        self._claims: set[Claim | None] = set()

    def add_claim(self, claim: Claim | None) -> None:
        """One that holds only on average cannot be tested on one path."""
        self._claims.add(None if claim in ON_AVERAGE else claim)

    @property
    def claim(self) -> Claim | None:
        """None unless it was checked on every track."""
        return next(iter(self._claims)) if len(self._claims) == 1 else None


@compiled
def _score_pack(
    kind: int,
    quantile: float,
    block: Array,
    weights: Array,
    rows: Array,
    columns: Array,
    checkpoints: Array,
    out: RowRecords,
    regrets: Array,
) -> None:
    """`regrets` gains each track's regret against each expert, from checkpoint to checkpoint."""
    n = columns.shape[1]
    start = block.shape[1] - 1 - n
    for lane in range(len(rows)):
        checkpoint = 0
        for t in range(rows.shape[1]):
            row = rows[lane, t]
            target = block[t, start + n, lane]
            forecast = 0.0
            trust = 0.0
            for k in range(n):
                out.weights[row, columns[lane, k]] = weights[t, k, lane]
                forecast += weights[t, k, lane] * block[t, start + k, lane]
                trust += block[t, k, lane] if start else 1.0
            out.forecasts[row] = forecast if trust > 0.0 else math.nan
            if not math.isnan(target):
                loss = out.losses[row] = link(kind, quantile, forecast, target)[0]
                for k in range(n):
                    excess = loss - link(kind, quantile, block[t, start + k, lane], target)[0]
                    regrets[lane, checkpoint, k] += excess * (block[t, k, lane] if start else 1.0)
            if t + 1 == checkpoints[checkpoint]:
                checkpoint += 1


def _play_batch(
    driver: Driver, batch: TrackBatch, checkpoints: Array, out: RowRecords
) -> tuple[Array, Array, Array]:
    """For each track: its checkpoints' records and regrets, and the weights for a next row."""
    setting = driver.episode.setting
    config = driver.config
    count = len(batch.rows)
    n = setting.n
    curves = np.empty((count, len(checkpoints), curve.CURVES))
    regrets = np.zeros((count, len(checkpoints), n))
    next_weights = np.empty((count, n))
    kind = LINKS.index(config.loss)
    everyone = setting.zeros() + 1
    for pack, block in enumerate(batch.blocks):
        tracks = slice(pack * setting.width, (pack + 1) * setting.width)
        weights = driver.play_tracks(block, batch.has_target[pack])
        _score_pack(
            kind,
            config.quantile,
            block,
            weights,
            batch.rows[tracks],
            batch.columns[tracks],
            checkpoints,
            out,
            regrets[tracks],
        )
        curves[tracks] = driver.episode.lanes(driver.episode.tracker.curves)
        next_weights[tracks] = driver.weights(
            everyone if setting.contexts.sleeping else block[-1, :n]
        )
    return np.moveaxis(curves, 2, 0), regrets.cumsum(axis=1), next_weights


@np.errstate(invalid="ignore")
def _record(
    batch: TrackBatch, series_codes: Array, rounds: Array, played: TrackResults, driver: Driver
) -> None:
    curves, regrets, next_weights = _play_batch(driver, batch, rounds, played.rows)
    claim = driver.claim
    if not inequalities.is_sound(claim, curves).all():
        raise InputError(
            f"{driver.agent._label}: the numbers overflowed; use a smaller step or rescale the data"
        )
    regret, comparators = best_against(driver.episode.setting.domain, regrets)
    series = series_codes[batch.rows[:, :1]]
    checked_rows = batch.rows[:, rounds - 1]
    played.next_weights[series, batch.columns] = next_weights
    played.comparators[series, batch.columns] = comparators
    played.failed[checked_rows] = inequalities.fails_on_losses(claim, curves, regret, rounds)
    played.regret[checked_rows] = np.diff(regret, prepend=0)
    played.sharp_bound[checked_rows] = np.diff(curves[curve.SHARP_BOUND], prepend=0)
    played.bound[checked_rows] = np.diff(curves[curve.BOUND], prepend=0)
    played.add_claim(None if np.isinf(curves[curve.SLACK]).any() else claim)


def play_tracks(panel: Panel, agents: list[Agent], config: ForecastConfig) -> list[TrackResults]:
    for agent in agents:
        if agent._is_bandit:
            raise InputError(f"{agent} is a bandit, and several series need full information")
    agents = [aligned_to(agent, panel.names) for agent in agents]
    tracks = 1 if config.pool else panel.keys.series_count
    checks = int(np.clip(_ALL_CHECKPOINTS // tracks, _FEWEST_CHECKPOINTS, DEFAULT_CHECKPOINTS))
    are_ours = all(agent._is_built_in for agent in agents)
    codes = panel.keys.series_codes
    width = WIDTH if are_ours and tracks >= _MANY_TRACKS else 1
    worst_regrets = np.zeros(panel.keys.series_count)
    plays = [TrackResults(panel, worst_regrets) for _ in agents]
    with ThreadPoolExecutor(cores()) as pool:
        for group in by_shape(panel, config):
            rounds = checkpoint_rounds(group.shape.length, checks)
            new_setting = functools.partial(group.shape.setting, config, width)
            drivers = [Driver(agent, config, new_setting, rounds) for agent in agents]
            for batch in group.batches(width):
                side_by_side = batch.rows.size > _WORTH_THREADS and are_ours
                play = functools.partial(_record, batch, codes, rounds)
                playing = (pool.map if side_by_side else map)(play, plays, drivers)
                worst_regrets[codes[batch.rows[:, 0]]] = batch.worst_regrets(config)
                list(playing)
    return plays
