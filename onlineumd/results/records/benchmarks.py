"""What a real task is scored by, and what its agents are compared with.

Code chooses among these by role. Their names are only shown.
"""

import enum
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np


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
    scores: dict[str, float] = field(default_factory=dict)  # A portfolio's risk and turnover.


@dataclass(frozen=True)
class Measure:
    """A total loss in the task's own terms."""

    key: str  # In the JSON and in results folders.
    label: str
    role: Literal["mean", "root of the mean", "wealth"]

    @property
    def is_wealth(self) -> bool:
        """Wealth is the one measure of which more is better."""
        return self.role == "wealth"

    def of(self, total_loss: Any, rows: int) -> float:
        """Averaged over the replicates, if there is a total for each."""
        totals = np.asarray(total_loss, dtype=float)
        if self.is_wealth:
            with np.errstate(over="ignore"):
                return float(np.mean(np.exp(-totals)))
        means = np.maximum(totals, 0) / rows
        return float(np.mean(np.sqrt(means) if self.role == "root of the mean" else means))


RMSE = Measure("rmse", "RMSE", "root of the mean")
MAE = Measure("mae", "MAE", "mean")
MAPE = Measure("mape", "MAPE", "mean")
MEAN_LOSS = Measure("mean_loss", "mean loss", "mean")
WEALTH = Measure("wealth", "wealth", "wealth")
MEASURES = {measure.key: measure for measure in (RMSE, MAE, MAPE, MEAN_LOSS, WEALTH)}
