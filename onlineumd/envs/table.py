"""Losses that are given in advance, a row per round."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np

from onlineumd._kernel.lanes import Array, by_replicate
from onlineumd._support import arguments as check
from onlineumd._support.array_types import Seeds
from onlineumd.envs.built_in import BuiltInEnvironment, keeping_notes
from onlineumd.envs.declared_bounds import check_losses
from onlineumd.envs.sources import Assessment, Outcome, Source
from onlineumd.errors import InputError
from onlineumd.geometry.base import DomainLike, dimension_of
from onlineumd.geometry.points import largest_values
from onlineumd.tables import read_table
from onlineumd.tables.arguments import Reading, TableLike
from onlineumd.tables.data_warnings import notice_losses


class RowsInAdvance(BuiltInEnvironment):
    """Replays the array `_rows`."""

    _random = False
    _has_declared_bounds = False
    _rows: Array

    def _checked_horizon(self, horizon: Any) -> int:
        rounds = super()._checked_horizon(horizon)
        if rounds > len(self._rows):
            raise InputError(f"horizon {rounds} is more than the table's {len(self._rows)} rows")
        return rounds

    def _replay(self, block: Array, t: Array, means: Array) -> None:
        by_replicate(block, 1 if block.ndim == 2 else block.shape[2])[:] = self._rows[t - 1]


class Table(RowsInAdvance):
    """A table of losses, or of rewards, from a file, an array or a DataFrame.

    Args:
        source: a row for each round, and a column for each expert or coordinate.
        rewards: whether larger numbers are better. Their negatives are then the losses.
        loss_range: (low, high) for each loss, if that was known in advance. By default it is read
            from the table, and no default step uses it.
        domain: where the agents play; its dimension is filled in.
        **reading: the keywords of `read_table`.

    Example:
        >>> import onlineumd as ou
        >>> env = ou.envs.Table({"bus": [30, 35], "train": [20, 40]})
        >>> env.names, env.horizon, env.loss_range
        (['bus', 'train'], 2, (20.0, 40.0))
    """

    @keeping_notes
    def __init__(
        self,
        source: TableLike,
        *,
        rewards: bool = False,
        loss_range: Sequence[float] | None = None,
        domain: DomainLike = "simplex",
        **reading: Unpack[Reading],
    ) -> None:
        table = read_table(source, **reading)
        notice_losses(table)
        self.source = table.origin
        self.rewards = check.flag("rewards", rewards)
        self._rows = 0.0 - table.values if rewards else table.values
        self.horizon = len(self._rows)
        self.names = table.names
        self.loss_range = check.interval("loss_range", loss_range)
        self._has_declared_bounds = loss_range is not None
        if self._has_declared_bounds:
            check_losses(self, self._rows, 1)
        else:
            self.loss_range = float(self._rows.min()), float(self._rows.max())
            longest = float(np.einsum("ij,ij->i", self._rows, self._rows).max())
            self.lipschitz = longest**0.5 if 1e-280 < longest < 1e280 else None
        self._place(domain, self._rows.shape[1])
        self._details = {"times": table._dates()}

    def _facts_for_plots(self, rounds: Array) -> dict[str, Any]:
        times = self._details["times"]
        return {} if times is None else {"times": (times[rounds - 1] / 1e6).tolist()}

    def _given(self) -> dict[str, Any]:
        given = super()._given()
        return {
            key: given[key] for key in given if self._has_declared_bounds or key != "loss_range"
        }

    def _compiled_source(self, seeds: Seeds, width: int, rounds: Array) -> Source:
        return _Losses(self, int(rounds[-1]) if len(rounds) else 0)

    def _derive_bounds(self) -> None:
        self._memo: dict[int, float] = {}

    def _worst_loss(self, horizon: int) -> float:
        """Of playing each row's worst point."""
        if horizon not in self._memo:
            self._memo[horizon] = largest_values(
                self.domain._compiled_leader(), self._rows[:horizon]
            ).sum()
        return self._memo[horizon]


class _Losses(Source):
    def __init__(self, table: Table, horizon: int) -> None:
        super().__init__(table._replay, dimension_of(table.domain))
        self.env = table
        self.horizon = horizon

    def assess(self, outcome: Outcome) -> Assessment:
        if not self.env.domain.bounded:
            return Assessment()
        least = outcome.loss[:, -1] - outcome.linear_regret[:, -1]
        return Assessment(worst_regret=self.env._worst_loss(self.horizon) - least)
