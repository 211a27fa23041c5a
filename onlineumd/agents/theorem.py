"""What a learner claims about its regret."""

from dataclasses import dataclass
from typing import Literal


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
"""What a learner's bounds are about."""

ON_AVERAGE = ("expectation", "high_probability")
"""The claims that no single path can refute."""


@dataclass(frozen=True)
class Theorem:
    claim: Claim | None = None  # None for a learner that has no certificate.
    probability: float | None = None  # For the claim "high_probability".
    # If the claim is that of a user's subclass, the built-in agent's own, on the sharp bound.
    inherited: Claim | None = None
    guarantee: Guarantee | None = None
    norm: int | None = None  # That of its Corollary, 1 or 2.
    # Whether it learns from a batch in one update, and needs no correction for delay.
    pools: bool = False
