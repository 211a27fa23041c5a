"""A description of a domain that code can exploit: a box, a range for the sum, and a ball."""

import math
import sys
from typing import NamedTuple

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.geometry.points import WithinLimits

SLACK = 1e-9  # How far outside a domain rounding may put a point.


class Limits(NamedTuple):
    """The domain is exactly the points within all of these."""

    low: Array | float = -math.inf  # Of each coordinate.
    high: Array | float = math.inf
    least_sum: float = -math.inf
    most_sum: float = math.inf
    radius: float = math.inf

    @property
    def is_box(self) -> bool:
        """Whether the coordinates are independent."""
        return self.most_sum == self.radius == math.inf

    def ends(self, n: int) -> tuple[Array, Array]:
        return np.zeros(n) + self.low, np.zeros(n) + self.high

    def region(self, n: int) -> WithinLimits:
        low, high = np.clip(self.ends(n), -sys.float_info.max, sys.float_info.max)
        return WithinLimits(
            low=low - SLACK,
            high=high + SLACK,
            least_sum=self.least_sum - SLACK,
            most_sum=self.most_sum + SLACK,
            radius=self.radius * (1 + SLACK),
        )

    def binding(self, x: Array) -> str | None:
        """In words, those that x is up against."""
        found = []
        if np.linalg.norm(x / self.radius) > 1 - 1e-7:
            found.append(f"‖x‖₂ is at the radius {self.radius:g}")
        if x.sum() >= self.most_sum - SLACK:
            found.append(f"the weights sum to {self.most_sum:g}")
        sides = ("lower", self.low, x <= self.low), ("upper", self.high, x >= self.high)
        for side, end, met in sides:
            if met.any():
                value = "" if np.ndim(end) else f" {end:g}"
                found.append(f"{met.sum()} of {len(x)} coordinates at the {side} limit{value}")
        return ", and ".join(found) or None
