"""Asking for the expected losses, and holding them where each replicate has its own."""

from typing import Any, NamedTuple

import numpy as np

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Array, Vector, Vectors, allocate, by_replicate
from onlineumd._support import arguments as check
from onlineumd._support.labels import answer_in_order
from onlineumd.errors import InputError, blame
from onlineumd.geometry.base import dimension_of

FIRST, STRIDE = range(2)  # In `MeansTable.layout`.


def ask_means(env: Any, t: Array) -> Any:
    try:
        return env.mean_losses(t.copy())
    except Exception as error:
        when = f" in round {t[0]}" if len(t) == 1 else f" for rounds {t[0]} to {t[-1]}"
        raise blame(error, f"{type(env).__name__}.mean_losses", when) from error


def means_of(env: Any, t: Array) -> Array | None:
    """A checked copy of its `mean_losses`: one row, one for each round, or None."""
    answer = ask_means(env, t)
    return None if answer is None else checked_means(env, t, answer)


def checked_means(env: Any, t: Array, answer: Any) -> Array:
    name = f"{type(env).__name__}.mean_losses"
    n = dimension_of(env.domain)
    what = f"what {name} returns"
    answer = answer_in_order(what, answer, env._coordinate_names())
    means = np.array(check.floats(what, answer), order="C", ndmin=2)
    if means.shape not in ((1, n), (len(t), n)) or not np.isfinite(means).all():
        raise InputError(f"{name} must return finite numbers of shape ({n},) or (len(t), {n})")
    return means


@kernels
class MeansTable(NamedTuple):
    """Each replicate's means for the block that is being played."""

    rows: Vectors
    layout: Vector  # The rounds before the first row, and 0 if that row serves them all, else 1.

    def after(self, played: int) -> Vector:
        """Those of the round that follows so many."""
        return self.rows[(played - self.layout[FIRST]) * self.layout[STRIDE]]


class NewMeans(NamedTuple):
    """Those of some consecutive rounds."""

    t: Array
    by_replicate: list[Array]  # Each has one row, or one for each round.


class OwnMeans:
    """Means that may differ from one replicate to the next, for blocks of up to so many rounds."""

    fixed: Array | None = None  # A row for each replicate, if they are known never to change.
    may_adapt = False  # Whether they may depend on what is played.

    def __init__(self, rounds: int, n: int, width: int) -> None:
        self.table = MeansTable(rows=allocate(rounds, n, width=width), layout=np.zeros(2, np.int64))
        self._lanes = by_replicate(self.table.rows, width)
        self._new: list[NewMeans] = []

    @classmethod
    def fixed_at(cls, means: Array, width: int) -> "OwnMeans":
        """`means` has a row for each replicate."""
        own = cls(1, means.shape[1], width)
        own.fixed = means
        own._lanes[: len(means), 0] = means
        return own

    def enter(self, t: Array, by_replicate: list[Array]) -> None:
        """Before a block is played."""
        count = max(map(len, by_replicate))
        self.table.layout[:] = t[0] - 1, count > 1
        if all(np.array_equal(means, by_replicate[0]) for means in by_replicate[1:]):
            by_replicate = by_replicate[:1]
            self._lanes[:, :count] = by_replicate[0]
        else:
            for lane, means in zip(self._lanes, by_replicate, strict=False):
                lane[:count] = means
        self._new.append(NewMeans(t, by_replicate))

    def take_new(self) -> list[NewMeans]:
        """What has become known since the last call. Replicates that agree are given once."""
        new, self._new = self._new, []
        return new
