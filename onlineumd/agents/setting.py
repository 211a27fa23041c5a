"""What an agent is told before a run."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np

from onlineumd._kernel.lanes import Array, allocate
from onlineumd._support.array_types import Seeds
from onlineumd.agents.calendar import Arrivals, Calendar
from onlineumd.agents.draws import Draw
from onlineumd.geometry.base import Domain, dimension_of
from onlineumd.geometry.domains import Simplex

# The bits of an entry of `Timing.row_flags`.
HAS_FEEDBACK = 1  # The round has feedback.
HELD = 2  # Its feedback is held back, to arrive with the next round's.


@dataclass(frozen=True, kw_only=True)
class Losses:
    """What is known of the losses to come."""

    range: tuple[float, float] | None = None  # Of each entry if linear, else of the value.
    lipschitz: float | None = None  # A bound on ‖ℓ‖₂.
    linear: bool = True
    declared: bool = True  # False when the bounds were read from the losses themselves.
    name: str | None = None  # Such as "squared", for the loss of a mixture of forecasts.


@dataclass(frozen=True, kw_only=True)
class Timing:
    """When each round's feedback arrives."""

    delay: int = 0
    batch: int = 1
    # HAS_FEEDBACK and HELD for each round, as a ring. Empty if all have feedback and none is held.
    row_flags: Array = field(default_factory=lambda: np.zeros(0, np.int64))
    calendar: Calendar | None = None  # With one, `delay` and `batch` count its periods.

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
    def is_immediate(self) -> bool:
        """Whether every round has feedback, which arrives as the round ends."""
        return not self.lag and not len(self.row_flags) and self.calendar is None


@dataclass(frozen=True, kw_only=True)
class ContextLayout:
    """What is shown before each round."""

    size: int = 0
    shape: tuple[int, ...] = (-1,)  # In which a user's agent gets it.
    sleeping: bool = False  # Whether it is a confidence in each expert, and not features.


def _not_known(checkpoint: int) -> None:
    return None


@dataclass(frozen=True, kw_only=True)
class Hindsight:
    """Comparators beside the best fixed point. They serve bounds, and never an action."""

    switches: int | None = None  # Of the best sequence of experts.
    best_mix: Callable[[], Array] | None = None  # The best fixed mixture of the forecasts.
    # The best point for the losses' means up to a checkpoint, or None if they are not known.
    best_in_the_mean: Callable[[int], Array | None] = _not_known


@dataclass(frozen=True, kw_only=True)
class Setting:
    """All that is known before round 1."""

    domain: Domain
    horizon: int | None = None
    losses: Losses = field(default_factory=Losses)
    timing: Timing = field(default_factory=Timing)
    contexts: ContextLayout = field(default_factory=ContextLayout)
    hindsight: Hindsight = field(default_factory=Hindsight)
    seeds: Seeds = ()  # One per replicate.
    width: int = 1  # The replicates that play at once: 1 or WIDTH.
    # The rounds played and the checkpoints passed, which the loop keeps up to date.
    clock: Array = field(default_factory=lambda: np.zeros(2, np.int64))
    live: bool = False  # Whether rounds come one at a time, with no end known.

    @property
    def n(self) -> int:
        return dimension_of(self.domain)

    @property
    def samples(self) -> int:
        """Posterior draws that stand for a distribution which has no closed form."""
        return 256 if self.live else 32

    @property
    def backlog(self) -> int:
        """The most rounds that are ever under way."""
        timing = self.timing
        if timing.arrivals:
            return timing.arrivals.backlog
        if self.live:
            return timing.delay + timing.batch + len(timing.row_flags)
        return min(timing.delay + timing.batch, max(self.horizon or 2**62, len(timing.row_flags)))

    @property
    def natural_norm(self) -> int:
        return 1 if isinstance(self.domain, Simplex) else 2

    def with_losses(self, losses: Losses) -> Self:
        return dataclasses.replace(self, losses=losses)

    def zeros(self, *shape: int) -> Array:
        """A number for each replicate; by default, for each coordinate."""
        return allocate(*(shape or (self.n,)), width=self.width)

    def draw(self, queries: int = 1, context: int = 0) -> Draw:
        return Draw.empty(self.seeds, self.n, self.width, queries, context)

    def gradient_bound(self, norm: int) -> float | None:
        """G, in the dual of the ℓ₁ or ℓ₂ norm."""
        losses = self.losses
        bounds = [] if losses.lipschitz is None else [losses.lipschitz]
        if losses.linear and losses.range is not None:
            low, high = losses.range
            entry = max(abs(low), abs(high))
            if isinstance(self.domain, Simplex):  # Adding a constant to all losses changes nothing.
                entry = min(entry, high - low)
            bounds.append(entry if norm == 1 else entry * math.sqrt(self.n))
        return min(bounds, default=None)

    def value_range(self) -> tuple[float, float] | None:
        """The range of the loss of a point in the domain."""
        if not self.losses.linear or (isinstance(self.domain, Simplex) and self.losses.range):
            return self.losses.range
        gradient = self.gradient_bound(2)
        if gradient is None:
            return None
        largest = gradient * self.domain._largest_norm()
        return -largest, largest
