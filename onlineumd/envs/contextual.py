"""Bandits with a context, which is shown before the agent acts. A row is (context, losses)."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from typing import Unpack

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support import arguments as check
from onlineumd._support.array_types import Seeds
from onlineumd.envs.built_in import BuiltInEnvironment, keeping_notes
from onlineumd.envs.contexts import ContextSource, Rounds
from onlineumd.envs.sources import Source
from onlineumd.envs.table import RowsInAdvance
from onlineumd.geometry.base import dimension_of
from onlineumd.tables.arguments import ColumnKey, Reading, TableLike
from onlineumd.tables.classes import read_classes


class Contextual(RowsInAdvance):
    """A classification table as a bandit: the arms are the classes, and a wrong one loses 1.

    Args:
        features: a row for each round, which is its context.
        labels: the classes: a second table, or a column of the first; by default its last.
        scale: multiplies every feature.
        shuffle: give each replicate its own order of the rows.
        **reading: the keywords of `read_table`.

    Example:
        >>> import onlineumd as ou
        >>> env = ou.envs.Contextual({"size": [1, 9] * 100, "kind": ["cat", "cow"] * 100})
        >>> env.names
        ['cat', 'cow']
        >>> print(ou.simulate(env, "linucb")[0].regret[0, -1] < 20)
        True
    """

    loss_range = (0.0, 1.0)
    _has_declared_bounds = True

    @keeping_notes
    def __init__(
        self,
        features: TableLike,
        labels: TableLike | ColumnKey | Sequence[str] | None = None,
        scale: float = 1,
        *,
        shuffle: bool = False,
        **reading: Unpack[Reading],
    ) -> None:
        table, self.names, self._answers = read_classes(features, labels, reading)
        self.features = features if isinstance(features, str | os.PathLike) else table.origin
        self.scale = check.positive("scale", scale)
        self.shuffle = check.flag("shuffle", shuffle)
        self._rows = table.values * self.scale
        self.horizon = len(table.values)
        self._place("simplex", len(self.names))

    @property
    def _is_random(self) -> bool:
        return self.shuffle or self._has_reset

    def _context_shape(self, horizon: int) -> tuple[int, ...]:
        return (self._rows.shape[1],)

    def _compiled_source(self, seeds: Seeds, width: int, rounds: Array) -> Source:
        count = len(self._rows)
        arms = np.arange(dimension_of(self.domain))

        def replicate(seed: np.random.SeedSequence) -> Callable[[Array], Rounds]:
            rng = np.random.default_rng(seed)
            order = rng.permutation(count) if self.shuffle else np.arange(count)

            def draw(t: Array) -> Rounds:
                losses = (arms != self._answers[order[t - 1], np.newaxis]).astype(float)
                return self._rows[order[t - 1]], losses, losses

            return draw

        return ContextSource(replicate, self._rows.shape[1], len(arms), seeds, width, rounds)


class LinearContexts(BuiltInEnvironment):
    """Losses of 0 or 1, with the chance 1 − ⟨θ, context⟩ for each arm's own θ.

    Both are random unit vectors with no negative entry. Each replicate draws its own θ.

    Args:
        arms: the number of arms.
        features: the length of a context.

    Example:
        >>> import onlineumd as ou
        >>> result = ou.simulate(ou.envs.LinearContexts(arms=3), "linucb", horizon=100)
        >>> result[0].regret_kind
        'contextual'
    """

    loss_range = (0.0, 1.0)

    def __init__(self, arms: int = 5, features: int = 8) -> None:
        self.arms = check.integer("arms", arms)
        self.features = check.integer("features", features)
        check.fits_in_memory(f"{self.features} features", 32.0 * self.arms * self.features)
        self._place("simplex", self.arms)

    def _context_shape(self, horizon: int) -> tuple[int, ...]:
        return (self.features,)

    def _compiled_source(self, seeds: Seeds, width: int, rounds: Array) -> Source:
        def unit_rows(normals: Array) -> Array:
            return normals**2 / np.linalg.norm(normals**2, axis=1, keepdims=True)

        def replicate(seed: np.random.SeedSequence) -> Callable[[Array], Rounds]:
            rng = np.random.default_rng(seed)
            models = unit_rows(rng.normal(size=(self.arms, self.features)))
            coins = rng.spawn(1)[0]

            def draw(t: Array) -> Rounds:
                contexts = unit_rows(rng.normal(size=(len(t), self.features)))
                means = 1 - contexts @ models.T
                return contexts, (coins.random((len(t), 1)) < means).astype(float), means

            return draw

        return ContextSource(replicate, self.features, self.arms, seeds, width, rounds)
