"""The means of an environment that responds, which is asked for them after each round."""

from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.envs.means import FIRST, MeansTable, NewMeans, OwnMeans, means_of
from onlineumd.envs.replicates import trial_copy
from onlineumd.errors import InputError, UserCodeError


class RoundByRoundMeans(OwnMeans):
    """For one replicate. `answered[0]` is the latest round whose row has been written."""

    def __init__(
        self, env: Any, seed: np.random.SeedSequence, rounds: int, n: int, answered: Array
    ) -> None:
        super().__init__(rounds, n, 1)
        self._env = env
        self._seed = seed
        self._answered = answered
        self._taken = 0
        self._first_row: Array | None = None
        self._unplayed: Any = None

    def start_block(self, t: Array) -> None:
        self.table.layout[:] = t[0] - 1, 1

    def take_new(self) -> list[NewMeans]:
        t = np.arange(self._taken + 1, self._answered[0] + 1)
        if not len(t):
            return []
        self._taken = t[-1]
        rows = self.table.rows[t - 1 - self.table.layout[FIRST]]
        if not np.isfinite(rows).all():  # They were written unchecked.
            at = t[np.isfinite(rows).all(axis=1).argmin()]
            raise InputError(f"{type(self._env).__name__}.mean_losses is not finite in round {at}")
        if self._first_row is None:
            self._first_row = rows[0]
        if (rows == self._first_row).all():
            rows = rows[:1]
            if self._unplayed is None:  # Means that never change cannot answer the agent.
                return [NewMeans(t, [rows])]
        self.may_adapt = self.may_adapt or not self._are_known_unplayed(t, rows)
        return [NewMeans(t, [rows])]

    def _are_known_unplayed(self, t: Array, rows: Array) -> bool:
        """Whether a copy that never responds has the same."""
        if self._unplayed is None:
            self._unplayed = trial_copy(self._env, self._seed)
        try:
            expected = means_of(self._unplayed, t)
        except (InputError, UserCodeError):  # It needs what `respond` sets.
            return False
        return expected is not None and np.allclose(rows, expected, rtol=1e-9, atol=0)


NO_TABLE = MeansTable(rows=np.zeros((0, 0)), layout=np.zeros(2, np.int64))
