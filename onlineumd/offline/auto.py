"""The default method, which needs no step and no Lipschitz constant."""

import collections
import copy
import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from onlineumd.geometry.domains import Domain
from onlineumd.geometry.regularizers import Euclidean, Regularizer
from onlineumd.offline.method import Method
from onlineumd.offline.objective import Smoothing
from onlineumd.offline.oracle import Oracle, Point
from onlineumd.offline.paper import AUMD
from onlineumd.offline.run import Progress
from onlineumd.offline.walk import Iterate, Walk

_STAGES = 40  # Of smoothing, before the subgradient method takes over.
_MEMORY = 10  # The line search compares with the worst of so many values.
_PATIENCE = 100  # Iterations without progress, after which the spectral steps give way.


class Auto(Method):
    """Mirror descent with Barzilai–Borwein steps and a non-monotone line search.

    Where that stalls at a kink, it takes turns with a subgradient method, which converges on any
    convex function. It answers with the best point, and stops at a gap of 1e-9 by default.
    """

    def __init__(self, *, regularizer: Any = None, name: str | None = None) -> None:
        self._choose(regularizer, None, name)

    def _regularizer(self, domain: Domain) -> Regularizer:
        return Euclidean() if self.regularizer is None else super()._regularizer(domain)

    def _default_tolerance(self, first_error: float, noise: float) -> float:
        return max(1e-9 * min(first_error, 1.0), 100 * noise)

    def _iterate(self, walk: Walk) -> Iterator[Progress]:
        best = walk.oracle(walk.first.x)
        for point in _take_turns(walk):
            # Within rounding, the newer point is the better guess: its gradient is still shrinking.
            if point.value <= min(best.value, walk.oracle.best.value) + point.noise:  # type: ignore[union-attr]
                best = point
            yield Progress(best, None)


def _take_turns(walk: Walk) -> Iterator[Point]:
    problem, has_mirror = walk.oracle.problem, walk.regularizer._has_mirror
    smooth, subgradients = problem._smooth, _Subgradients(walk)
    if smooth and not has_mirror:
        yield from (progress.output for progress in AUMD()._iterate(walk))
        return
    if has_mirror and (smoothed := problem._smoothed(walk.oracle(walk.first.x).value or 1.0)):
        yield from _multipliers(walk, smoothed)
        subgradients.runs = 1
    for turn in itertools.count():
        if has_mirror:
            patience = 5 * _PATIENCE if smooth else _PATIENCE
            yield from _spectral(walk, subgradients.restart(), patience)
        if smooth:
            return
        yield from subgradients.run(_PATIENCE * 2**turn)


def _multipliers(walk: Walk, smoothed: Smoothing) -> Iterator[Point]:
    """Spectral steps on ever closer smooth versions of a kinked data fit."""
    here, inner = walk.first, copy.copy(walk)
    exact = walk.oracle(here.x)
    for stage in range(_STAGES):
        inner.oracle = Oracle(smoothed, walk.oracle.domain)
        counted, x = 0, here.x
        for point in itertools.islice(_spectral(inner, here, 10), 10 + 4 * stage):
            walk.oracle.calls += inner.oracle.calls - counted
            counted, x = inner.oracle.calls, point.x
            yield exact
        walk.oracle.calls += inner.oracle.calls - counted
        walk.oracle.raise_lower(*smoothed.advance(x))
        here, exact = walk.at(x), walk.oracle(x)
        error, gap = inner.oracle.gap(inner.oracle(x)), walk.oracle.gap(exact)
        if error is None or gap is None or error < gap / 2:  # Narrow only what has been solved.
            smoothed.width *= 0.5 if gap is not None else 0.7
        yield exact


def _spectral(walk: Walk, here: Iterate, patience: int) -> Iterator[Point]:
    oracle = walk.oracle
    point = oracle(here.x)
    step, recent = walk.bold_step(point), collections.deque([point.value], _MEMORY)
    record, slope, waited = point.value, math.inf, 0
    while waited < patience:
        for _ in range(60):
            there = walk.move(here, step, point.gradient, 1.0)
            new, move = oracle(there.x), there.x - here.x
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
        here, point, waited = there, new, waited + 1
        recent.append(new.value)
        error = oracle.gap(new) or walk.dual_norm(new.gradient)
        worthwhile = max(4 * new.noise, 0.0 if oracle.problem._smooth else 0.01 * error)
        if record - new.value > worthwhile or error < slope / 2:
            record, slope, waited = min(record, new.value), min(slope, error), 0


class _Subgradients:
    """Stages of normalised subgradient steps from the best point, each as wide as the last moved.

    The first stage of a run may cross the whole domain, which makes the method always converge.
    """

    def __init__(self, walk: Walk) -> None:
        self.walk, self.runs, self.radius = walk, 0, walk.width

    def restart(self) -> Iterate:
        best = self.walk.oracle.best
        return self.walk.first if best is None or not self.runs else self.walk.at(best.x)

    def run(self, length: int) -> Iterator[Point]:
        self.runs += 1
        yield from self._stage(max(self.walk.width, self.radius), length // 4)
        for _ in range(6):
            start = self.restart().x
            yield from self._stage(self.radius, length // 4)
            moved = self.walk.norm(self.restart().x - start)
            self.radius = max(2 * moved, self.radius / 3)

    def _stage(self, radius: float, length: int) -> Iterator[Point]:
        walk, here = self.walk, self.restart()
        squares, total, average = 0.0, 0.0, np.zeros(len(here.x))
        walk.oracle.forget_recent()
        for _ in range(length):
            point = walk.oracle(here.x)
            squares += walk.dual_norm(point.gradient) ** 2
            step = walk.modulus * radius / math.sqrt(squares or 1.0)
            walk.oracle.average_in(point, step)
            total += step
            average += step * here.x
            here = walk.move(here, step, point.gradient, walk.alpha(1))
            yield point
        if total:
            yield walk.oracle(average / total)
