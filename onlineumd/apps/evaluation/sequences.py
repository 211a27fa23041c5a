"""Confidence sequences for each policy's value, and for the differences between policies.

Values are scaled to [0, 1] here. A policy is judged on the rows where it has a choice, and a pair
on the rows where both have.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.apps.evaluation.betting import ConfidenceSequence
from onlineumd.apps.evaluation.design import Design
from onlineumd.apps.evaluation.policies import Policy
from onlineumd.apps.live.logs.reader import Log

ERROR = 0.05
_OVERLAP = 0.1  # The share of its rows that a policy must have had beside another, to be compared.

Pair = tuple[int, int]


class SequenceBounds(NamedTuple):
    """A confidence sequence's two ends, at each mark."""

    low: Array
    high: Array
    rows: int  # How many the last ones rest on.


class Block(NamedTuple):
    """Some decisions in a row."""

    arms: Array
    propensities: Array
    outcomes: Array  # Scaled, or NaN.
    chances: list[Array]  # Each policy's, which are all 0 in a row that it is not judged on.

    def part(self, start: int, stop: int) -> "Block":
        rows = slice(start, stop)
        chances = [each[rows] for each in self.chances]
        return Block(self.arms[rows], self.propensities[rows], self.outcomes[rows], chances)

    def weights(self, chances: Array) -> Array:
        return chances[np.arange(len(self.arms)), self.arms] / self.propensities


class ByWeights:
    """They hold under any contexts, drift and logging agent, for the mean over the rows so far."""

    def __init__(self, count: int, pairs: list[Pair], against_log: bool) -> None:
        self._values = [ConfidenceSequence() for _ in range(count)]
        self._differences = {pair: ConfidenceSequence() for pair in pairs}
        self._gain = ConfidenceSequence() if against_log else None

    def add(self, block: Block) -> None:
        r = block.outcomes
        judged = [chances.any(axis=1) for chances in block.chances]
        for sequence, chances, rows in zip(self._values, block.chances, judged, strict=True):
            sequence.add(r[rows], block.weights(chances)[rows])
        if self._gain:
            rows = judged[0]
            self._gain.add(r[rows], up=block.weights(block.chances[0])[rows] / 2, down=0.5)
        for (first, second), sequence in self._differences.items():
            # x has the mean (1 + first − second)/2. What the two policies share adds no noise.
            rows = judged[first] & judged[second]
            excess = block.chances[first] - block.chances[second]
            halves = block.weights(excess)[rows] / 2
            shared = (1 - np.abs(excess).sum(axis=1)[rows] / 2).clip(0)
            sequence.add(r[rows], up=halves.clip(0), down=(-halves).clip(0), base=shared / 2)

    def mark(self) -> None:
        for sequence in (*self._values, *self._differences.values(), self._gain):
            if sequence:
                sequence.mark()

    def value(self, policy: int) -> SequenceBounds:
        sequence = self._values[policy]
        return SequenceBounds(*sequence.bounds(ERROR), sequence.rows)

    def difference(self, pair: Pair | None) -> SequenceBounds:
        """None is for the only policy less the logged one."""
        sequence = self._gain if pair is None else self._differences[pair]
        assert sequence is not None
        low, high = sequence.bounds(ERROR / max(len(self._differences), 1))
        return SequenceBounds(2 * low - 1, 2 * high - 1, sequence.rows)


