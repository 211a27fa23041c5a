"""The Hessian of a user's function, from its gradients at nearby points of the domain."""

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.geometry.base import dimension_of
from onlineumd.solvers.metrics import unit_scales
from onlineumd.solvers.oracle import Oracle, Point

_RESOLVED = 1e-9  # Differences of gradients cannot tell a smaller relative curvature from none.


class Probes:
    """Each coordinate's probe is as long as raises the value by a set share: no unit matters."""

    def __init__(self, oracle: Oracle) -> None:
        self.oracle = oracle
        self.lengths = np.full(dimension_of(oracle.domain), 1e-5)
        self.resolved = False  # Whether the last Hessian saw curvature in every direction.

    def _way(self, x: Array, i: int) -> Array:
        domain = self.oracle.domain
        unit = np.arange(len(x)) == i
        far = 4 * domain._largest_norm() if domain.bounded else 1e6 * (1 + np.abs(x).max())
        ways = [domain._checked_projection(x + sign * far * unit) - x for sign in (1, -1)]
        return max(ways, key=lambda way: abs(way[i]))

    def _probe(self, point: Point, i: int) -> tuple[Array, Array]:
        way = self._way(point.x, i)
        wanted = 1e7 * point.noise + 1e-300
        for _ in range(4):
            share = min(self.lengths[i] / (abs(way[i]) or 1), 0.5)
            while (near := self.oracle.trial(point.x + share * way)) is None:
                share /= 100
            move = near.x - point.x
            change = near.gradient - point.gradient
            factor = np.clip(np.sqrt(wanted / max(move @ change, 1e-300)), 1e-4, 1e4)
            length = max(factor * share * abs(way[i]), 1e-7 * abs(point.x[i]))
            before = self.lengths[i]
            self.lengths[i] = min(length, 1e3 * (1 + np.abs(point.x).max())) or 1e-5
            if 0.01 < self.lengths[i] / before < 100:
                break
        return move, change

    def root(self, point: Point) -> Array:
        """Of Nyström's Y(SᵀY)⁺Yᵀ, which agrees with every probe and is never indefinite."""
        probes = np.array([self._probe(point, i) for i in range(len(point.x))])
        moves, changes = probes.swapaxes(0, 1)
        bends = moves @ changes.T
        scales = unit_scales(bends.diagonal())
        values, axes = np.linalg.eigh((bends + bends.T) / 2 / np.outer(scales, scales))
        kept = values > _RESOLVED
        self.resolved = bool(kept.sum() == moves.any(axis=1).sum())
        root = (axes[:, kept] / np.sqrt(values[kept])).T @ (changes / scales[:, np.newaxis])
        return root if kept.any() else np.zeros((1, len(point.x)))
