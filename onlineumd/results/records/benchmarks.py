"""What a real task is scored by, and what its agents are compared with.

Code chooses among these by role. Their names are only shown.
"""

import enum
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array


class Role(enum.StrEnum):
    """What a benchmark stands for. Results folders store the values."""

    SINGLE = "single"  # One column of the table.
    EQUAL_WEIGHTS = "equal_weights"  # The plain mean of the forecasts, or the uniform mix.
    MEDIAN = "median"
    BEST_SINGLE = "best_single"
    BEST_PART_TIMER = "best_part_timer"  # The same if it missed rows. Its loss is scaled up to all.
    BEST_POINT = "best_point"
    BUY_AND_HOLD = "buy_and_hold"


@dataclass(frozen=True, kw_only=True)
class Benchmark:
    name: str
    role: Role
    loss: float | None  # The total. A results folder has None for one that is infinite.
    curve: list[float] | None = None  # The totals at the checkpoints.
    scores: dict[str, float] = field(default_factory=dict)  # Further figures, by their JSON keys.


@dataclass(frozen=True)
class Measure:
    """A total loss in the task's own terms."""

    key: str  # In the JSON and in results folders.
    label: str
    formula: Callable[[Array, int], Array]  # Of the total losses, and the number of rows.
    more_is_better: bool = False

    def of(self, total_loss: Any, rows: int) -> float:
        """Averaged over the replicates, if there is a total for each."""
        with np.errstate(over="ignore"):
            return float(np.mean(self.formula(np.asarray(total_loss, dtype=float), rows)))


def _mean(total_losses: Array, rows: int) -> Array:
    return np.maximum(total_losses, 0) / rows


def _root_mean(total_losses: Array, rows: int) -> Array:
    return np.sqrt(_mean(total_losses, rows))


RMSE = Measure("rmse", "RMSE", _root_mean)
MAE = Measure("mae", "MAE", _mean)
MAPE = Measure("mape", "MAPE", _mean)
MEAN_LOSS = Measure("mean_loss", "mean loss", _mean)
MEASURES = {measure.key: measure for measure in (RMSE, MAE, MAPE, MEAN_LOSS)}
