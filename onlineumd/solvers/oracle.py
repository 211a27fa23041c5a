"""Calls to the objective: each point once, checked, and used for a lower bound on f*."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from onlineumd._kernel.elementary import EPSILON
from onlineumd._kernel.lanes import Array
from onlineumd._support import arguments as check
from onlineumd._support.labels import answer_in_order
from onlineumd.errors import InputError, blame, brief
from onlineumd.geometry.base import Domain, dimension_of
from onlineumd.geometry.limits import Limits
from onlineumd.geometry.points import projector
from onlineumd.solvers.differences import differences
from onlineumd.solvers.objective import Objective, Penalty, Plane

_REMEMBERED = 2**24  # Coordinates of past points; older points are forgotten.
_LONGEST_REMEMBERED = 10_000  # For one of our own problems.
_DIVERGED = 1e100
_BEYOND_DOUBT = 1e10  # Times the noise: more than even single precision explains.


class Diverged(Exception):
    """The iterates are running off to infinity."""


class NotFinite(InputError):
    """The objective is inf or NaN at a point. To a line search that is a step too long."""


@dataclass(frozen=True, eq=False)
class Point:
    x: Array
    value: float
    gradient: Array
    noise: float  # What rounding may have done to the value.


def euclidean_norm(vector: Array) -> float:
    top = float(np.abs(vector).max())  # The squares must not overflow.
    return top * float(np.linalg.norm(vector / top)) if 0 < top < math.inf else top


def curvature(new: Point, old: Point) -> float:
    """D_f(new, old). Once the values cancel down to their noise, it comes from the gradients."""
    move = new.x - old.x
    direct = new.value - old.value - float(old.gradient @ move)
    if direct > 4 * (new.noise + old.noise):
        return direct
    return 0.5 * float((new.gradient - old.gradient) @ move)


def _as_value(answer: Any) -> float:
    value = check.floats("the objective's value", answer)
    if value.size != 1:
        raise InputError(
            f"the objective must return a number or (value, gradient), not {value.size} numbers"
        )
    return float(value.item())


class Minorant:
    """A weighted mean of tangent planes, which lies below f."""

    def __init__(self) -> None:
        self.weight = 0.0
        self.offset = 0.0
        self.slope: Array | float = 0.0

    def add(self, point: Point, weight: float) -> None:
        self.weight += weight
        share = weight / self.weight
        offset = point.value - float(point.gradient @ point.x) - point.noise
        self.offset += share * (offset - self.offset)
        self.slope = self.slope + share * (point.gradient - self.slope)


class Oracle:
    def __init__(self, problem: Objective, domain: Domain) -> None:
        self.problem = problem
        self.domain = domain
        self.leader = projector(domain._compiled_leader()) if domain.bounded else None
        limits = domain._limits()
        self.ends = (limits or Limits()).ends(dimension_of(domain))
        self.separable = limits is not None and limits.is_box
        # With neither a bounded domain nor a penalty, `lower` holds only up to rounding.
        has_dual_bound = self.separable and problem._penalty is not None and problem._has_duals
        self.proves = domain.bounded or has_dual_bound
        self.calls = self.refusals = 0  # All points, and those where it was not finite.
        self.estimates = False  # Whether the gradients come from finite differences.
        self.notes: list[str] = []  # For the user, from here or from the method,
        self.warning: str | None = None  # and why the answer may be poor.
        self.best: Point | None = None
        self.lower = -math.inf
        self._noisiest = 4 * EPSILON  # Even a value near 0 may come from larger terms that cancel.
        self._known: dict[bytes, Point] = {}
        self._all = Minorant()
        self._recent = Minorant()
        self._averaged = 0

    def __call__(self, x: Array) -> Point:
        if len(x) > _LONGEST_REMEMBERED and self.problem._is_known:
            return self._evaluate(x)
        key = (x + 0.0).tobytes()
        if key not in self._known:
            if len(self._known) > max(_REMEMBERED // len(x), 16):
                del self._known[next(iter(self._known))]
            self._known[key] = self._evaluate(x)
        return self._known[key]

    def trial(self, x: Array) -> Point | None:
        """None where the objective is not finite."""
        try:
            return self(x)
        except NotFinite:
            self.refusals += 1
            return None

    def _evaluate(self, x: Array) -> Point:
        if not np.abs(x).max() < _DIVERGED:
            raise Diverged
        value, gradient = self._answer(x)
        size = abs(value) + float(np.abs(gradient) @ np.abs(x)) + self.problem._cancelling(x, value)
        point = Point(x, value, gradient, 4 * EPSILON * size)
        penalty = self.problem._penalty
        self._noisiest = max(self._noisiest, point.noise)
        if self.best is None or point.value < self.best.value:
            self.best = point
        if penalty or (self.problem._has_duals and self.leader is None and self.calls == 1):
            extra, slope = penalty.at(x) if penalty else (0.0, 0 * x)
            slope = gradient - slope
            self._take(Plane(value - extra - float(slope @ x) - point.noise, slope), x)
        else:
            self.raise_lower(value - float(gradient @ x) - point.noise, gradient)
        return point

    def _ask(self, x: Array) -> Any:
        self.calls += 1
        try:
            return self.problem.evaluate(x.copy())
        except Exception as error:
            raise blame(error, "the objective") from error

    def _answer(self, x: Array) -> tuple[float, Array]:
        answer = self._ask(x)
        if self.problem._has_duals and math.isfinite(answer[0] + answer[1].sum()):
            return answer
        is_pair = isinstance(answer, tuple | list) and len(answer) == 2
        value = _as_value(answer[0] if is_pair else answer)
        if not math.isfinite(value):
            raise NotFinite(f"the objective's value must be a finite number, not {value}")
        if is_pair:
            names = self.problem._coordinate_names()
            gradient = check.floats(
                "the gradient", answer_in_order("the gradient", answer[1], names)
            )
        else:
            self._do_without_gradients()
            gradient = differences(lambda z: _as_value(self._ask(z)), x, value, self.ends)
        if gradient.shape == x.shape and not np.isfinite(gradient).all():
            raise NotFinite(f"the gradient must be finite, not {brief(gradient)}")
        return value, check.vector("the gradient", gradient, len(x))

    def _do_without_gradients(self) -> None:
        """An estimated tangent may not lie below the function, so it proves nothing."""
        if self.best and not self.estimates:
            raise InputError("the objective must return (value, gradient) always, or never")
        if not self.estimates:
            self.estimates = True
            self.proves = False
            self.leader = None
            self.notes.append(
                "the function gives no gradient, so finite differences estimate it and no gap is "
                "proven. For a proof, return (value, gradient)"
            )

    def _take(self, plane: Plane, x: Array) -> None:
        """A plane below the loss alone. The penalty is kept whole, or else linearised at x."""
        penalty = self.problem._penalty
        if self.separable and self.problem._has_duals and self.best:
            rounding = self.problem._slope_rounding(self.best.value)
            penalty = penalty or Penalty(*np.zeros((2, len(x))))
            least = penalty.least_on_box(*plane, rounding, x, self.ends)  # type: ignore[arg-type]
            self.lower = max(self.lower, least - self.best.noise, 0.0)
        elif penalty:
            slope = penalty.steepest(x, plane.slope + penalty.at(x)[1], self.ends[0])
            self.raise_lower(plane.offset - float(penalty.l2 @ x**2), slope)
        else:
            self.raise_lower(*plane)

    def take_duals(
        self,
        x: Array,
        move: Array | None = None,
        end: Array | None = None,
        of: Objective | None = None,
    ) -> None:
        """Take in the dual point for a `move` to `end`: this objective's, or a stand-in's."""
        if self.problem._has_duals and (move is not None or of or self.leader is None):
            free = self.leader is None and self.ends[0][-1] == -self.ends[1][-1] == -math.inf
            self._take((of or self.problem)._plane(x, move, free), x if end is None else end)

    def estimate_lower(self, value: float) -> None:
        """Where nothing is proven, Newton's prediction still tells when to stop."""
        if not self.proves and not self.problem._has_duals:
            self.lower = value

    def raise_lower(self, offset: float, slope: Array | float) -> None:
        """Take in a plane that lies below f."""
        if self.leader is not None:
            terms = slope * self.leader(-np.asarray(slope))
            self.lower = max(self.lower, offset + terms.sum() - 4 * EPSILON * np.abs(terms).sum())
        if (
            self.leader
            and self.best
            and self.lower - self.best.value > _BEYOND_DOUBT * self._noisiest
        ):
            lower = self.lower
            self.lower = -math.inf
            self.leader = None
            self.proves = False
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
        return float(max(point.value - self.lower, 0.0)) if self.proves else None

    def slope(self, point: Point) -> Array:
        """The part of the gradient that neither a kink at 0 nor the domain's boundary stops."""
        penalty = self.problem._penalty
        low, high = self.ends
        x = point.x
        gradient = penalty.steepest(x, point.gradient, low) if penalty else point.gradient
        if self.separable:
            blocked = ((x <= low) & (gradient > 0)) | ((x >= high) & (gradient < 0))
            return np.where(blocked, 0.0, gradient)
        if self.proves:  # Then the gap tells how near the minimum is.
            return gradient
        step = min(1.0, (np.abs(x).max() or 1) / (np.abs(gradient).max() or 1))
        return (x - self.domain._checked_projection(x - step * gradient)) / step

    def error(self, point: Point) -> float:
        """The gap, or without one the size of the slope."""
        gap = self.gap(point)
        return euclidean_norm(self.slope(point)) if gap is None else gap
