"""The expected losses behind pseudo-regret."""

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support import arguments as check
from onlineumd._support.labels import answer_in_order
from onlineumd.envs.base import Environment
from onlineumd.envs.sources import PrefixSums
from onlineumd.errors import InputError, blame
from onlineumd.geometry.base import dimension_of
from onlineumd.geometry.points import largest_values, least_values, projector

NO_MEANS = np.zeros((1, 0))


class Means:
    """Asks the environment block by block, and follows the best point for the means."""

    def __init__(self, env: Environment, rounds: Array) -> None:
        self.env = env
        self.rounds = rounds
        self.sums = PrefixSums(rounds)
        self.leader = env.domain._compiled_leader()
        self.best_for = projector(self.leader)  # Given gains, not losses.
        self._best: list[Array] = []
        self._moving = list[Array]()
        self._moving_sums = PrefixSums(rounds)
        self._steady: Array | None = None
        self._worst_loss = 0.0  # Of playing each round's worst point.
        self._points: dict[int, Array] = {}  # The best ones, at the latest block's checkpoints.

    def of(self, t: Array) -> Array:
        """One row, or one per round; `NO_MEANS` if the environment does not know them."""
        if self._steady is not None:
            return self._steady
        if self.env._defines("contexts"):  # Then the means depend on the replicate.
            return NO_MEANS
        name = f"{type(self.env).__name__}.mean_losses"
        n = dimension_of(self.env.domain)
        try:
            answer = self.env.mean_losses(t.copy())
        except Exception as error:
            raise blame(error, name, f" for rounds {t[0]} to {t[-1]}") from error
        if answer is None:
            return NO_MEANS
        what = f"what {name} returns"
        answer = answer_in_order(what, answer, self.env._coordinate_names())
        means = np.array(check.floats(what, answer), order="C", ndmin=2)
        if means.shape not in ((1, n), (len(t), n)) or not np.isfinite(means).all():
            raise InputError(f"{name} must return finite numbers of shape ({n},) or (len(t), {n})")
        if np.ndim(answer) == 1 and not self.env._overrides("mean_losses"):
            self._steady = means
            best = self.best_for(-means)
            self._points = dict.fromkeys(range(len(self.rounds)), best[0])
            self._best = [self.rounds * (best * means).sum()]
            self._moving = self._best
            self._worst_loss = self.rounds[-1] * largest_values(self.leader, means)[0]
        else:
            self._follow(t, means)
        return means

    def _follow(self, t: Array, means: Array) -> None:
        low, high = self.rounds.searchsorted((t[0], t[-1] + 1))
        if len(means) == len(t):
            sums = self.sums.add(int(t[0]), means)
        else:
            sums = self.sums.total + (self.rounds[low:high, np.newaxis] - (t[0] - 1)) * means
            self.sums.total = self.sums.total + len(t) * means[0]
        least = least_values(self.leader, means) + np.zeros(len(t))
        self._moving.append(self._moving_sums.add(int(t[0]), least))
        self._worst_loss += len(t) * largest_values(self.leader, means).mean()
        if high > low:
            best = self.best_for(-sums)
            self._points = dict(enumerate(best, low))
            self._best.append((best * sums).sum(axis=1))

    def best_point(self, checkpoint: int) -> Array | None:
        """At a checkpoint of the block that is being played."""
        return self._points.get(checkpoint)

    def worst_regret(self) -> float | None:
        """In the mean, of playing each round's worst point. Only if `regrets` are known."""
        return self._worst_loss - self._best[-1][-1] if self.env.domain.bounded else None

    def regrets(self, expected: Array) -> tuple[Array | None, Array | None]:
        """In the mean: against the best fixed point, and against each round's best point."""
        if sum(map(len, self._best)) != len(self.rounds):
            return None, None
        return expected - np.concatenate(self._best), expected - np.concatenate(self._moving)
