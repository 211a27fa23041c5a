"""Where blocks of losses come from, and what a source says after the run."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from onlineumd._kernel.jit import compiled
from onlineumd._kernel.lanes import Array
from onlineumd._support import arguments as check
from onlineumd._support.array_types import Seeds
from onlineumd._support.copies import own_copy
from onlineumd._support.labels import answer_in_order
from onlineumd.envs.declared_bounds import check_losses
from onlineumd.envs.means import OwnMeans, means_of
from onlineumd.envs.replicates import ONE_AT_A_TIME, start_replicate
from onlineumd.errors import InputError, blame
from onlineumd.geometry.base import dimension_of


@dataclass(frozen=True, eq=False)
class Outcome:
    """What the loop measured. Curves have the shape (replicates, checkpoints)."""

    loss: Array
    linear_regret: Array
    next_action: Array
    actions: Array | None  # (replicates, rounds, n), if they were kept.
    has_first_replicate: bool  # Whether the run's first replicate is among these.
    bandit: bool
    switches: int | None
    part: Any  # The loss function that this agent met.


@dataclass(frozen=True, eq=False)
class Assessment:
    """What is left out is as the loop measured it."""

    regret: Array | None = None
    comparator: Array | None = None
    moving: bool = False  # The regret is against more than a fixed point, so no bound covers it.
    failed: Array | None = None  # Where a certificate inside the environment did not hold.
    worst_regret: Array | None = None  # (replicates,): that of playing each round's worst point.
    fields: dict[str, Any] = field(default_factory=dict)  # Others of the agent's result.


def against(outcome: Outcome, losses: Array, points: Array, **fields: Any) -> Assessment:
    """Regret against a comparator with these losses at the checkpoints."""
    count = len(outcome.loss)
    return Assessment(outcome.loss - losses[:count], points[:count], fields=fields)


Fill = Callable[[Array, Array, Array], None]

# Numbers per replicate in a block. It must not depend on the run: a user's draws may depend on it.
BLOCK = 2**16


def block_rounds(row: int, horizon: int, numbers: int = BLOCK) -> int:
    """The rounds in a block, for rows of this length."""
    return min(max(numbers // max(row, 4), 1), horizon)


class Source:
    """`fill(block, t, means)` writes the rounds `t` of every replicate into the block.

    `loss` is a part with the `Loss` contract, or None if the rows are the loss vectors.
    """

    data_start = 0  # A row starts with any context. The loss function gets it from here on.
    own_means: OwnMeans | None = None  # Where the replicates may differ in their means.
    env_copy: Any = None  # The copy of a subclass of a built-in environment that it was made from.

    def __init__(self, fill: Fill, columns: int, loss: Any = None) -> None:
        self.fill = fill
        self.columns = columns
        self.loss = loss

    def new_loss(self) -> Any:
        """The loss function for one more agent."""
        return self.loss

    def table(self, t: Array, means: Array) -> Array:
        """The rows of a single replicate."""
        block = np.empty((len(t), self.columns))
        self.fill(block, t, means)
        return block

    def reads_actions(self, has_first_replicate: bool) -> bool:
        """Whether `assess` needs every round's action, in the first pack or in a later one."""
        return False

    def next_context(self, last_row: Array) -> Array:
        """The context for which `next_action` is reported."""
        return last_row

    def rows_after_horizon(self, horizon: int) -> Array:
        """Rows after the horizon, which are played only to see the actions."""
        return np.zeros(0)

    def assess(self, outcome: Outcome) -> Assessment:
        return Assessment()


class PrefixSums:
    """Sums of consecutive blocks of rows, reported at the checkpoints."""

    def __init__(self, rounds: Array) -> None:
        self.rounds = rounds
        self.total: Any = 0.0

    def add(self, first: int, rows: Array) -> Array:
        low, high = np.searchsorted(self.rounds, [first, first + len(rows)])
        ends = self.rounds[low:high] - first + 1
        sums = np.add.reduceat(rows, [0, *ends[ends < len(rows)]]).cumsum(axis=0) + self.total
        self.total = sums[-1]
        return np.asarray(sums[: high - low])


@compiled
def _interleave(block: Array, replicates: Array) -> None:
    for k in range(len(block)):
        for lane in range(block.shape[1]):
            block[k, lane] = replicates[lane, k]


class PythonSource(Source):
    """A user's `losses` and then its `mean_losses`, called once per block and replicate."""

    def __init__(self, env: Any, seeds: Seeds, width: int, horizon: int) -> None:
        n = dimension_of(env.domain)
        super().__init__(self._fill, n)
        self.copies = [start_replicate(env, seed) for seed in seeds]
        self.staged = np.zeros((width, 0))
        if env._defines("mean_losses"):
            self.own_means = OwnMeans(block_rounds(n, horizon), n, width)

    def _fill(self, block: Array, t: Array, means: Array) -> None:
        width = len(self.staged)
        size = len(t) * self.columns
        if self.staged.shape[1] < size:  # The odd length keeps the rows in different cache sets.
            self.staged = np.zeros((width, size + 24))
        known = []
        with ONE_AT_A_TIME:
            for lane, (env, rng) in enumerate(self.copies):
                self.staged[lane, :size].reshape(len(t), -1)[:] = users_losses(env, t, rng)
                if self.own_means and (expected := means_of(env, t)) is not None:
                    known.append(expected)
        _interleave(block.reshape(size, width), self.staged)
        if self.own_means and len(known) == len(self.copies):
            self.own_means.enter(t, known)


def users_losses(env: Any, t: Array, rng: np.random.Generator, **contexts: Array) -> Array:
    name = f"{type(env).__name__}.losses"
    n = dimension_of(env.domain)
    try:
        answer = (
            env.losses(t.copy(), rng=rng, **contexts) if contexts else env.losses(t.copy(), rng)
        )
    except Exception as error:
        when = (
            f" for rounds {t[0]} to {t[-1]}" if env._defines("contexts") else _locate(env, t, rng)
        )
        raise blame(error, name, when) from error
    what = f"what {name} returns"
    rows = check.floats(what, answer_in_order(what, answer, env._coordinate_names()))
    if rows.shape != (len(t), n):
        raise InputError(
            f"{name} returned shape {rows.shape} for rounds {t[0]} to {t[-1]}; it must "
            f"have a row per round: (len(t), {n}) = {(len(t), n)}"
        )
    check_losses(env, rows, int(t[0]))
    return rows


def _locate(env: Any, t: Array, rng: np.random.Generator) -> str:
    """Find the round of a failure, as the shortest start of the block that also fails."""
    works = 0
    fails = len(t)
    while fails - works > 1:
        middle = (works + fails) // 2
        try:
            own_copy(env).losses(t[:middle].copy(), rng)
            works = middle
        except Exception:
            fails = middle
    return f" in round {t[fails - 1]}, asked for rounds {t[0]} to {t[-1]}"
