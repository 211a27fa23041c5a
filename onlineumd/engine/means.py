"""The expected losses behind pseudo-regret, and the best points for them."""

import copy
import functools
import math
from typing import Any, NamedTuple

import numpy as np

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Array, Vector
from onlineumd._kernel.reductions import dot
from onlineumd.agents.contracts import EXPECTED
from onlineumd.envs.base import Environment
from onlineumd.envs.means import MeansTable, means_of
from onlineumd.envs.sources import PrefixSums, Source
from onlineumd.geometry.points import largest_values, least_values, projector

NO_MEANS = np.zeros((1, 0))
_FALSE_ALARM = 1e-9


@kernels
class ExpectedLoss(NamedTuple):
    """Does for each replicate's own means what the regret tracker does for shared ones."""

    means: MeansTable
    clock: Vector
    totals: Vector  # The regret tracker's.
    share: float  # Of the round, for each point that is played in it.

    def add_point(self, x: Vector) -> None:
        self.totals[EXPECTED] += self.share * dot(self.means.after(self.clock[0]), x)


def serve_expected_loss(at: Any, request: int, x: Vector, unused: Vector, shared: Vector) -> None:
    at[0].add_point(x)


class _Extremes(NamedTuple):
    """Total expected losses, with a row for each replicate or one for all."""

    best_fixed: Array  # At the checkpoints: of the best fixed point so far,
    best_moving: Array  # and of each round's best point.
    worst_moving: Array  # At the last round: of each round's worst point.


class _Sums:
    """Follows one sequence of means."""

    def __init__(self, rounds: Array) -> None:
        self.rounds = rounds
        self.sums = PrefixSums(rounds)
        self.least_sums = PrefixSums(rounds)
        self.best_fixed: list[Array] = []
        self.best_moving: list[Array] = []
        self.worst_moving = 0.0
        self.points: dict[int, Array] = {}  # The best ones, at the latest checkpoints.

    def add(self, t: Array, means: Array, leader: Any, best_for: Any) -> None:
        low, high = self.rounds.searchsorted((t[0], t[-1] + 1))
        if len(means) == len(t):
            sums = self.sums.add(int(t[0]), means)
        else:
            sums = self.sums.total + (self.rounds[low:high, np.newaxis] - (t[0] - 1)) * means
            self.sums.total = self.sums.total + len(t) * means[0]
        least = least_values(leader, means) + np.zeros(len(t))
        self.best_moving.append(self.least_sums.add(int(t[0]), least))
        self.worst_moving += len(t) * largest_values(leader, means).mean()
        if high > low:
            best = best_for(-sums)
            self.points = dict(enumerate(best, low))
            self.best_fixed.append((best * sums).sum(axis=1))


class Means:
    """Those of a job's replicates. The source may have its own, and else the environment is asked.

    That happens only where compiled code draws the losses, so the means cannot depend on the draws.
    """

    def __init__(self, env: Environment, source: Source, rounds: Array) -> None:
        self.env = source.env_copy or env
        self.own = source.own_means
        self.rounds = rounds
        self.leader = env.domain._compiled_leader()
        self.best_for = projector(self.leader)  # Given gains, not losses.
        self._fixed = self.own.fixed if self.own else None
        self._sums = [_Sums(rounds)]  # For each replicate, from when their means differ.

    @property
    def may_adapt(self) -> bool:
        """Whether they may depend on what is played."""
        return self.own is not None and self.own.may_adapt

    def shared_in(self, t: Array) -> Array:
        """Before a block: one row, or one per round; or `NO_MEANS` if none are known and shared."""
        self._catch_up()
        if self.own or self.env._defines("contexts"):
            return NO_MEANS
        if self._fixed is not None:
            return self._fixed
        means = means_of(self.env, t)
        if means is None:
            return NO_MEANS
        if self.env._has_fixed_means:
            self._fixed = means
        else:
            self._sums[0].add(t, means, self.leader, self.best_for)
        return means

    def _catch_up(self) -> None:
        for t, by_replicate in self.own.take_new() if self.own else ():
            while len(self._sums) < len(by_replicate):
                self._sums.append(copy.deepcopy(self._sums[0]))
            for place, sums in enumerate(self._sums):
                means = by_replicate[min(place, len(by_replicate) - 1)]
                sums.add(t, means, self.leader, self.best_for)

    def best_point(self, checkpoint: int) -> Array | None:
        """For the first replicate, at the checkpoint that is being played."""
        if self._fixed is not None:
            return np.asarray(self._best_for_fixed[0])
        self._catch_up()
        return self._sums[0].points.get(checkpoint)

    @functools.cached_property
    def _best_for_fixed(self) -> Array:
        return self.best_for(-np.asarray(self._fixed))

    @functools.cached_property
    def _extremes(self) -> _Extremes | None:
        """Ask only after the last round. None unless the means of every round were known."""
        if (fixed := self._fixed) is not None:
            least = np.outer((self._best_for_fixed * fixed).sum(axis=1), self.rounds)
            return _Extremes(least, least, self.rounds[-1] * largest_values(self.leader, fixed))
        self._catch_up()
        if sum(map(len, self._sums[0].best_fixed)) != len(self.rounds):
            return None
        return _Extremes(
            best_fixed=np.array([np.concatenate(each.best_fixed) for each in self._sums]),
            best_moving=np.array([np.concatenate(each.best_moving) for each in self._sums]),
            worst_moving=np.array([each.worst_moving for each in self._sums]),
        )

    def contradicted_by(self, totals: Array, width: float) -> bool:
        """Whether a user's means cannot be those of losses with these totals, in a range so wide.

        `totals` has a row for each replicate. The test is Azuma and Hoeffding's inequality.
        """
        if self.own is None or self._fixed is not None or self._extremes is None:
            return False
        expected = np.array([each.sums.total for each in self._sums])
        room = width * math.sqrt(self.rounds[-1] * math.log(2 * totals.size / _FALSE_ALARM) / 2)
        return bool((np.abs(totals - expected) > room + 1e-9 * np.abs(expected)).any())

    def worst_regret(self) -> Array | None:
        """In the mean, of playing each round's worst point."""
        extremes = self._extremes
        if extremes is None or not self.env.domain.bounded:
            return None
        return np.asarray(extremes.worst_moving - extremes.best_fixed[:, -1])

    def regrets(self, expected: Array) -> tuple[Array | None, Array | None]:
        """In the mean: against the best fixed point, and against each round's best point."""
        extremes = self._extremes
        if extremes is None:
            return None, None
        return expected - extremes.best_fixed, expected - extremes.best_moving
