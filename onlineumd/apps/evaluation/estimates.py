"""IPS, SNIPS and the doubly robust estimate, with intervals that are good for one planned look."""

import math
from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.apps.live.logs.reader import Log
from onlineumd.results.records.statistics import student

ENOUGH = 100  # An effective sample size below which the intervals are not to be trusted.


def interval(value: float, half: float) -> dict[str, float]:
    return {"value": value, "low": value - half, "high": value + half}


class Mean:
    """Of terms that come in blocks (Chan, Golub and LeVeque)."""

    def __init__(self) -> None:
        self.weight = 0.0
        self.value = 0.0
        self.squares = 0.0

    def add(self, terms: Array, weights: Array | None = None) -> None:
        weights = np.ones(len(terms)) if weights is None else weights
        if weight := weights.sum():
            value = weights @ terms / weight
            total = self.weight + weight
            between = (value - self.value) ** 2 * self.weight * weight / total
            self.squares += weights @ (terms - value) ** 2 + between
            self.value += (value - self.value) * (weight / total)
            self.weight = total

    @property
    def half_width(self) -> float:
        count = int(self.weight)
        if count < 2:
            return math.nan
        return student(count - 1) * math.sqrt(self.squares / (count - 1) / count)

    def interval(self) -> dict[str, float]:
        return interval(self.value if self.weight else math.nan, self.half_width)


class PolicyEstimates:
    """For one policy, from the decisions that have an outcome and in which it had a choice."""

    def __init__(self, log: Log, untried: Array) -> None:
        self._log = log
        self._untried = untried
        self._ips = Mean()
        self._robust = Mean()
        self._gain = Mean()
        self._weights = Mean()
        self._on_untried = Mean()
        self._weighted = Mean()  # The outcomes, weighted by w,
        self._twice_weighted = Mean()  # and by w².
        self._largest = 0.0
        self.follows_the_log = True  # Whether it always made the logged choice.

    def add(self, rows: slice, chances: Array, expected: Array) -> None:
        log = self._log
        used = np.flatnonzero(chances.any(axis=1) & ~np.isnan(log.outcomes[rows]))
        arms = log.arms[rows][used]
        outcomes = log.outcomes[rows][used]
        weights = chances[used, arms] / log.propensities[rows][used]
        modelled = np.einsum("ij,ij->i", chances, expected)[used]
        robust = modelled + weights * (outcomes - expected[used, arms])
        self._ips.add(weights * outcomes)
        self._robust.add(robust)
        self._gain.add(robust - outcomes)
        self._weights.add(weights)
        self._on_untried.add((chances @ self._untried)[used])
        self._weighted.add(outcomes, weights)
        self._twice_weighted.add(outcomes, weights**2)
        self._largest = max(self._largest, weights.max(initial=0))
        self.follows_the_log &= bool((chances[used, arms] == 1).all())

    @property
    def _effective_size(self) -> float:
        squares = self._twice_weighted.weight
        return self._weighted.weight**2 / squares if squares else 0.0

    def _snips(self) -> dict[str, float]:
        once = self._weighted
        twice = self._twice_weighted
        if not once.weight:
            return interval(math.nan, math.nan)
        squares = twice.squares + twice.weight * (twice.value - once.value) ** 2
        quantile = student(max(int(self._weights.weight) - 1, 1))
        return interval(once.value, quantile * math.sqrt(squares) / once.weight)

    def unreliability(self) -> str | None:
        """Why they are not to be relied on."""
        weights = self._weights
        total = self._weighted.weight
        size = self._effective_size
        if size < ENOUGH:
            share = self._largest / total if total else 0
            heaviest = f", and one row has {share:.0%} of the weight" if share > 0.1 else ""
            return (
                f"its effective sample size is {size:.0f} of {weights.weight:,.0f} rows{heaviest}"
            )
        if self._on_untried.value > 0.01:
            share = self._on_untried.value
            return f"it puts {share:.0%} of its weight on arms that the log never tried"
        if abs(weights.value - 1) > max(2 * weights.half_width, 0.05):
            return (
                f"its weights average {weights.value:.2f} and not 1: the log seldom tried some of"
                " its arms, or did not always offer them (a column named available can say so), or"
                " has wrong propensities"
            )
        if self._weighted.squares <= 1e-24 * total * self._weighted.value**2:
            return f"its every {self._log.measure} was the same, so they show no spread"
        return None

    def summary(self, *, supported: bool) -> dict[str, Any]:
        found = {
            "ips": self._ips.interval(),
            "snips": self._snips(),
            "dr": self._robust.interval(),
            "gain": self._gain.interval(),
        }
        if not supported:
            found = {key: interval(math.nan, math.nan) for key in found}
        return found | {
            "effective_sample_size": self._effective_size,
            "largest_weight": self._largest,
        }
