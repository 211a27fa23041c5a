"""One series' learner, kept up to date row by row, so that a forecast need not replay the past."""

import math

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support.labels import aligned_to
from onlineumd.agents.base import Agent
from onlineumd.agents.setting import HELD, TEACHES, ContextLayout, Losses, Setting, Timing
from onlineumd.apps.forecasting.envs.forecast import Terms
from onlineumd.apps.forecasting.tables.outliers import new_past, wild_forecasts
from onlineumd.apps.forecasting.tables.panel import Panel
from onlineumd.apps.live.stepper import Stepper
from onlineumd.engine.job import seeds
from onlineumd.envs.links import LINKS
from onlineumd.envs.losses import PredictionLoss
from onlineumd.errors import InputError
from onlineumd.geometry.domains import as_domain

_SPARE = 32


def open_setting(agent: Agent, terms: Terms, experts: int, capacity: int = _SPARE) -> Setting:
    """With no horizon, and room for `capacity` rows in one update."""
    taught = np.full(capacity, TEACHES, np.int64)
    return Setting(
        domain=as_domain(terms.domain, experts),
        losses=Losses(linear=False, name=terms.loss),
        timing=Timing(delay=terms.delay, batch=terms.batch, taught=taught),
        contexts=ContextLayout(size=experts, sleeping=not agent._is_improper),
        seeds=seeds(0, range(1)),
        live=True,
    )


class Follower:
    """It begins by playing the rows that have been `learnt`, whose experts it then has."""

    def __init__(self, agent: Agent, terms: Terms, learnt: Panel, room: int = 0) -> None:
        self.experts = learnt.experts
        self.agent = agent = aligned_to(agent, learnt.names)
        longest_update = np.diff(np.flatnonzero(np.append(True, ~learnt.held))).max(initial=0)
        self.capacity = _SPARE + 2 * max(room, int(longest_update))
        n = len(self.experts)
        setting = open_setting(agent, terms, n, self.capacity)
        loss = PredictionLoss(
            kind=LINKS.index(terms.loss),
            quantile=terms.quantile,
            sleeping=setting.contexts.sleeping,
            gradient=np.zeros(n),
        )
        self._stepper = Stepper(agent, setting, loss)
        self._past = new_past(n)
        self.claim = self._stepper.player.theorem.claim
        self.violations = 0
        self.forecasts: list[float] = []
        self.learn(learnt)

    def _vectors(self, rows: Panel) -> Array:
        """As the loop takes them: any confidences, the forecasts, and the target."""
        blank = np.isnan(rows.forecasts)
        targets = rows.targets[:, np.newaxis]
        if self.agent._is_improper:
            if blank.any():
                raise InputError(f"{self.agent} needs every expert's forecast in every row")
            return np.concatenate([rows.forecasts, targets], axis=1)
        awake = rows.awake()
        targets = np.where(awake.any(axis=1, keepdims=True), targets, np.nan)
        return np.concatenate([awake, np.where(blank, 0.0, rows.forecasts), targets], axis=1)

    def weights(self, context: Array) -> Array:
        """The context is the confidences or, where no one may sleep, the forecasts."""
        self._stepper.episode.prepare(context)
        return self._stepper.episode.strategy()[0]

    def _forecast(self, vector: Array) -> float:
        context = vector[: len(self.experts)]
        forecasts = vector[-len(self.experts) - 1 : -1]
        weights = self.weights(context)
        return float(weights @ forecasts) if self.agent._is_improper or context.any() else math.nan

    def predict(self, rows: Panel) -> tuple[list[float], dict[int, str]]:
        """The forecasts, and the warnings for them."""
        forecasts = list(map(self._forecast, self._vectors(rows)))
        return forecasts, wild_forecasts(rows, self._past.copy())

    def learn(self, rows: Panel) -> int:
        """Returns the checks that failed."""
        episode = self._stepper.episode
        before = self.violations
        for vector, held in zip(self._vectors(rows), rows.held.tolist(), strict=True):
            taught = 0 if math.isnan(vector[-1]) else TEACHES
            if held:
                taught |= HELD
            episode.setting.timing.taught[episode.played % self.capacity] = taught
            forecast = self._forecast(vector)
            self.violations += self._stepper.play(vector[np.newaxis])
            self.forecasts.append(forecast)
        wild_forecasts(rows, self._past)
        return self.violations - before
