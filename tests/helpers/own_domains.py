"""Sets as users write them, with nothing but the two methods."""

import numpy as np

import onlineumd as ou


class Ellipsoid(ou.Domain):
    """Σ((x − centre)/axes)² ≤ 1, which does not hold the origin."""

    dimension = 3
    centre, axes = np.array([1.5, 0.0, -0.5]), np.array([1.0, 2.0, 0.5])

    def project(self, point):
        z, squares = point - self.centre, self.axes**2
        level = 0.0
        for _ in range(100):  # Newton's method on 1/‖·‖, for the multiplier.
            scaled = self.axes * z / (squares + level)
            size = np.sqrt((scaled**2).sum())
            if size <= 1 + 1e-15:
                break
            level += (size - 1) * size**2 / (scaled**2 / (squares + level)).sum()
        return self.centre + squares * z / (squares + level)

    def best_point(self, losses):
        return self.centre - self.axes**2 * losses / np.sqrt(((self.axes * losses) ** 2).sum())


class CompiledEllipsoid(Ellipsoid):
    jit = True

    def contains(self, point):
        return (((point - self.centre) / self.axes) ** 2).sum() <= 1


class Chain(ou.Domain):
    """0 ≤ x₁ ≤ … ≤ xₙ ≤ top, in any dimension. It does not call the base class's `__init__`."""

    def __init__(self, top=1.0):
        self.top = top

    def project(self, point):
        from scipy.optimize import isotonic_regression

        return isotonic_regression(point).x.clip(0, self.top)

    def best_point(self, losses):
        tails = np.append(losses[::-1].cumsum()[::-1], 0)
        return self.top * (np.arange(len(losses)) >= tails.argmin())


class HalfSpace(ou.Domain):
    """Σx ≥ 1"""

    bounded = False

    def project(self, point):
        return point + max(1 - point.sum(), 0) / len(point)