class ByOwnRows:
    """With fixed means, a policy's value is its average chances times the arms' means.

    So every comparison follows from one sequence for each arm, and those share the error.
    """

    def __init__(self, count: int, pairs: list[Pair], arms: Sequence[int], width: int) -> None:
        self._arms = {arm: ConfidenceSequence() for arm in arms}
        self._pairs = [(policy, policy) for policy in range(count)] + pairs
        self._rows = np.zeros(len(self._pairs))
        self._chances = np.zeros((len(self._pairs), width))  # Summed, or their differences.
        self._averages: list[Array] = []
        self._found: dict[float, tuple[Array, Array]] = {}

    def add(self, block: Block) -> None:
        for arm, sequence in self._arms.items():
            own = block.outcomes[block.arms == arm]
            sequence.add(own, np.ones(len(own)))
        judged = np.array([chances.any(axis=1) for chances in block.chances], float)
        sums = [judged @ chances for chances in block.chances]  # Over each other policy's rows.
        together = judged @ judged.T
        for k, (first, second) in enumerate(self._pairs):
            self._rows[k] += together[first, second]
            self._chances[k] += sums[first][second]
            if first != second:
                self._chances[k] -= sums[second][first]

    def mark(self) -> None:
        for sequence in self._arms.values():
            sequence.mark()
        averages = self._chances[:, list(self._arms)] / np.maximum(self._rows, 1)[:, np.newaxis]
        for k, (first, second) in enumerate(self._pairs):
            if self._rows[k] <= _OVERLAP * min(self._rows[first], self._rows[second]):
                averages[k] = np.nan
        self._averages.append(averages)

    def _arm_bounds(self, error: float) -> tuple[Array, Array]:
        """Both are (marks, arms)."""
        if error not in self._found:
            bounds = np.array([sequence.bounds(error) for sequence in self._arms.values()])
            self._found[error] = bounds[:, 0].T, bounds[:, 1].T
        return self._found[error]

    def _combined(self, pair: Pair, error: float, least: float) -> SequenceBounds:
        k = self._pairs.index(pair)
        low, high = self._arm_bounds(error)
        averages = np.array([each[k] for each in self._averages])
        up = averages.clip(0)
        down = (-averages).clip(0)
        lowest = (up * low - down * high).sum(axis=1)
        highest = (up * high - down * low).sum(axis=1)
        return SequenceBounds(
            low=np.nan_to_num(lowest, nan=least),
            high=np.nan_to_num(highest, nan=1),
            rows=int(self._rows[k]),
        )

    def value(self, policy: int) -> SequenceBounds:
        used = int(np.count_nonzero(self._chances[policy]))
        return self._combined((policy, policy), ERROR / max(used, 1), 0)

    def difference(self, pair: Pair) -> SequenceBounds:
        return self._combined(pair, ERROR / len(self._arms), -1)


class PolicySequences:
    """Takes each block of the judged rows, and is marked wherever bounds are wanted."""

    def __init__(self, log: Log, policies: Sequence[Policy], design: Design) -> None:
        count = len(policies)
        self.pairs = list(itertools.combinations(range(count), 2))
        self._design = design
        self._policies = policies
        self._logged = ConfidenceSequence()
        weighted_pairs = [] if design.by_own_rows else self.pairs
        self._weighted = ByWeights(count, weighted_pairs, against_log=count == 1)
        self._own = None
        if design.by_own_rows:
            named = {policy.arm for policy in policies}
            arms = [arm for arm in range(len(log.names)) if arm in named or None in named]
            self._own = ByOwnRows(count, self.pairs, arms, len(log.names))

    def add(self, block: Block) -> None:
        self._logged.add(block.outcomes, np.ones(len(block.arms)))
        self._weighted.add(block)
        if self._own:
            self._own.add(block)

    def mark(self) -> None:
        self._logged.mark()
        self._weighted.mark()
        if self._own:
            self._own.mark()

    def uses_own_rows(self, policy: int) -> bool:
        """For its value. Weights are narrower for a mixture, where there is randomness."""
        is_arm = self._policies[policy].arm is not None
        return self._design.by_own_rows and (is_arm or not self._design.is_random)

    def value(self, policy: int) -> SequenceBounds:
        if self._own and self.uses_own_rows(policy):
            return self._own.value(policy)
        return self._weighted.value(policy)

    def logged(self) -> SequenceBounds:
        return SequenceBounds(*self._logged.bounds(ERROR), self._logged.rows)

    def difference(self, pair: Pair | None) -> SequenceBounds:
        """None is for the only policy less the logged one."""
        if self._own and pair:
            return self._own.difference(pair)
        return self._weighted.difference(pair)
