"""The mirror step in a fitted metric: argmin over the domain of ⟨g, z⟩ + ½‖z − x‖²_H + Σ l1·|z|."""

import copy
import math

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.geometry.limits import Limits
from onlineumd.solvers.metrics import Inverse, Metric, Secants

_ALL = slice(None)


class _Model:
    """The function to minimise, with ½·shift·‖z‖² added, on a box whose sum may be fixed."""

    def __init__(self, metric: Metric, x: Array, gradient: Array, l1: Array, ends: Array) -> None:
        self.metric = metric
        self.x = x
        self.gradient = gradient
        self.l1 = l1
        self.ends = ends
        self.shift = 0.0
        self.summed = False
        self.left = 0
        self.latest: tuple[Array | slice, Inverse] | None = None

    def _curved(self, move: Array) -> Array:
        return self.metric.times(move) + self.shift * move if move.any() else move

    def _newton(self, free: Array | slice, slope: Array, deficit: float) -> Array:
        inverse = self.metric.inverse(free, self.shift)
        self.latest = (free, inverse)
        move = -inverse(slope[free])
        if self.summed:
            spread = inverse(np.ones(len(move)))
            for _ in range(2):
                move += (deficit - move.sum()) / spread.sum() * spread
        return move

    def _on_face(
        self, z: Array, free: Array, slope: Array, ends: Array, all_at_once: bool
    ) -> Array:
        """Fix the coordinates that would leave: `all_at_once`, or else one by one."""
        point = z.copy()
        free = np.flatnonzero(free)
        while len(free) and self.left > 0:
            self.left -= 1
            move = self._newton(free, slope + self._curved(point - z), (z - point).sum())
            target = point[free] + move
            edge = np.clip(target, *ends[:, free])
            out = edge != target
            if not out.any():
                point[free] = target
                break
            if not all_at_once:
                shares = np.where(out, (edge - point[free]) / np.where(out, move, 1), 1)
                out = out & (shares <= shares.min())
                point[free] = np.clip(point[free] + shares.min() * move, *ends[:, free])
            point[free[out]] = edge[out]
            free = free[~out]
        return point

    def _level(self, up: Array, down: Array, can_rise: Array, can_fall: Array) -> float:
        """The sum's multiplier, as the least curved of the coordinates inside see it."""
        if (inside := can_rise & can_fall).any():
            return float(up[inside][self.metric.diagonal[inside].argmin()])
        return float(np.mean([*np.sort(up[can_rise])[:1], *np.sort(down[can_fall])[-1:]] or [0]))

    def minimum(self, z: Array) -> Array:
        """An active-set method from the feasible point z, which never goes uphill."""
        l1 = self.l1
        low, high = self.ends
        self.left = self.metric.effort
        rough = isinstance(self.metric, Secants)
        for turn in range(2 if rough else 3 * len(z) + 10):
            slope = self.gradient + self._curved(z - self.x) + self.shift * self.x
            up = slope + np.where(z >= 0, l1, -l1)
            down = slope + np.where(z > 0, l1, -l1)
            level = self._level(up, down, z < high, z > low) if self.summed else 0.0
            inside = (z > low) & (z < high) & ((z != 0) | (l1 == 0))
            rises = (z < high) & (up < level)
            falls = (z > low) & (down > level)
            if turn and not ((rises | falls) & ~inside).any():
                break
            signs = np.where(z != 0, np.sign(z), np.where(rises, 1.0, -1.0))
            ends = np.where(
                (l1 > 0) & [signs > 0, signs < 0], [low.clip(0), high.clip(None, 0)], self.ends
            )
            slope += l1 * signs - level
            for all_at_once in (True, False):
                point = self._on_face(z, inside | rises | falls, slope, ends, all_at_once)
                move = point - z
                level_kept = not self.summed or abs(move.sum()) < 1e-13
                if level_kept and move @ (slope + self._curved(move) / 2) < 0:
                    break
            else:
                break
            z = point
        return z

    def unrounded_move(self, z: Array) -> Array:
        """z − x, with the digits that rounding z took away."""
        move = z - self.x
        low, high = self.ends
        inside = np.flatnonzero((z > low) & (z < high) & ((z != 0) | (self.l1 == 0)))
        slope = self.gradient + self.metric.times(move) + self.shift * z + self.l1 * np.sign(z)
        if len(inside):
            level = slope[inside][self.metric.diagonal[inside].argmin()] * self.summed
            move[inside] += self._newton(inside, slope - level, 0.0)
        return move

    def unconstrained(self, z: Array) -> Array:
        return self.x + self._newton(_ALL, self.gradient + self.shift * self.x, 0.0)


class Prox:
    """On a domain that describes itself by its limits."""

    exact = True

    def __init__(self, limits: Limits, n: int, l1: Array | None) -> None:
        self.ends = np.array(limits.ends(n))
        self.least = limits.least_sum
        self.most = limits.most_sum
        self.l1 = np.zeros(n) if l1 is None else l1
        self.radius = limits.radius
        self.is_round = limits.radius < math.inf
        self.shift = 0.0
        self.free = not self.l1.any() and bool(np.isinf(self.ends).all())

    def unrounded_move(self, x: Array, z: Array) -> Array:
        """z − x for the latest step, with the digits that rounding z took away."""
        return self.model.unrounded_move(z)

    def within(self, columns: Array) -> "Prox":
        """For a step in these coordinates alone, while the others stay at 0."""
        part = copy.copy(self)
        part.ends = self.ends[:, columns]
        part.l1 = self.l1[columns]
        return part

    def step(self, metric: Metric, x: Array, gradient: Array) -> Array:
        model = self.model = _Model(metric, x, gradient, self.l1, self.ends)
        if self.is_round:
            return self._in_ball(model, self.radius)
        model.summed = self.least == self.most
        z = model.unconstrained(x) if self.free else model.minimum(x)
        if not model.summed and self.most < math.inf and z.sum() > self.most:
            model.summed = True
            share = max(self.most - x.sum(), 0) / ((z - x).sum() or 1)
            z = model.minimum(x + share * (z - x))
        return z

    def _in_ball(self, model: _Model, radius: float) -> Array:
        """Newton's method on 1/‖z‖ finds the ball's multiplier (Moré and Sorensen)."""
        pull = model.gradient - model.metric.times(model.x)
        low = -1.0  # While it is negative, 0 is yet to be tried.
        high = math.sqrt(pull @ pull) / radius
        z = model.x
        model.shift = min(self.shift, high)
        for _ in range(60):
            model.latest = None
            z = model.unconstrained(z) if self.free else model.minimum(z)
            size = math.sqrt(z @ z)
            shift = model.shift
            if size <= radius and not shift:
                break
            low, high = (shift, high) if size > radius else (low, shift)
            change = -shift
            away = np.zeros(len(z))
            if size:
                free = _ALL if self.free else np.flatnonzero((z != 0) | (self.l1 == 0))
                known = model.latest[1] if self.free and model.latest else None
                away[free] = (known or model.metric.inverse(free, shift))(z[free])
                change = (size / radius - 1) * size**2 / float(z @ away)
            if (
                abs(size / radius - 1) < (1e-3 if isinstance(model.metric, Secants) else 1e-7)
                and shift + change > 0
            ):
                z = z - change * away
                model.shift = shift + change
                z *= radius / math.sqrt(z @ z)
                break
            model.shift = max(shift + change, 0.0)
            if not low < model.shift < high:
                model.shift = math.sqrt(max(low, 1e-6 * high) * high)
        self.shift = model.shift
        return z * min(1.0, radius / (math.sqrt(z @ z) or 1))
