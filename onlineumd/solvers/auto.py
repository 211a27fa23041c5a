"""The default method, which needs no step and no Lipschitz constant."""

import collections
import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support.notes import note
from onlineumd.geometry.base import Domain
from onlineumd.geometry.regularizers import ElasticNet, Euclidean, Regularizer, RegularizerLike
from onlineumd.solvers.iterates import Iterate, UMDStepper
from onlineumd.solvers.method import Method
from onlineumd.solvers.objective import Smoothing
from onlineumd.solvers.oracle import Oracle, Point
from onlineumd.solvers.paper import AUMD
from onlineumd.solvers.run import Answer

_STAGES = 40  # Of smoothing, before the subgradient method takes over.
_MEMORY = 10  # The line search compares with the worst of so many values.
_PATIENCE = 100  # Iterations without progress, after which the spectral steps give way.


class Auto(Method):
    """Mirror descent in a metric that it fits to the problem: from secants, then from Hessians.

    With that metric H, a line search follows each step::

        x ← the y in the domain with the least ⟨∇f(x), y⟩ + ½ (y − x)ᵀ·H·(y − x)

    Known kinks are smoothed. At others it turns to a subgradient method, which converges on any
    convex function. It answers with the best point, and stops at a gap of 1e-9 by default.

    Args:
        regularizer: replaces the fitted metric. It adds nothing to the objective.
        name: what tables and plots call it; by default its call.

    Example:
        >>> import onlineumd as ou
        >>> problem = ou.problems.Quadratic([[2, 0], [0, 4]], [-1, -1.2])
        >>> ou.solve(problem, method=ou.methods.Auto()).x.round(1)
        array([0.5, 0.3])
    """

    _aims = True

    def __init__(
        self, *, regularizer: RegularizerLike | None = None, name: str | None = None
    ) -> None:
        self._choose(regularizer, None, name)

    def _regularizer(self, domain: Domain) -> Regularizer:
        chosen = Euclidean() if self.regularizer is None else super()._regularizer(domain)
        if isinstance(chosen, ElasticNet):
            note(
                repr(self),
                "a regularizer shapes the steps and is no penalty. For a lasso, give l1= to the"
                " problem",
            )
        return chosen

    def _descend(
        self, oracle: Oracle, x: Array, stepper: Callable[[], UMDStepper]
    ) -> Iterator[Answer]:
        best = oracle(x)
        for point in self._points(oracle, x, stepper):
            # Within rounding, the newer point is the better guess: its gradient is still shrinking.
            if point.value <= min(best.value, oracle.best.value) + point.noise:  # type: ignore[union-attr]
                best = point
            yield Answer(best, None)

    def _points(
        self, oracle: Oracle, x: Array, stepper: Callable[[], UMDStepper]
    ) -> Iterator[Point]:
        from onlineumd.solvers.descent import Descent  # SciPy takes long to import.

        problem = oracle.problem
        fitted = self.regularizer is None
        if fitted and (smoothed := problem._smoothed(oracle(x).value or 1.0)):
            yield from _multipliers(oracle, x, smoothed)
        elif fitted:
            descent = Descent(oracle, x)
            yield from descent.steps()
            if descent.settled:
                return
        if not (fitted and (problem._has_root or problem._penalty)):
            yield from _alternate(stepper(), fitted)


def _multipliers(oracle: Oracle, x: Array, smoothed: Smoothing) -> Iterator[Point]:
    """Descent on ever closer smooth versions of a kinked data fit."""
    from onlineumd.solvers.descent import Descent

    exact = oracle(x)
    newton = smoothed._has_root
    for stage in range(_STAGES):
        inner = Oracle(smoothed, oracle.domain)
        counted = 0
        inner.proves = False
        descent = Descent(inner, x)
        for _ in itertools.islice(descent.steps(), 60 if newton else 10 + 4 * stage):
            oracle.calls += inner.calls - counted
            counted = inner.calls
            yield exact
            if descent.settled:
                break
        x = descent.point.x
        move = descent.aim_by_hessian() if newton else None
        oracle.calls += inner.calls - counted
        exact = oracle(x)
        oracle.take_duals(x, move, descent.target if newton else x, smoothed)
        smoothed.advance(x, move if descent.settled else None)
        if descent.settled or not newton:  # Narrow only what has been solved.
            narrower = min(smoothed.width, exact.value) * (0.2 if newton else 0.7)
            smoothed.width = max(narrower, 1e-7 * exact.value, 1e3 * exact.noise) or 1.0
        yield exact


