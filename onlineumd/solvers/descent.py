"""Mirror descent whose regularizer follows the curvature: first by secants, then by Hessians."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.geometry.base import dimension_of
from onlineumd.solvers.any_domain import AnyDomainProx
from onlineumd.solvers.metrics import Dense, Metric, Secants, unit_scales
from onlineumd.solvers.objective import MOST_CURVED
from onlineumd.solvers.oracle import Oracle, Point
from onlineumd.solvers.prox import Prox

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
        curvatures = moves @ changes.T
        scales = unit_scales(curvatures.diagonal())
        values, axes = np.linalg.eigh((curvatures + curvatures.T) / 2 / np.outer(scales, scales))
        kept = values > _RESOLVED
        self.resolved = bool(kept.sum() == moves.any(axis=1).sum())
        root = (axes[:, kept] / np.sqrt(values[kept])).T @ (changes / scales[:, np.newaxis])
        return root if kept.any() else np.zeros((1, len(point.x)))


_CHEAP = 64  # Up to this dimension a known Hessian costs little more than a gradient.


class _OnLine(NamedTuple):
    """A point of a line search, at the share `t` of the step."""

    t: float
    value: float
    slope: float


def _between(left: _OnLine, right: _OnLine) -> float:
    """The next share to try: where the slope would vanish or the tangents cross, off the ends."""
    length = right.t - left.t
    rise = right.slope - left.slope
    place = 0.5
    if right.slope > left.slope:
        secant = -left.slope / rise
        corner = (right.slope - (right.value - left.value) / length) / rise
        place = min(secant, corner)
    return left.t + length * min(max(place, 0.2 if left.t else 1e-3), 0.8)


class Descent:
    """`settled` says that a Hessian showed the point to be optimal to within rounding."""

    def __init__(self, oracle: Oracle, x: Array) -> None:
        self.oracle = oracle
        self.problem = oracle.problem
        self.point = oracle(x)
        penalty = self.problem._penalty
        self.l1 = penalty.l1 if penalty and penalty.l1.any() else None
        self.ridge = 2 * penalty.l2 if penalty else 0.0
        self.prox: Prox | AnyDomainProx
        if limits := oracle.domain._limits():
            self.prox = Prox(limits, len(x), self.l1)
        else:
            self.prox = AnyDomainProx(oracle.domain, self.l1)
        self.settled = False
        self.target = x  # Where the last step aimed,
        self.predicted_fall = 0.0  # the fall in value that the model predicted there,
        self.share = 1.0  # and how much of that step the line search took.

    def _smooth_part(self, point: Point) -> Array:
        return point.gradient if self.l1 is None else point.gradient - self.l1 * np.sign(point.x)

    def _aim(self, metric: Metric, columns: Array | None = None) -> Prox | AnyDomainProx:
        x = self.point.x
        gradient = self._smooth_part(self.point)
        prox = self.prox
        if columns is not None and isinstance(prox, Prox):
            prox = prox.within(columns)
        moving = slice(None) if columns is None else columns
        self.target = x.copy()
        with np.errstate(invalid="ignore", divide="ignore"):
            target = prox.step(metric, x[moving], gradient[moving])
        if np.isfinite(target).all():
            self.target[moving] = target
        self.predicted_fall = -float(gradient @ (self.target - x))
        if self.l1 is not None:
            self.predicted_fall += float(self.l1 @ (np.abs(x) - np.abs(self.target)))
        return prox

    def _working_set(self) -> Array | None:
        """Where a whole Hessian is too large: the support, and what pulls to join it."""
        if self.l1 is None or self.problem._has_root or not self.prox.exact:
            return None
        return np.flatnonzero(
            (self.point.x != 0) | (self.l1 == 0) | (self.oracle.slope(self.point) != 0)
        )

    def aim_by_hessian(self, metric: Dense | None = None) -> Array:
        """Return the step itself, which has more digits than its `target`."""
        x = self.point.x
        columns = self._working_set()
        move = np.zeros(len(self.point.x))
        moving = slice(None) if columns is None else columns
        if metric is None:
            root = self.problem._root(x, columns)
            ridge = (self.ridge + move)[moving]
            if root.shape[1] > _CHEAP and (self.problem._piecewise or self.l1 is not None):
                ridge = ridge + 1e-10 * np.einsum("ij,ij->j", root, root)  # It spares many an SVD.
            metric = Dense(root, ridge)
        self.metric = metric
        prox = self._aim(self.metric, columns)
        if self.problem._has_duals:
            move[moving] = prox.unrounded_move(x[moving], self.target[moving])
        return move

    def _search(self) -> Point:
        """Along the step, for a sufficient decrease; between many kinks, for the minimum."""
        old = self.point
        move = self.target - self.point.x
        fall = max(self.predicted_fall, 0.0)
        t = 1.0
        best = old
        left = _OnLine(t=0.0, value=old.value, slope=-fall)
        right = None
        if not (self.problem._is_known or self.oracle.domain.bounded):  # It might overflow.
            t = min(1.0, 10 * max(np.abs(old.x).max(), 1) / (np.abs(move).max() or 1))
        self.share = 0.0
        for attempt in range(40):
            new = self.oracle.trial(self.target if t == 1 else old.x + t * move)
            if new is None:  # Often only the boundary itself is too far.
                t *= 0.3 if attempt else 0.9
                continue
            slope = float(new.gradient @ move)
            if new.value <= min(old.value - 1e-4 * t * fall, best.value) + old.noise:
                best = new
                self.share = t
                near = slope < 0.1 * fall and (right is None or slope > -0.1 * fall)
                if near or not self.problem._piecewise or fall < old.noise or attempt > 15:
                    break
            if slope < 0 and best is new:
                left = _OnLine(t=t, value=new.value, slope=slope)
            else:
                right = _OnLine(t=t, value=new.value, slope=slope)
            assert right is not None
            t = _between(left, right)
            if not left.t < t < right.t:
                break
        return best

    def _advancing(self, points: Iterator[Point], patience: int) -> Iterator[Point]:
        """Until neither the value nor the error has fallen for so many steps."""
        value = self.point.value
        error = math.inf
        waited = 0
        for point in points:
            yield point
            waited += 1
            now = self.oracle.error(point)
            useful = self.problem._is_known or self.share > 0.01  # Or else it is at a kink.
            if useful and (value - point.value > 4 * point.noise or now < error / 2):
                value = min(value, point.value)
                error = min(error, now)
                waited = 0
            if waited >= patience or not self.share:
                return

    def _first_metric(self) -> Secants:
        diagonal = self.problem._diagonal()
        domain = self.oracle.domain
        long_steps = self.prox.is_round or self.l1 is not None
        if diagonal is not None:
            diagonal = np.where(diagonal > 0, diagonal, diagonal.max() or 1) + self.ridge
            if not self.prox.is_round or diagonal.max() > 100 * diagonal.min():
                return Secants(diagonal, 1.0, long_steps)
        gamma = float(np.linalg.norm(self.point.gradient)) / min(domain._largest_norm() or 1, 1.0)
        return Secants(np.ones(dimension_of(domain)), gamma or 1.0, long_steps)

    def _by_secants(self) -> Iterator[Point]:
        metric = self._first_metric()
        for count in itertools.count(1):
            old = self.point
            self._aim(metric)
            self.point = self._search()
            if not count % 8:
                self.oracle.take_duals(self.point.x)
            yield self.point
            metric.add(self.point.x - old.x, self._smooth_part(self.point) - self._smooth_part(old))

    def _can_curve(self) -> bool:
        if (columns := self._working_set()) is not None:
            return 0 < len(columns) <= self.problem._most_columns()
        return (
            self.problem._has_root if self.problem._is_known else len(self.point.x) <= MOST_CURVED
        )

    def _by_hessians(self) -> Iterator[Point]:
        problem = self.problem
        probes = Probes(self.oracle)
        fixed = None
        polishing = False
        while self._can_curve():
            old = self.point
            move = self.aim_by_hessian(
                fixed if problem._is_known else Dense(probes.root(old), effort=60)
            )
            fixed = self.metric if problem._is_quadratic and problem._has_root else None
            if not problem._piecewise:
                self.oracle.take_duals(old.x, move, self.target)
            self.point = self._search()
            self.settled = self.predicted_fall <= 100 * old.noise
            curved = self.metric.regular if problem._is_known else probes.resolved
            if self.settled and curved and self.prox.exact:
                self.oracle.estimate_lower(old.value - 2 * abs(self.predicted_fall))
            # So near the end, one more step doubles the digits of x.
            may_polish = not (polishing or self.settled or problem._piecewise)
            polishing = may_polish and self.predicted_fall < 1e-4 * abs(old.value)
            if not polishing:
                yield self.point

    def steps(self) -> Iterator[Point]:
        """Secants get about as much work as a few Hessians would cost."""
        n = len(self.point.x)
        known = self.problem._is_known
        cheap = n <= _CHEAP or (
            self.problem._has_root and (self.problem._piecewise or self.problem._is_quadratic)
        )
        if not (known and cheap):
            budget = min(n // 5, 150) if known else min(30 + 2 * n, 400)
            points = self._advancing(self._by_secants(), patience=30 if known else 10)
            for count, point in enumerate(points, 1):
                yield point
                spent = count >= budget or (known and self.predicted_fall < 1e3 * point.noise)
                running_off = np.abs(point.x).max() > 1e20
                if spent and not running_off and self._can_curve():
                    break
        yield from self._advancing(self._by_hessians(), 3 if known else 2)
