"""The step of `prox.py` on a domain that offers only its projection and its best points."""

import math

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.geometry.base import Domain
from onlineumd.geometry.limits import Limits
from onlineumd.geometry.points import projector
from onlineumd.solvers.metrics import Dense, Metric, triangle
from onlineumd.solvers.objective import shrunk
from onlineumd.solvers.prox import Prox

_MOST_PROJECTIONS = 500
_MOST_CORNERS = 150
_SETTLED = 1e-6  # A move that is this share of the whole step ends the search.


class AnyDomainProx:
    """Projected gradient steps suit a round set, and mixing its corners suits a polytope."""

    exact = False
    is_round = False

    def __init__(self, domain: Domain, l1: Array | None) -> None:
        self.nearest = projector(domain._compiled_projection())
        self.l1 = l1
        self.leader = projector(domain._compiled_leader()) if domain.bounded else None
        self.projections = 0  # In the latest step.

    def step(self, metric: Metric, x: Array, gradient: Array) -> Array:
        if self.l1 is None:
            free = x - metric.inverse(slice(None), 0.0)(gradient)
            if np.isfinite(free).all() and np.array_equal(self.nearest(free), free):
                return free
        z, settled = self._by_projections(metric, x, gradient)
        if not settled and self.leader and self.l1 is None and isinstance(metric, Dense):
            return self._by_corners(metric, x, gradient, z)
        return z

    def unrounded_move(self, x: Array, z: Array) -> Array:
        return z - x

    def _shrunk_and_projected(self, point: Array, step: float) -> Array:
        """The nearest point, with the ℓ₁ term added to the distance: Dykstra's alternation."""
        if self.l1 is None:
            self.projections += 1
            return self.nearest(point)
        normal = np.zeros(len(point))
        for _ in range(50):
            self.projections += 1
            sparse = shrunk(point - normal, step * self.l1)
            inside = self.nearest(sparse + normal)
            normal += sparse - inside
            if np.abs(sparse - inside).max() <= 1e-14 * np.abs(inside).max():
                return sparse
        return inside

    def _by_projections(self, metric: Metric, x: Array, gradient: Array) -> tuple[Array, bool]:
        """Nesterov's method with restarts, on the model. It also says whether it settled."""
        way = gradient / np.abs(gradient).max() if gradient.any() else np.ones(len(x))
        curvature = float(way @ metric.times(way) / (way @ way)) or 1e-100
        z = x
        ahead = x
        count = 0
        self.projections = 0
        while self.projections < _MOST_PROJECTIONS:
            slope = gradient + metric.times(ahead - x)
            new = self._shrunk_and_projected(ahead - slope / curvature, 1 / curvature)
            move = new - ahead
            length = float(move @ move)
            if (bend := float(move @ metric.times(move))) > 1.01 * curvature * length:
                curvature = max(bend / length, 2 * curvature)
                continue
            if math.sqrt(length) <= _SETTLED * np.linalg.norm(new - x):
                return new, True
            count = 0 if move @ (new - z) < 0 else count + 1
            ahead = new + count / (count + 3) * (new - z)
            z = new
        return z, False

    def _by_corners(self, metric: Dense, x: Array, gradient: Array, z: Array) -> Array:
        """The best mixture of z and a growing set of best points. No scaling slows it down."""
        assert self.leader is not None
        root = triangle(np.vstack([metric.root, np.diag(np.sqrt(metric.ridge))]))
        moves = (z - x)[:, np.newaxis]
        weights = np.ones(1)
        for _ in range(_MOST_CORNERS):
            move = moves @ weights
            slope = gradient + metric.times(move)
            corner = self.leader(-slope) - x
            if slope @ (move - corner) <= _SETTLED * abs(gradient @ move):
                break
            moves = np.column_stack([moves, corner])
            weights = np.append(weights, 0.0)
            mixing = Prox(Limits(0.0, 1.0, least_sum=1.0, most_sum=1.0), len(weights), None)
            weights = mixing.step(Dense(root @ moves), weights, slope @ moves)
            stuck = weights[-1] == 0
            moves = moves[:, weights > 0]
            weights = weights[weights > 0]
            if stuck:
                break
        return self.nearest(x + moves @ weights)
