"""One agent in the loop, fed rows of forecasts. `row_by_row.py` and `all_tracks.py` feed it.

A row is the experts' confidences, if any of them may sleep, then their forecasts, then the target.
"""

import math
from collections.abc import Callable

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.agents.base import Agent
from onlineumd.agents.calendar import Calendar
from onlineumd.agents.setting import HAS_FEEDBACK, HELD, ContextLayout, Losses, Setting, Timing
from onlineumd.agents.theorem import Claim
from onlineumd.apps.forecasting.envs.forecast import ForecastConfig
from onlineumd.engine.episode import Episode
from onlineumd.engine.job import seeds
from onlineumd.envs.links import LINKS
from onlineumd.envs.losses import PredictionLoss
from onlineumd.geometry.domains import as_domain


def driver_setting(
    config: ForecastConfig,
    experts: int,
    row_flags: Array,
    *,
    sleeping: bool,
    horizon: int | None = None,
    calendar: Calendar | None = None,
    width: int = 1,
) -> Setting:
    """With no horizon the rows keep coming, and `row_flags` is a ring over the latest of them."""
    return Setting(
        domain=as_domain(config.domain, experts),
        horizon=horizon,
        losses=Losses(linear=False, declared=horizon is None, name=config.loss),
        timing=Timing(
            delay=config.delay, batch=config.batch, row_flags=row_flags, calendar=calendar
        ),
        contexts=ContextLayout(size=experts, sleeping=sleeping),
        seeds=seeds(0, range(width)),
        width=width,
        live=horizon is None,
    )


class Driver:
    """It plays whole tracks, and can start again. Without `checkpoints` it plays single rows."""

    def __init__(
        self,
        agent: Agent,
        config: ForecastConfig,
        new_setting: Callable[[], Setting],
        checkpoints: Array | None = None,
    ) -> None:
        self.agent = agent
        self.config = config
        self._new_setting = new_setting
        self._checkpoints = checkpoints
        self.episode = self._new_episode()
        self._first_state = [(array, array.copy()) for array in self.episode.state().values()]

    def _new_episode(self) -> Episode:
        setting = self._new_setting()
        loss = PredictionLoss(
            kind=LINKS.index(self.config.loss),
            quantile=self.config.quantile,
            sleeping=setting.contexts.sleeping,
            gradient=setting.zeros(),
        )
        if self._checkpoints is None:
            episode = Episode(self.agent, setting, loss, np.ones(1), prepares=False)
        else:
            length = int(self._checkpoints[-1])
            episode = Episode(self.agent, setting, loss, self._checkpoints, history=length)
        episode.begin()
        return episode

    @property
    def claim(self) -> Claim | None:
        return self.episode.compiled.theorem.claim

    def weights(self, context: Array) -> Array:
        """For the next row of each track, whose confidences or else forecasts are the context."""
        if self.episode.compiled.contextual:
            self.episode.prepare(context)
        return self.episode.strategy()

    def play_row(self, row: Array, held: bool) -> bool:
        """Returns whether the certificate failed. A `held` row is learnt with the next."""
        episode = self.episode
        row_flags = episode.setting.timing.row_flags
        has_target = not math.isnan(row[-1])
        row_flags[episode.played % len(row_flags)] = HAS_FEEDBACK * has_target + HELD * held
        return episode.play_and_check(row[np.newaxis])

    def play_tracks(self, block: Array, has_target: Array) -> Array:
        """From the first state, with a track in each lane. Returns the weights of every row."""
        if self.episode.played and not self.agent._is_built_in:  # Its state is not all in arrays.
            self.episode = self._new_episode()
        elif self.episode.played:
            for array, first in self._first_state:
                array[...] = first
        episode = self.episode
        assert episode.history is not None
        episode.setting.timing.row_flags[:] = has_target
        episode.play(block)
        return episode.history.actions.reshape(len(block), -1, episode.setting.width)
