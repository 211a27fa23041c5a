"""What an agent is told before a run, and what it hands back to the loop."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from onlineumd._kernel.lanes import Array, allocate
from onlineumd.agents.calendar import Arrivals, Calendar
from onlineumd.agents.contracts import LinkedLearner, linked
from onlineumd.agents.draws import Draw
from onlineumd.geometry.base import Domain
from onlineumd.geometry.domains import Simplex

Seeds = Sequence[np.random.SeedSequence]


@dataclass(frozen=True)
class Setting:
    """All that is known before round 1."""

    domain: Domain
    horizon: int | None = None
    loss_range: tuple[float, float] | None = None  # Of each entry if linear, else of the value.
    lipschitz: float | None = None  # A bound on ‖ℓ‖₂.
    linear: bool = True
    declared: bool = True  # False when the bounds were read from the losses to come.
    seeds: Seeds = ()  # One per replicate.
    width: int = 1
    clock: Array = field(default_factory=lambda: np.zeros(2, np.int64))  # Rounds, checkpoints.
    live: bool = False
    switches: int | None = None  # Of the best sequence of experts, if it is to be compared with.
    delay: int = 0
    batch: int = 1
    taught: Array = field(default_factory=lambda: np.zeros(0, np.int64))  # See `post.Post`.
    calendar: Calendar | None = None  # Then `delay` and `batch` count its periods.
    features: int = 0  # The length of a context,
    sleeping: bool = False  # and whether that is a confidence in each expert.
    context_shape: tuple[int, ...] = (-1,)  # In which a user's agent gets it.
    loss: str | None = None  # When the contexts are forecasts: the loss of their mixture,
    comparator: Callable[[], Array] | None = None  # and the best fixed one, for a bound alone.
    # The best point for the losses' means up to a checkpoint, or None if they are not known.
    best_in_the_mean: Callable[[int], Array | None] = lambda checkpoint: None

    @property
    def samples(self) -> int:
        """Posterior draws that stand for a distribution which has no closed form."""
        return 256 if self.live else 32

    @cached_property
    def arrivals(self) -> Arrivals | None:
        return self.calendar.arrivals(self.delay, self.batch) if self.calendar else None

    @property
    def lag(self) -> float:
        """The mean number of rounds that are played while a loss is under way."""
        return self.arrivals.lag if self.arrivals else self.delay + (self.batch - 1) / 2

    @property
    def is_late(self) -> bool:
        """Whether any round is played before the last one's loss is known."""
        return self.arrivals.backlog > 1 if self.arrivals else self.lag > 0

    @property
    def is_stale(self) -> bool:
        """Whether a learner may move between playing a round and learning from it."""
        return self.arrivals.are_stale if self.arrivals else self.delay > 0

    @property
    def backlog(self) -> int:
        """The most rounds that are ever under way."""
        if self.arrivals:
            return self.arrivals.backlog
        if self.live:
            return self.delay + self.batch + len(self.taught)
        return min(self.delay + self.batch, max(self.horizon or 2**62, len(self.taught)))

    @property
    def natural_norm(self) -> int:
        return 1 if isinstance(self.domain, Simplex) else 2

    @property
    def n(self) -> int:
        return self.domain._n

    def zeros(self, *shape: int) -> Array:
        """A number for each replicate; by default, for each coordinate."""
        return allocate(*(shape or (self.n,)), width=self.width)

    def draw(self, queries: int = 1, context: int = 0) -> Draw:
        return Draw.empty(self.seeds, self.n, self.width, queries, context)

    def gradient_bound(self, norm: int) -> float | None:
        """G, in the dual of the ℓ₁ or ℓ₂ norm."""
        bounds = [] if self.lipschitz is None else [self.lipschitz]
        if self.linear and self.loss_range is not None:
            low, high = self.loss_range
            entry = max(abs(low), abs(high))
            if isinstance(self.domain, Simplex):  # Adding a constant to all losses changes nothing.
                entry = min(entry, high - low)
            bounds.append(entry * (1 if norm == 1 else math.sqrt(self.n)))
        return min(bounds, default=None)

    def value_range(self) -> tuple[float, float] | None:
        """The range of the loss of a point in the domain."""
        if not self.linear or (isinstance(self.domain, Simplex) and self.loss_range):
            return self.loss_range
        gradient = self.gradient_bound(2)
        if gradient is None:
            return None
        return -gradient * self.domain._extent(), gradient * self.domain._extent()


@dataclass(frozen=True)
class Guarantee:
    """A bound on the final regret that is known before the run."""

    value: float
    kind: str  # pathwise, expectation or high_probability
    probability: float | None = None


Claim = Literal[
    "gradients",  # Bounds on the regret on the loss vectors or subgradients.
    "estimates",  # The same on a bandit's estimates.
    "members",  # The same against the agents that it combines, so no bound on its own regret.
    "inequality",  # No bound, but a step of its proof that can be checked.
    "losses",  # A bound on the true regret, on every path,
    "expectation",  # in expectation,
    "high_probability",  # or with some probability.
]
"""What a learner's verdict is about."""

ON_AVERAGE = ("expectation", "high_probability")
"""The claims that no single path can refute."""


@dataclass(frozen=True, eq=False)
class Player:
    """A learner, with what the loop must know about it.

    `state` has every array that a saved agent needs, under the name that it has in the file.
    Those names are a stored format.
    """

    learner: LinkedLearner
    state: dict[str, Array]
    claim: Claim | None = None
    probability: float | None = None  # For the claim "high_probability".
    guarantee: Guarantee | None = None
    draw: Draw | None = None  # Only a bandit has one.
    pulls: int = 0  # The arms that it pulls in a round.
    itemised: bool = False  # Whether it is told each one's loss.
    samples: bool = False  # Whether its chances are unknown, and `reveal` estimates them.
    contextual: bool = False
    norm: int | None = None  # That of its Corollary, 1 or 2.
    pools: bool = False  # Whether it takes a batch in one update, and stale points in its stride.
    core: Any = None  # The UMD round inside, if there is one.
    hosts: tuple[Any, ...] = ()  # Users' agents inside.
    advice: str | None = None  # For the user, before the run.
    # These two mend a state that was copied from a player with fewer arms, or fewer features.
    on_new_arm: Callable[["Player"], None] | None = None
    on_new_features: Callable[["Player"], None] | None = None

    @classmethod
    def of(cls, part: Any, state: dict[str, Array], **facts: Any) -> Self:
        if draw := facts.get("draw"):
            state = state | draw.stored()
        return cls(linked(part), state, **facts)

    def inside(self, part: Any, state: dict[str, Array], **changes: Any) -> Self:
        """This player, wrapped in a part that holds its learner."""
        return dataclasses.replace(self, learner=linked(part), state=self.state | state, **changes)

    def told(self, setting: Setting) -> int:
        """How many numbers a bandit is told in a round; 0 with full information."""
        return 0 if self.draw is None else setting.n if self.itemised else len(self.draw.points)

    def state_under(self, prefix: str) -> dict[str, Array]:
        return {f"{prefix}.{name}": array for name, array in self.state.items()}


def starts_afresh(old: Player) -> None:
    """`on_new_arm`, where a new arm needs only its first state."""
