"""Losses of 0 or 1 whose means change with time."""

from __future__ import annotations

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support import arguments as check
from onlineumd._support.array_types import MatrixLike, VectorLike
from onlineumd._support.labels import labels_of
from onlineumd.envs.stochastic import CoinTosses
from onlineumd.errors import InputError
from onlineumd.geometry.base import DomainLike


class Switching(CoinTosses):
    """One expert is better by `gap`. Every `period` rounds, the next one takes over.

    Each loss is 0 or 1.

    Args:
        arms: the number of arms or experts.
        period: the rounds for which each is the best.
        gap: by how much its mean loss is lower.
        domain: where the agents play; its dimension is filled in.

    Example:
        >>> import numpy as np
        >>> import onlineumd as ou
        >>> ou.envs.Switching(arms=2, period=10).mean_losses(np.array([10, 11])).round(2)
        array([[0.4, 0.6],
               [0.6, 0.4]])
    """

    def __init__(
        self, arms: int = 5, period: int = 1000, gap: float = 0.2, *, domain: DomainLike = "simplex"
    ) -> None:
        self.arms = check.integer("arms", arms)
        self.period = check.integer("period", period)
        self.gap = check.number("gap", gap, 0, 1)
        self._place(domain, self.arms)

    def mean_losses(self, t: Array) -> Array:
        """The expected loss vectors, with a row for each round.

        Args:
            t: the rounds, counted from 1.
        """
        means = np.full((len(t), self.arms), 0.5 + self.gap / 2)
        means[np.arange(len(t)), (t - 1) // self.period % self.arms] = 0.5 - self.gap / 2
        return means


class Drifting(CoinTosses):
    """The means swing around ½ as sine waves, evenly out of phase.

    Each loss is 0 or 1.

    Args:
        arms: the number of arms or experts.
        period: the rounds in one wave.
        amplitude: how far a mean gets from ½.
        domain: where the agents play; its dimension is filled in.

    Example:
        >>> import numpy as np
        >>> import onlineumd as ou
        >>> ou.envs.Drifting(arms=2, period=100).mean_losses(np.array([25, 75])).round(2)
        array([[0.9, 0.1],
               [0.1, 0.9]])
    """

    def __init__(
        self,
        arms: int = 5,
        period: float = 4000,
        amplitude: float = 0.4,
        *,
        domain: DomainLike = "simplex",
    ) -> None:
        self.arms = check.integer("arms", arms)
        self.period = check.positive("period", period)
        self.amplitude = check.number("amplitude", amplitude, 0, 0.5)
        self._place(domain, self.arms)

    def mean_losses(self, t: Array) -> Array:
        """The expected loss vectors, with a row for each round.

        Args:
            t: the rounds, counted from 1.
        """
        turns = t[:, np.newaxis] / self.period + np.arange(self.arms) / self.arms
        return np.asarray(0.5 + self.amplitude * np.sin(2 * np.pi * turns))


class Piecewise(CoinTosses):
    """A row of `means` per phase. Phases last `period` rounds and repeat, or start at `changes`.

    Each loss is 0 or 1.

    Args:
        means: a row for each phase, with each arm's mean loss.
        period: the rounds in a phase.
        changes: instead, the round in which each phase after the first begins.
        domain: where the agents play; its dimension is filled in.

    Example:
        >>> import numpy as np
        >>> import onlineumd as ou
        >>> env = ou.envs.Piecewise([[0.1, 0.9], [0.8, 0.2]], changes=[5])
        >>> env.mean_losses(np.array([4, 5])).round(2)
        array([[0.1, 0.9],
               [0.8, 0.2]])
    """

    def __init__(
        self,
        means: MatrixLike = ((0.3, 0.5, 0.7), (0.7, 0.5, 0.3)),
        period: int = 3000,
        *,
        changes: VectorLike | None = None,
        domain: DomainLike = "simplex",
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
        """The expected loss vectors, with a row for each round.

        Args:
            t: the rounds, counted from 1.
        """
        if self.changes is None:
            return self.means[(t - 1) // self.period % len(self.means)]
        return self.means[np.searchsorted(self.changes, t, "right")]


class ConstrainedAdversary(CoinTosses):
    """Zimmert and Seldin's test: the first arm is always better by `gap`, but all means jump.

    They alternate between (0, gap) and (1 − gap, 1), in phases that each last 1.6 times as long.

    Args:
        arms: the number of arms or experts.
        gap: by how much the first one's mean loss is lower.
        domain: where the agents play; its dimension is filled in.

    Example:
        >>> import numpy as np
        >>> import onlineumd as ou
        >>> ou.envs.ConstrainedAdversary(arms=2, gap=0.25).mean_losses(np.array([1, 2])).round(2)
        array([[0.  , 0.25],
               [0.75, 1.  ]])
    """

    def __init__(
        self, arms: int = 8, gap: float = 0.125, *, domain: DomainLike = "simplex"
    ) -> None:
        self.arms = check.integer("arms", arms)
        self.gap = check.number("gap", gap, 0, 1)
        self._place(domain, self.arms)
        self._phase_ends = np.cumsum(np.round(1.6 ** np.arange(90)))

    def mean_losses(self, t: Array) -> Array:
        """The expected loss vectors, with a row for each round.

        Args:
            t: the rounds, counted from 1.
        """
        low = np.where(np.arange(self.arms), self.gap, 0.0)
        levels = np.array([low, low + (1 - self.gap)])
        return levels.take(np.searchsorted(self._phase_ends, t) % 2, axis=0)
