"""Sequences that are built to be hard."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array, allocate, by_replicate
from onlineumd._support import arguments as check
from onlineumd._support.array_types import Seeds
from onlineumd.envs.built_in import BuiltInEnvironment
from onlineumd.envs.losses import HeaviestLoss
from onlineumd.envs.noise import Coins
from onlineumd.envs.sources import Source
from onlineumd.geometry.base import DomainLike
from onlineumd.geometry.domains import Simplex, is_plain_simplex


class RandomSigns(BuiltInEnvironment):
    """The sequence behind the lower bounds: fair signs, scaled to unit length off the simplex.

    Args:
        dimension: the number of coordinates.
        domain: where the agents play; its dimension is filled in.

    Example:
        >>> import onlineumd as ou
        >>> ou.envs.RandomSigns(4, domain="ball").loss_range
        (-0.5, 0.5)
    """

    def __init__(self, dimension: int = 10, *, domain: DomainLike = "simplex") -> None:
        self.dimension = check.integer("dimension", dimension)
        self._place(domain, self.dimension)

    def _derive_bounds(self) -> None:
        self._size = 1.0 if isinstance(self.domain, Simplex) else 1 / math.sqrt(self.dimension)
        self.loss_range = (-self._size, self._size)

    def _facts_for_plots(self, rounds: Array) -> dict[str, Any]:
        """The minimax regret over √T, as T and then K grow: √(ln K/2) for each unit of range."""
        if not (isinstance(self.domain, Simplex) and is_plain_simplex(self.domain)):
            return {}
        return {"minimax": 2 * self._size * math.sqrt(math.log(self.dimension) / 2)}

    def _compiled_source(self, seeds: Seeds, width: int, rounds: Array) -> Source:
        return Coins(seeds, width, self.dimension, heads=self._size, tails=-self._size)


class FTLTrap(BuiltInEnvironment):
    """Defeats follow the leader: (½, 0), then (0, 1) and (1, 0) in turn.

    Off the simplex, the first coordinate is ½, then −1 and 1 in turn.

    Args:
        domain: where the agents play; its dimension is filled in.

    Example:
        >>> import numpy as np
        >>> import onlineumd as ou
        >>> env = ou.envs.FTLTrap()
        >>> env.losses(np.arange(1, 4), np.random.default_rng(0)).round(2)
        array([[0.5, 0. ],
               [0. , 1. ],
               [1. , 0. ]])
    """

    _called = "ftl_trap"
    _random = False

    def __init__(self, *, domain: DomainLike = "simplex") -> None:
        self.lipschitz = 1.0
        self._place(domain, 2)

    def _derive_bounds(self) -> None:
        self.loss_range = (0.0 if isinstance(self.domain, Simplex) else -1.0, 1.0)

    def _compiled_source(self, seeds: Seeds, width: int, rounds: Array) -> Source:
        even = (0.0, 1.0) if isinstance(self.domain, Simplex) else (-1.0, 0.0)
        rows = np.array([even, (1.0, 0.0), (0.5, 0.0)])

        def fill(block: Array, t: Array, means: Array) -> None:
            by_replicate(block, width)[:] = rows[np.where(t == 1, 2, t % 2)]

        return Source(fill, 2)


class Spiteful(BuiltInEnvironment):
    """Adaptive: sees the action and puts a loss of size 1 where it is heaviest.

    Args:
        dimension: the number of coordinates.
        domain: where the agents play; its dimension is filled in.

    Example:
        >>> import onlineumd as ou
        >>> ou.simulate(ou.envs.Spiteful(2), "uniform", horizon=3)[0].regret
        array([[0.5, 1. , 1.5]])
    """

    _random = False

    def __init__(self, dimension: int = 10, *, domain: DomainLike = "simplex") -> None:
        self.dimension = check.integer("dimension", dimension)
        self.lipschitz = 1.0
        self._place(domain, self.dimension)

    def _derive_bounds(self) -> None:
        self.loss_range = (0.0 if isinstance(self.domain, Simplex) else -1.0, 1.0)

    def _compiled_source(self, seeds: Seeds, width: int, rounds: Array) -> Source:
        loss = HeaviestLoss(isinstance(self.domain, Simplex), allocate(self.dimension, width=width))
        return Source(lambda block, t, means: None, 0, loss)
