"""Playing a panel track by track, each through the one loop, as if it were the only one.

Tracks of one shape share an episode, which is put back to its first state between them.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.agents import contracts as curve
from onlineumd.agents.base import Agent
from onlineumd.agents.calendar import Calendar
from onlineumd.agents.setting import ON_AVERAGE, Claim, Setting
from onlineumd.engine import inequalities
from onlineumd.engine.episode import Episode
from onlineumd.engine.job import checkpoint_rounds, seeds
from onlineumd.envs._links import LINKS, losses_of
from onlineumd.envs._losses import PredictionLoss
from onlineumd.errors import InputError
from onlineumd.geometry.domains import as_domain
from onlineumd.simulation.simulate import DEFAULT_CHECKPOINTS
from onlineumd.tables.panels import Panel
from onlineumd.tasks.forecast import Terms
from onlineumd.tasks.task import best_against
from onlineumd.tasks.tracks import is_by_the_row, tracks_of

_ROWS_AT_ONCE = 2**14


class Played:
    """One agent's play, with an entry or a row for each row of the panel."""

    def __init__(self, panel: Panel) -> None:
        count, n = panel.forecasts.shape
        self.forecasts, self.weights = np.full(count, np.nan), np.zeros((count, n))
        self.losses, self.failed = np.zeros(count), np.zeros(count, bool)
        # What each row added to its track's regret, sharp bound and bound.
        self.regret, self.sharp_bound, self.bound = np.zeros((3, count))
        # These two have a row for each track, at the number of its first series.
        self.next_weights, self.comparators = np.zeros((2, panel.keys.series_count, n))
        self.claim: Claim | None = None  # None unless it could be checked on every track.
        self.checked = True


@dataclass(frozen=True, eq=False)
class _Shape:
    """All that an agent is told before a track."""

    calendar: Calendar
    experts: int
    sleeping: bool
    horizon: int

    def setting(self, terms: Terms) -> Setting:
        return Setting(
            as_domain(terms.domain, self.experts),
            horizon=max(self.horizon, 1),
            linear=False,
            declared=False,
            seeds=seeds(0, range(1)),
            delay=terms.delay,
            batch=terms.batch,
            taught=np.zeros(len(self.calendar.periods), np.int64),
            calendar=None if is_by_the_row(self.calendar) else self.calendar,
            features=self.experts,
            sleeping=self.sleeping,
            loss=terms.loss,
        )


class _Stack:
    """Tracks of one shape. Its arrays have the axes (tracks, rounds), and some then experts."""

    def __init__(
        self, panel: Panel, awake: Array, rows: Array, columns: Array, terms: Terms
    ) -> None:
        self.rows, self.columns, self.terms = rows, columns, terms
        self.series = panel.keys.series_codes[rows[:, 0]]
        self.cells = rows[:, :, np.newaxis], columns[:, np.newaxis, :]
        self.awake = awake[self.cells]
        self.forecasts = np.where(self.awake > 0, panel.forecasts[self.cells], 0.0)
        self.is_forecast = self.awake.any(axis=2)
        self.targets = np.where(self.is_forecast, panel.targets[rows], np.nan)

    @cached_property
    def blocks(self) -> Array:
        """As the loop takes its rows: any confidences, the forecasts, and the target."""
        confidences = [] if (self.awake == 1).all() else [self.awake]
        return np.concatenate([*confidences, self.forecasts, self.targets[..., np.newaxis]], axis=2)

    def losses(self, forecasts: Array, targets: Array) -> Array:
        return losses_of(LINKS.index(self.terms.loss), self.terms.quantile, forecasts, targets)

    @cached_property
    def experts_losses(self) -> Array:
        targets = np.broadcast_to(self.targets[..., np.newaxis], self.forecasts.shape)
        return self.losses(self.forecasts, targets)


def _stacks(panel: Panel, terms: Terms) -> Iterator[tuple[_Shape, Iterator[_Stack]]]:
    """A track has only the experts that ever forecast for it, unless a floor or cap counts them."""
    awake, filled = panel.awake(), ~np.isnan(panel.forecasts)
    teaches = np.asarray(awake.any(axis=1) & ~np.isnan(panel.targets))
    for tracks in tracks_of(panel, terms.pool):
        rows = tracks.rows
        present = np.asarray(filled[rows].any(axis=1) | (terms.domain != Terms.domain))
        sleeping = ((awake[rows] != 1).any(axis=1) & present).any(axis=1)
        horizons = (teaches[rows] * np.arange(1, rows.shape[1] + 1)).max(axis=1)
        facts = np.column_stack([present.sum(axis=1), sleeping, horizons])
        kinds, kind_of = np.unique(facts, axis=0, return_inverse=True)
        for kind, (experts, sleeps, horizon) in enumerate(kinds.tolist()):
            if experts:
                alike = np.flatnonzero(kind_of.ravel() == kind)
                columns = present[alike].nonzero()[1].reshape(-1, experts)
                shape = _Shape(tracks.calendar, experts, bool(sleeps), horizon)
                yield shape, _in_pieces(panel, awake, rows[alike], columns, terms)


