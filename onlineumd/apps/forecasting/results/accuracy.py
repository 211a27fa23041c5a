"""How accurate a column of forecasts was, beside the plain mean of the experts."""

import math
from dataclasses import dataclass
from typing import TypedDict

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.envs.links import LINKS, losses_of


class Accuracy(TypedDict):
    """Over the rows that have both the forecast and a target. With no row, the rest is NaN."""

    rows: int
    rmse: float
    mae: float
    loss: float  # The total, in the task's own loss,
    loss_of_the_mean: float  # and the plain mean's on the same rows.


@dataclass(frozen=True, eq=False)
class Scorer:
    loss: str
    quantile: float
    targets: Array
    losses_of_the_mean: Array  # For each row; 0 where there is no target.

    def losses(self, forecasts: Array) -> Array:
        return losses_of(LINKS.index(self.loss), self.quantile, forecasts, self.targets)

    @np.errstate(over="ignore")
    def accuracy(self, forecasts: Array) -> Accuracy:
        """NaN stands for no forecast."""
        errors = forecasts - self.targets
        scored = ~np.isnan(errors)
        errors = errors[scored]
        count = int(scored.sum())
        return Accuracy(
            rows=count,
            rmse=math.sqrt(errors @ errors / count) if count else math.nan,
            mae=float(np.abs(errors).mean()) if count else math.nan,
            loss=float(self.losses(forecasts)[scored].sum()),
            loss_of_the_mean=float(self.losses_of_the_mean[scored].sum()),
        )
