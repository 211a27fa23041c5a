"""Losses of 0 or 1 whose means change with time."""

from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support import arguments as check
from onlineumd._support.labels import labels_of
from onlineumd.envs.stochastic import CoinTosses
from onlineumd.errors import InputError


class Switching(CoinTosses):
    """One expert is better by `gap`. Every `period` rounds, the next one takes over."""

    def __init__(
        self, arms: int = 5, period: int = 1000, gap: float = 0.2, *, domain: Any = "simplex"
    ) -> None:
        self.arms = check.integer("arms", arms)
        self.period = check.integer("period", period)
        self.gap = check.number("gap", gap, 0, 1)
        self._place(domain, self.arms)

    def mean_losses(self, t: Array) -> Array:
        means = np.full((len(t), self.arms), 0.5 + self.gap / 2)
        means[np.arange(len(t)), (t - 1) // self.period % self.arms] = 0.5 - self.gap / 2
        return means


class Drifting(CoinTosses):
    """The means swing around ½ as sine waves, evenly out of phase."""

    def __init__(
        self,
        arms: int = 5,
        period: float = 4000,
        amplitude: float = 0.4,
        *,
        domain: Any = "simplex",
    ) -> None:
        self.arms = check.integer("arms", arms)
        self.period = check.positive("period", period)
        self.amplitude = check.number("amplitude", amplitude, 0, 0.5)
        self._place(domain, self.arms)

    def mean_losses(self, t: Array) -> Array:
        turns = t[:, np.newaxis] / self.period + np.arange(self.arms) / self.arms
        return np.asarray(0.5 + self.amplitude * np.sin(2 * np.pi * turns))


class Piecewise(CoinTosses):
    """A row of `means` per phase. Phases last `period` rounds and repeat, or start at `changes`."""

    def __init__(
        self,
        means: Any = ((0.3, 0.5, 0.7), (0.7, 0.5, 0.3)),
        period: int = 3000,
        *,
        changes: Any = None,
        domain: Any = "simplex",
    ) -> None:
        self.means = check.floats("means", means).copy()
        self._keep_names(labels_of(means))
        self.period = check.integer("period", period)
        if self.means.ndim != 2 or not self.means.size or not (abs(self.means - 0.5) <= 0.5).all():
            raise InputError("means must be a list of rows, one per phase, of numbers in [0, 1]")
        self.changes = (
            None if changes is None else check.vector("changes", changes, len(self.means) - 1)
        )
        if self.changes is not None and (np.diff(self.changes, prepend=1) <= 0).any():
            raise InputError("changes must be rounds after the first, in rising order")
        self._place(domain, self.means.shape[1])

    def mean_losses(self, t: Array) -> Array:
        if self.changes is None:
            return self.means[(t - 1) // self.period % len(self.means)]
        return self.means[np.searchsorted(self.changes, t, "right")]


class ConstrainedAdversary(CoinTosses):
    """Zimmert and Seldin's test: the first arm is always better by `gap`, but all means jump.

    They alternate between (0, gap) and (1 − gap, 1), in phases that each last 1.6 times as long.
    """

    def __init__(self, arms: int = 8, gap: float = 0.125, *, domain: Any = "simplex") -> None:
        self.arms = check.integer("arms", arms)
        self.gap = check.number("gap", gap, 0, 1)
        self._place(domain, self.arms)
        self._phase_ends = np.cumsum(np.round(1.6 ** np.arange(90)))

    def mean_losses(self, t: Array) -> Array:
        low = np.where(np.arange(self.arms), self.gap, 0.0)
        levels = np.array([low, low + (1 - self.gap)])
        return levels.take(np.searchsorted(self._phase_ends, t) & 1, axis=0)
