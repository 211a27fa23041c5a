"""What an environment can say about a run once it is over."""

from dataclasses import dataclass
from typing import Protocol

from onlineumd._kernel.lanes import Array


@dataclass(frozen=True, eq=False)
class Outcome:
    """What the loop measured. Curves have the shape (replicates, checkpoints)."""

    loss: Array
    linear_regret: Array
    next_action: Array
    actions: Array | None  # Of the run's first replicate in every round, if they were kept.


@dataclass(frozen=True, eq=False)
class Assessment:
    """What is left out is as the loop measured it, or does not apply."""

    regret: Array | None = None
    comparator: Array | None = None
    weights: Array | None = None
    forecasts: Array | None = None


class Assessor(Protocol):
    def assess(self, outcome: Outcome) -> Assessment: ...


def against(outcome: Outcome, losses: Array, points: Array) -> Assessment:
    """Regret against a comparator with these losses at the checkpoints."""
    count = len(outcome.loss)
    return Assessment(outcome.loss - losses[:count], points[:count])