def _alternate(stepper: UMDStepper, resuming: bool) -> Iterator[Point]:
    problem = stepper.oracle.problem
    mirrored = stepper.regularizer._has_mirror
    smooth = problem._smooth and not (problem._penalty and problem._penalty.l1.any())
    if smooth and not mirrored:
        yield from (answer.output for answer in AUMD()._iterate(stepper))
        return
    subgradients = _Subgradients(stepper, resuming)
    for turn in itertools.count():
        if mirrored and (turn or smooth or not resuming):
            patience = 5 * _PATIENCE if smooth else _PATIENCE
            yield from _spectral(stepper, subgradients.restart(), patience)
        if smooth:
            return
        yield from subgradients.run(_PATIENCE * 2**turn)


def _spectral(stepper: UMDStepper, here: Iterate, patience: int) -> Iterator[Point]:
    oracle = stepper.oracle
    point = oracle(here.x)
    step = stepper.long_step(point)
    recent = collections.deque([point.value], _MEMORY)
    record = point.value
    slope = math.inf
    waited = 0
    while waited < patience:
        for _ in range(60):
            step, there = stepper.finite_move(here, step, point.gradient, 1.0)
            new = oracle(there.x)
            move = there.x - here.x
            if new.value <= max(recent) + 1e-4 * float(point.gradient @ move) + point.noise:
                break
            step /= 4
        else:
            return
        yield new
        if not move.any() and not (there.dual - here.dual).any():
            return
        bend = float((new.gradient - point.gradient) @ move)
        stretch = float((there.dual - here.dual) @ move)
        step = min(stretch / bend if bend > 0 and stretch > 0 else 4 * step, 1e6 * step, 1e100)
        here = there
        point = new
        waited += 1
        recent.append(new.value)
        error = oracle.gap(new) or stepper.dual_norm(new.gradient)
        worthwhile = max(4 * new.noise, 0.0 if oracle.problem._smooth else 0.01 * error)
        if record - new.value > worthwhile or error < slope / 2:
            record = min(record, new.value)
            slope = min(slope, error)
            waited = 0


class _Subgradients:
    """Stages of normalised subgradient steps from the best point, each as wide as the last moved.

    The first stage of a run may cross the whole domain, which makes the method always converge.
    """

    def __init__(self, stepper: UMDStepper, resuming: bool) -> None:
        self.stepper = stepper
        self.from_the_best = resuming  # Or else from the first point, until it has run once.
        self.radius = stepper.width

    def restart(self) -> Iterate:
        best = self.stepper.oracle.best
        if best is None or not self.from_the_best:
            return self.stepper.first
        return self.stepper.at(best.x)

    def run(self, length: int) -> Iterator[Point]:
        self.from_the_best = True
        yield from self._stage(max(self.stepper.width, self.radius), length // 4)
        for _ in range(6):
            start = self.restart().x
            yield from self._stage(self.radius, length // 4)
            moved = self.stepper.norm(self.restart().x - start)
            self.radius = max(2 * moved, self.radius / 3)

    def _stage(self, radius: float, length: int) -> Iterator[Point]:
        stepper = self.stepper
        here = self.restart()
        squares = 0.0
        total = 0.0
        average = np.zeros(len(here.x))
        stepper.oracle.forget_recent()
        for _ in range(length):
            point = stepper.oracle(here.x)
            squares += stepper.dual_norm(point.gradient) ** 2
            step = stepper.modulus * radius / math.sqrt(squares or 1.0)
            step, there = stepper.finite_move(here, step, point.gradient, stepper.alpha(1))
            stepper.oracle.average_in(point, step)
            total += step
            average += step * here.x
            here = there
            yield point
        if total:
            yield stepper.oracle(average / total)
