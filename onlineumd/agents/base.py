"""What an agent is told before a run, what it hands to the loop, and the class to extend."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from onlineumd import _arguments as check
from onlineumd._calls import Named
from onlineumd._kernel.lanes import Array
from onlineumd.agents._custom import PythonPlayer
from onlineumd.agents.steps import Pace, Schedule, tabulated
from onlineumd.errors import InputError
from onlineumd.geometry.domains import Domain, Simplex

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

    def gradient_bound(self, norm: int) -> float | None:
        """G, in the dual of the ℓ₁ or ℓ₂ norm."""
        bounds = [] if self.lipschitz is None else [self.lipschitz]
        if self.linear and self.loss_range is not None:
            low, high = self.loss_range
            entry = max(abs(low), abs(high))
            if isinstance(self.domain, Simplex):  # Adding a constant to all losses changes nothing.
                entry = min(entry, high - low)
            bounds.append(entry * (1 if norm == 1 else math.sqrt(self.domain._n)))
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


@dataclass(frozen=True)
class Entrant:
    """A player, with what the loop must know about it."""

    player: Any
    guarantee: Guarantee | None = None
    pace: Pace | None = None  # Only a UMD player has one.
    rule: Schedule = 0.0
    pulls_arms: bool = False

    @property
    def certified(self) -> bool:
        return self.pace is not None

    def timetable(self, first: int, count: int) -> Array:
        """Rows of (rate, α, whether to divide the rate by √t).

        One row serves every round. With a user's function, each of `count` rounds from `first` has
        its own, and so has the round after.
        """
        rate, falls = (self.pace.rate, self.pace.falls) if self.pace else (0.0, False)
        if not (callable(rate) or callable(self.rule)):
            return np.array([[rate, self.rule, falls]], dtype=float)
        t, table = np.arange(first, first + count + 1, dtype=float), np.zeros((count + 1, 3))
        table[:, 0], table[:, 2] = tabulated(rate, t), falls
        table[:-1, 1] = tabulated(self.rule, t[:-1]) if count else 0.0
        return table


class Agent(Named):
    """Subclass this to run an algorithm of your own. Each replicate gets a fresh copy.

    With `feedback = "full"`, define `act` and `update`. With `feedback = "bandit"`, define `act`
    and `observe`; on a simplex, the loop draws the arm from the weights that `act` returns.
    """

    feedback: ClassVar[str] = "full"
    name: str | None = None

    def reset(self, domain: Domain, horizon: int | None, rng: np.random.Generator) -> None:
        """Called before round 1. Take any randomness from `rng`."""

    def act(self, t: int) -> Any:
        """The point of the domain to play in round t."""
        raise NotImplementedError(f"{type(self).__name__} must define act(t)")

    def update(self, t: int, loss: Array) -> None:
        """Learn from round t's loss vector, or from a subgradient at the point played."""
        raise NotImplementedError(f"{type(self).__name__} must define update(t, loss)")

    def observe(self, t: int, played: Any, loss: float) -> None:
        """Learn from the loss of what was played: an arm's index on a simplex, else the point."""
        raise NotImplementedError(f"{type(self).__name__} must define observe(t, played, loss)")

    @property
    def _label(self) -> str:
        return repr(self) if self.name is None else str(self.name)

    @property
    def _is_bandit(self) -> bool:
        return check.choice("feedback", self.feedback, ("full", "bandit")) == "bandit"

    @property
    def _is_random(self) -> bool:
        return True

    @property
    def _is_compiled(self) -> bool:
        return False

    def _enter(self, setting: Setting, seeds: Seeds, width: int) -> Entrant:
        """A player for these replicates. Refuses a setting that does not suit the agent."""
        arms = self._is_bandit and isinstance(setting.domain, Simplex)
        player = PythonPlayer(self, setting.domain, setting.horizon, seeds[0], arms)
        return Entrant(player, pulls_arms=arms)


class BuiltInAgent(Agent):
    def __init_subclass__(cls) -> None:
        if vars(cls).keys() & {"reset", "act", "update", "observe"}:
            raise InputError(
                f"{cls.__name__} overrides methods that compiled agents never call: "
                "subclass ou.Agent instead"
            )

    @property
    def _is_random(self) -> bool:
        return self._is_bandit

    @property
    def _is_compiled(self) -> bool:
        return True
