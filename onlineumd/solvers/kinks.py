"""Noticing that a line search is stuck at a kink, where no step is short enough."""

import math

import numpy as np

from onlineumd.solvers.oracle import Oracle, Point, euclidean_norm

_BISECTIONS = 20
AT_A_KINK = "the function has a kink, where backtracking shrinks the steps to nothing"


class KinkDetector:
    """It looks closer each time that the steps have fallen by another factor of ten."""

    def __init__(self, oracle: Oracle, first: Point) -> None:
        self.oracle = oracle
        self.found = False
        self.least_jump = 1e-6 * euclidean_norm(first.gradient)  # A smaller one may be rounding.
        self.looked_at = math.inf

    def rejected(self, step: float, old: Point, new: Point | None) -> None:
        """The step from `old` to `new` was too long."""
        if new and not self.found and self.oracle.problem._smooth is None:
            if self.looked_at == math.inf:
                self.looked_at = step / 100
            elif step < self.looked_at / 10:
                self.looked_at = step
                self.found = self._jumps(old, new)

    def _jumps(self, one: Point, other: Point) -> bool:
        """Between ever closer points, a smooth function's gradients come ever closer too."""

        def jump(a: Point, b: Point) -> float:
            return euclidean_norm(a.gradient - b.gradient)

        least = max(jump(one, other) / 16, self.least_jump)
        # Finite differences smooth a kink over the length of their steps.
        blur = 1e-4 * max(np.abs(one.x).max(), 1) if self.oracle.estimates else 0.0
        for _ in range(_BISECTIONS):
            middle = self.oracle.trial((one.x + other.x) / 2)
            if middle is None or jump(one, other) <= least:
                return False
            if np.abs(one.x - other.x).max() <= blur:
                break
            one, other = max((one, middle), (middle, other), key=lambda pair: jump(*pair))
        return True
