"""l1·‖x‖₁ + l2·‖x‖₂², and the least that it and a plane can sum to on a domain."""

from typing import NamedTuple

import numpy as np

from onlineumd._kernel.lanes import Array


def shrunk(values: Array, by: Array | float) -> Array:
    return values - np.clip(values, -by, by)


class Penalty(NamedTuple):
    """A weight for each coordinate, which is 0 for an intercept."""

    l1: Array
    l2: Array

    def at(self, x: Array) -> tuple[float, Array]:
        """The value, and a subgradient that is 0 where x is."""
        slope = self.l1 * np.sign(x)
        half = self.l2 * x
        slope += half
        return float(slope @ x), slope + half

    def steepest(self, x: Array, gradient: Array, low: Array | float) -> Array:
        """Another subgradient of the whole objective: the one that shows a zero to be optimal."""
        at_zero = np.where(low >= 0, gradient + self.l1, shrunk(gradient, self.l1))
        return np.where(x == 0, at_zero, gradient)

    def least_on_box(
        self, offset: float, slope: Array, fuzz: Array, x: Array, ends: tuple[Array, Array]
    ) -> float:
        """The minimum of the penalty plus a plane, under a loss that is never negative.

        Along an open side it may be −∞. A slope within its rounding error `fuzz` of doing no harm
        then counts as harmless, and a steeper plane is flattened towards 0.
        """
        for _ in range(2):
            excess = shrunk(slope, self.l1)
            with np.errstate(divide="ignore", invalid="ignore"):
                z = np.clip(np.where(excess == 0, 0.0, -excess / (2 * self.l2)), *ends)
            runs = np.isinf(z)
            steep = runs & (np.abs(excess) > fuzz)
            if not steep.any():
                z[runs] = np.clip(0.0, *ends)[runs]
                doubt = 2 * np.abs(excess[runs]) @ np.abs(x[runs])
                return offset + float(slope @ z) + self.at(z)[0] - float(doubt)
            share = float((self.l1[steep] / np.abs(slope[steep])).min()) * (1 - 1e-15)
            offset = share * offset
            slope = share * slope
        return -np.inf
