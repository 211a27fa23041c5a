"""What a backtest records beside the regret."""

from dataclasses import dataclass
from typing import TypedDict

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.results.records.task import Measure, TaskRecord


def _wealth(total_losses: Array, rows: int) -> Array:
    return np.exp(-total_losses)


WEALTH = Measure("wealth", "wealth", _wealth, more_is_better=True)


class MarketRecord(TypedDict):
    periods_per_year: float | None  # None where volatility and Sharpe ratio are per row.
    has_blanks: bool
    warnings: list[str | None] | None  # For each asset, about the next allocation.


@dataclass(frozen=True, kw_only=True)
class PortfolioRecord(TaskRecord):
    """A results folder holds this field under the same name."""

    kind = "portfolio"

    market: MarketRecord | None = None
