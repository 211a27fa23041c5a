"""Convex losses for the bandits on the ball."""

from __future__ import annotations

import math

import numpy as np

from onlineumd._kernel.lanes import Array, allocate, by_replicate
from onlineumd._support import arguments as check
from onlineumd._support.array_types import Seeds
from onlineumd.envs.built_in import BuiltInEnvironment
from onlineumd.envs.losses import QuadraticLoss
from onlineumd.envs.noise import scattering
from onlineumd.envs.sources import Assessment, Outcome, PrefixSums, Source, against
from onlineumd.geometry.base import DomainLike
from onlineumd.geometry.points import projector


class DriftingQuadratics(BuiltInEnvironment):
    """The loss ½‖x − c‖². Its centre c sways around a point at distance ½ from the origin.

    Args:
        dimension: the number of coordinates.
        period: the rounds in one sway.
        drift: the size of the sway.
        noise: the length of a random shift in each round.
        domain: where the agents play; its dimension is filled in.

    Example:
        >>> import onlineumd as ou
        >>> env = ou.envs.DriftingQuadratics(dimension=1, drift=0, noise=0)
        >>> ou.simulate(env, "ogd", horizon=100, replicates=1)[0].comparator
        array([[0.5]])
    """

    _has_linear_losses = False

    def __init__(
        self,
        dimension: int = 3,
        period: float = 2000,
        drift: float = 0.25,
        noise: float = 0.1,
        *,
        domain: DomainLike = "ball",
    ) -> None:
        self.dimension = check.integer("dimension", dimension)
        self.period = check.positive("period", period)
        self.drift = check.number("drift", drift, 0)
        self.noise = check.number("noise", noise, 0)
        self._place(domain, self.dimension)

    def _derive_bounds(self) -> None:
        farthest = self.domain._largest_norm() + 0.5 + self.drift + self.noise
        self.lipschitz = farthest if self.domain.bounded else None
        self.loss_range = (0.0, farthest**2 / 2) if self.domain.bounded else None

    def _centres(self, t: Array) -> Array:
        centres = np.full((len(t), self.dimension), 0.5 / math.sqrt(self.dimension))
        angles = 2 * np.pi / self.period * t[:, np.newaxis] - [0, np.pi / 2]
        centres[:, :2] += self.drift * np.cos(angles[:, : self.dimension])
        return centres

    def _compiled_source(self, seeds: Seeds, width: int, rounds: Array) -> Source:
        return _Centres(self, seeds, width, rounds)


class _Centres(Source):
    """The best point so far is the projection of the mean centre."""

    def __init__(self, env: DriftingQuadratics, seeds: Seeds, width: int, rounds: Array) -> None:
        super().__init__(
            self._fill, env.dimension, QuadraticLoss(allocate(env.dimension, width=width))
        )
        self.env = env
        self.width = width
        self.rounds = rounds
        self.scatter = scattering(seeds, width, env.noise, on_sphere=True)
        self.sums = PrefixSums(rounds)
        self.squares = PrefixSums(rounds)
        self.best_losses: list[Array] = []
        self.moving = PrefixSums(rounds)
        self.moving_losses = list[Array]()
        self.nearest = projector(env.domain._comparator_set()._compiled_projection())

    def _fill(self, block: Array, t: Array, means: Array) -> None:
        self.scatter(block, t, centres := self.env._centres(t))
        misses = by_replicate(block, self.width) - self.nearest(centres)
        self.moving_losses.append(self.moving.add(int(t[0]), 0.5 * (misses * misses).sum(-1).T))
        sums, squares = (
            np.ascontiguousarray(by_replicate(prefix.add(int(t[0]), rows), self.width))
            for prefix, rows in ((self.sums, block), (self.squares, block * block))
        )
        if sums.size:
            counts = self.rounds[np.searchsorted(self.rounds, t[0]) :][: sums.shape[1], np.newaxis]
            best = self.nearest(sums / counts)
            self.best_losses.append((0.5 * (counts * best * best + squares) - best * sums).sum(-1))
            self.best = best[:, -1]

    def assess(self, outcome: Outcome) -> Assessment:
        moving = outcome.loss - np.concatenate(self.moving_losses).T[: len(outcome.loss)]
        least = np.concatenate(self.best_losses, axis=1)
        return against(outcome, least, self.best, dynamic_regret=moving)
