"""What an environment can say about a run once it is over."""

from dataclasses import dataclass, field
from typing import Any

from onlineumd._kernel.lanes import Array


@dataclass(frozen=True, eq=False)
class Outcome:
    """What the loop measured. Curves have the shape (replicates, checkpoints)."""

    loss: Array
    linear_regret: Array
    next_action: Array
    actions: Array | None  # (replicates, rounds, n), if they were kept.
    leads: bool  # Whether the run's first replicate is among these.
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
