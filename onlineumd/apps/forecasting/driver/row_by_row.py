"""One series' learner, kept up to date row by row, so that a forecast need not replay the past."""

import functools
import math

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support.labels import aligned_to
from onlineumd.agents.base import Agent
from onlineumd.agents.setting import HAS_FEEDBACK, Setting
from onlineumd.apps.forecasting.driver.driver import Driver, driver_setting
from onlineumd.apps.forecasting.envs.forecast import ForecastConfig
from onlineumd.apps.forecasting.tables.outliers import new_past, outlier_warnings
from onlineumd.apps.forecasting.tables.panel import Panel
from onlineumd.errors import InputError

_SPARE = 32


def open_setting(
    agent: Agent, config: ForecastConfig, experts: int, capacity: int = _SPARE
) -> Setting:
    """With no horizon, and room for `capacity` rows in one update."""
    row_flags = np.full(capacity, HAS_FEEDBACK, np.int64)
    return driver_setting(config, experts, row_flags, sleeping=not agent._is_improper)


class RowByRow:
    """It begins by playing the rows that have been `learnt`, whose experts it then has."""

    def __init__(self, agent: Agent, config: ForecastConfig, learnt: Panel, room: int = 0) -> None:
        self.experts = learnt.experts
        self.agent = agent = aligned_to(agent, learnt.names)
        longest_update = np.diff(np.flatnonzero(np.append(True, ~learnt.held))).max(initial=0)
        self.capacity = _SPARE + 2 * max(room, int(longest_update))
        n = len(self.experts)
        new_setting = functools.partial(open_setting, agent, config, n, self.capacity)
        self._driver = Driver(agent, config, new_setting)
        self._past = new_past(n)
        self.claim = self._driver.claim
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
        return self._driver.weights(context)[0]

    def _forecast(self, vector: Array) -> float:
        context = vector[: len(self.experts)]
        forecasts = vector[-len(self.experts) - 1 : -1]
        weights = self.weights(context)
        return float(weights @ forecasts) if self.agent._is_improper or context.any() else math.nan

    def predict(self, rows: Panel) -> tuple[list[float], dict[int, str]]:
        """The forecasts, and the warnings for them."""
        forecasts = list(map(self._forecast, self._vectors(rows)))
        return forecasts, outlier_warnings(rows, self._past.copy())

    def learn(self, rows: Panel) -> int:
        """Returns the checks that failed."""
        before = self.violations
        for vector, held in zip(self._vectors(rows), rows.held.tolist(), strict=True):
            forecast = self._forecast(vector)
            self.violations += self._driver.play_row(vector, held)
            self.forecasts.append(forecast)
        outlier_warnings(rows, self._past)
        return self.violations - before
