"""Calls to the objective: each point once, checked, and used for a lower bound on f*."""

import math
from dataclasses import dataclass

import numpy as np

from onlineumd import _arguments as check
from onlineumd._kernel.lanes import Array
from onlineumd.agents._round import EPSILON
from onlineumd.errors import InputError, blame
from onlineumd.geometry._points import projector
from onlineumd.geometry.domains import Domain
from onlineumd.offline.objective import Objective

_REMEMBERED = 2**24  # Coordinates of past points; older points are forgotten.
_DIVERGED = 1e100
_BEYOND_DOUBT = 1e10  # Times the noise: more than even single precision explains.


class Diverged(Exception):
    """The iterates are running off to infinity."""


@dataclass(frozen=True, eq=False)
class Point:
    x: Array
    value: float
    gradient: Array
    noise: float  # What rounding may have done to the value.


def curvature(new: Point, old: Point) -> float:
    """D_f(new, old). Once the values cancel down to their noise, it comes from the gradients."""
    move = new.x - old.x
    direct = new.value - old.value - float(old.gradient @ move)
    if direct > 4 * (new.noise + old.noise):
        return direct
    return 0.5 * float((new.gradient - old.gradient) @ move)


class Minorant:
    """A weighted mean of tangent planes, which lies below f."""

    def __init__(self) -> None:
        self.weight, self.offset = 0.0, 0.0
        self.slope: Array | float = 0.0

    def add(self, point: Point, weight: float) -> None:
        self.weight += weight
        share = weight / self.weight
        offset = point.value - float(point.gradient @ point.x) - point.noise
        self.offset += share * (offset - self.offset)
        self.slope = self.slope + share * (point.gradient - self.slope)


class Oracle:
    def __init__(self, problem: Objective, domain: Domain) -> None:
        self.problem, self.domain = problem, domain
        self.leader = projector(domain._leader()) if domain.bounded else None
        self.calls = 0
        self.best: Point | None = None
        self.lower = -math.inf
        self._noisiest = 4 * EPSILON  # Even a value near 0 may come from larger terms that cancel.
        self._known: dict[bytes, Point] = {}
        self._all, self._recent, self._averaged = Minorant(), Minorant(), 0

    def __call__(self, x: Array) -> Point:
        key = (x + 0.0).tobytes()
        if key not in self._known:
            if len(self._known) > max(_REMEMBERED // len(x), 16):
                del self._known[next(iter(self._known))]
            self._known[key] = self._evaluate(x)
        return self._known[key]

    def _evaluate(self, x: Array) -> Point:
        if not np.abs(x).max() < _DIVERGED:
            raise Diverged
        self.calls += 1
        try:
            answer = self.problem.evaluate(x.copy())
        except Exception as error:
            raise blame(error, "the objective") from error
        if not isinstance(answer, tuple | list) or len(answer) != 2:
            raise InputError("the objective must return (value, gradient), or come with gradient=")
        value = check.floats("the objective's value", answer[0])
        if value.size != 1 or not np.isfinite(value).all():
            raise InputError(f"the objective's value must be a finite number, not {value}")
        gradient = check.vector("the gradient", answer[1], len(x))
        size = abs(value.item()) + float(np.abs(gradient) @ np.abs(x)) + self.problem._magnitude
        point = Point(x, value.item(), gradient, 4 * EPSILON * size)
        self._noisiest = max(self._noisiest, point.noise)
        if self.best is None or point.value < self.best.value:
            self.best = point
        self.raise_lower(point.value - float(gradient @ x) - point.noise, gradient)
        return point

    def raise_lower(self, offset: float, slope: Array | float) -> None:
        """Take in a plane that lies below f."""
        if self.leader is not None:
            terms = slope * self.leader(-np.asarray(slope))
            self.lower = max(self.lower, offset + terms.sum() - 4 * EPSILON * np.abs(terms).sum())
        if self.best and self.lower - self.best.value > _BEYOND_DOUBT * self._noisiest:
            lower, self.lower, self.leader = self.lower, -math.inf, None  # No gap is proven now.
            raise InputError(
                "the objective is not convex, or its gradient is wrong: its tangents put the "
                f"minimum above {lower:.6g}, yet it has the value {self.best.value:.6g}"
            )

    def average_in(self, point: Point, weight: float) -> None:
        """At a kink no single tangent is tight, but their step-weighted mean becomes so."""
        if self.leader is None or not weight:
            return
        self._averaged += 1
        if self._averaged.bit_count() == 1:
            self.forget_recent()
        for minorant in (self._all, self._recent):
            minorant.add(point, weight)
            drift = math.sqrt(self._averaged) * point.noise
            self.raise_lower(minorant.offset - drift, minorant.slope)

    def forget_recent(self) -> None:
        self._recent = Minorant()

    def gap(self, point: Point) -> float | None:
        """A proven upper bound on value − f*."""
        return None if self.leader is None else float(max(point.value - self.lower, 0.0))
