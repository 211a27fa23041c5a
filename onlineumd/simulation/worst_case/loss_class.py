"""The loss vectors that a search may use."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support import arguments as check
from onlineumd._support.formats import figure
from onlineumd.errors import InputError
from onlineumd.geometry.base import Domain


class _NotGiven(tuple[float, float]):
    """A default range, which can be told from the same range given on purpose."""


DEFAULT_RANGE = _NotGiven((0, 1))


def _is_round(domain: Domain) -> bool:
    """Whether theorems on it usually bound the losses' norm, and not their entries."""
    limits = domain._limits()
    return limits is None or limits.radius < math.inf


@dataclass(frozen=True)
class LossClass:
    """Entries from `low` to `high`, and a Euclidean norm of at most any `lipschitz`."""

    low: float
    high: float
    lipschitz: float | None = None

    @classmethod
    def checked(cls, loss_range: Any, lipschitz: Any, domain: Domain) -> Self:
        ends = (
            None if isinstance(loss_range, _NotGiven) else check.interval("loss_range", loss_range)
        )
        if lipschitz is None and ends is None and _is_round(domain):
            lipschitz = 1.0
        if lipschitz is None:
            return cls(*(ends or (0.0, 1.0)))
        size = check.positive("lipschitz", lipschitz)
        low, high = ends or (-size, size)
        if not low <= 0 <= high:
            raise InputError(f"with lipschitz, loss_range must include 0, not ({low:g}, {high:g})")
        return cls(max(low, -size), min(high, size), size)

    def losses(self, table: Array) -> Array:
        """From numbers in [0, 1]. A vector that is too long is scaled down."""
        losses = (1 - table) * self.low + table * self.high
        if self.lipschitz is None:
            return losses
        norms = np.linalg.norm(losses / self.lipschitz, axis=-1, keepdims=True)
        return losses / np.maximum(norms, 1)

    def longest(self, n: int) -> float:
        """The largest norm in n dimensions."""
        corner = max(-self.low, self.high) * math.sqrt(n)
        return min(corner, self.lipschitz or math.inf)

    def __str__(self) -> str:
        entries = f"entries from {figure(self.low)} to {figure(self.high)}"
        if self.lipschitz is None:
            return f"losses with {entries}"
        norm = f"losses of Euclidean norm at most {figure(self.lipschitz)}"
        if -self.low == self.high == self.lipschitz:
            return f"{norm}, in any direction"
        return f"{norm}, with {entries}"