def _in_pieces(
    panel: Panel, awake: Array, rows: Array, columns: Array, terms: Terms
) -> Iterator[_Stack]:
    size = math.ceil(_ROWS_AT_ONCE / rows.shape[1])
    for start in range(0, len(rows), size):
        piece = slice(start, start + size)
        yield _Stack(panel, awake, rows[piece], columns[piece], terms)


class _Rewinding:
    """One agent, for any number of tracks of one shape."""

    def __init__(self, agent: Agent, shape: _Shape, terms: Terms) -> None:
        self.agent, self.shape, self.terms = agent, shape, terms
        self.rounds = checkpoint_rounds(len(shape.calendar.periods), DEFAULT_CHECKPOINTS)
        self.episode = self._new_episode()
        self.first_state = [(array, array.copy()) for array in self.episode.state().values()]

    def _new_episode(self) -> Episode:
        shape, terms = self.shape, self.terms
        gradient = np.zeros(shape.experts)
        loss = PredictionLoss(LINKS.index(terms.loss), terms.quantile, shape.sleeping, gradient)
        rounds = len(shape.calendar.periods)
        episode = Episode(self.agent, shape.setting(terms), loss, self.rounds, history=rounds)
        episode.begin()
        return episode

    def _rewound(self) -> Episode:
        if self.episode.played and not self.agent._is_ours:  # Its state is not all in arrays.
            self.episode = self._new_episode()
        elif self.episode.played:
            for array, first in self.first_state:
                array[...] = first
        return self.episode

    def play(self, stack: _Stack) -> tuple[Array, Array, Array]:
        """The weights in each round, those for a next one, and the records of the checkpoints."""
        weights, next_weights = np.empty(stack.forecasts.shape), np.empty(stack.columns.shape)
        curves = np.empty((len(weights), len(self.rounds), curve.CURVES))
        taught, everyone = ~np.isnan(stack.targets), np.ones(self.shape.experts)
        for k, block in enumerate(stack.blocks):
            episode = self._rewound()
            assert episode.history is not None
            episode.setting.taught[:] = taught[k]
            episode.play(block)
            weights[k], curves[k] = episode.history.actions, episode.ledger.curves
            if episode.player.contextual:
                episode.prepare(everyone if self.shape.sleeping else stack.forecasts[k, -1])
            next_weights[k] = episode.strategy()[0]
        return weights, next_weights, np.moveaxis(curves, 2, 0)


@np.errstate(invalid="ignore")
def _record(played: Played, player: _Rewinding, stack: _Stack) -> None:
    weights, next_weights, curves = player.play(stack)
    claim, setting = player.episode.player.claim, player.episode.setting
    if not inequalities.is_sound(claim, curves).all():
        raise InputError(
            f"{player.agent._label}: the numbers overflowed; use a smaller step or rescale the data"
        )
    forecasts = np.einsum("stk,stk->st", weights, stack.forecasts)
    losses = stack.losses(forecasts, stack.targets)
    excess = stack.awake * (losses[..., np.newaxis] - stack.experts_losses)
    regret, comparators = best_against(setting.domain, excess.cumsum(axis=1)[:, player.rounds - 1])

    played.forecasts[stack.rows] = np.where(stack.is_forecast, forecasts, np.nan)
    played.weights[stack.cells], played.losses[stack.rows] = weights, losses
    played.next_weights[stack.series[:, np.newaxis], stack.columns] = next_weights
    played.comparators[stack.series[:, np.newaxis], stack.columns] = comparators
    checkpoints = stack.rows[:, player.rounds - 1]
    played.failed[checkpoints] = inequalities.fails_on_losses(claim, curves, regret, player.rounds)
    played.regret[checkpoints] = np.diff(regret, prepend=0)
    played.sharp_bound[checkpoints] = np.diff(curves[curve.SHARP_BOUND], prepend=0)
    played.bound[checkpoints] = np.diff(curves[curve.BOUND], prepend=0)
    played.checked &= claim not in ON_AVERAGE and not np.isinf(curves[curve.SLACK]).any()
    played.claim = claim if played.checked else None


def play_tracks(panel: Panel, agents: list[Agent], terms: Terms) -> list[Played]:
    for agent in agents:
        if agent._is_bandit:
            raise InputError(f"{agent} is a bandit, and several series need full information")
    plays = [Played(panel) for _ in agents]
    for shape, stacks in _stacks(panel, terms):
        players = [_Rewinding(agent, shape, terms) for agent in agents]
        for stack in stacks:
            for played, player in zip(plays, players, strict=True):
                _record(played, player, stack)
    return plays
