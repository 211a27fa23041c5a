"""When each round's loss becomes known, where dates decide that and not a count of rounds."""

from dataclasses import dataclass

import numpy as np

from onlineumd._kernel.lanes import Array


@dataclass(frozen=True, eq=False)
class Arrivals:
    """`known_from[t]` rounds have been played when round t's loss arrives, counting t from 0.

    It exceeds the number of rounds for a loss that never arrives.
    """

    known_from: Array
    lag: float  # The mean number of rounds that are played while a loss is under way.

    @property
    def order(self) -> Array:
        """The rounds, in the order in which their losses arrive."""
        return np.argsort(self.known_from, kind="stable")

    @property
    def backlog(self) -> int:
        """The longest that any round is under way."""
        return int((self.known_from - np.arange(len(self.known_from))).max())

    @property
    def are_stale(self) -> bool:
        """Whether the learner ever moves between playing a round and learning from it."""
        rounds = np.flatnonzero(self.known_from <= len(self.known_from))
        updates = np.unique(self.known_from)
        next_update = updates[np.searchsorted(updates, rounds, side="right")]
        return bool((self.known_from[rounds] > next_update).any())


@dataclass(frozen=True, eq=False)
class Calendar:
    """Three whole numbers for each round, in the order of play. A *period* is a distinct date.

    The rounds of one *occasion*, such as a cutoff, are played with no update between them.
    """

    periods: Array  # The one that the round's loss is for, counted from 0.
    passed: Array  # How many periods were over when it was played.
    occasion_ends: Array  # The first round of the next occasion.
    looks_ahead: bool = False  # Whether an occasion may be for periods that are far off.

    def as_rows(self) -> Array:
        return np.array([self.periods, self.passed, self.occasion_ends], np.int64)

    def arrivals(self, delay: int, batch: int) -> Arrivals:
        """`delay` and `batch` count periods."""
        needed = (self.periods // batch + 1) * batch + delay
        passed = np.append(self.passed, max(self.periods.max() + 1, self.passed[-1]))
        known_from = np.maximum(np.searchsorted(passed, needed), self.occasion_ends)
        return Arrivals(known_from, self._lag(needed, delay + (batch - 1) / 2))

    def _lag(self, needed: Array, usual_wait: float) -> float:
        """From the first occasion alone, so that later rounds cannot change earlier steps."""
        size = int((self.periods == self.periods[0]).sum())
        wait = usual_wait
        if self.looks_ahead:
            size = int(self.occasion_ends[0])
            second = min(size, len(self.passed) - 1)
            pace = max(self.passed[second] - self.passed[0], 1)
            occasions = np.ceil((needed[:size] - self.passed[0]) / pace)
            wait = float(np.maximum(occasions - 1, 0).mean())
        return float(size * wait + (size - 1) / 2)
