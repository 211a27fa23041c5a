"""The methods of the paper's section 4, each with its accuracy result."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from onlineumd import _arguments as check
from onlineumd.agents._round import OBSERVED
from onlineumd.agents._timetable import tabulated
from onlineumd.agents.steps import Adaptive, as_step
from onlineumd.errors import InputError
from onlineumd.offline.method import SMALLEST_STEP, Method
from onlineumd.offline.oracle import Point, curvature
from onlineumd.offline.run import Progress
from onlineumd.offline.walk import Walk


def _check_schedule(step: Any) -> Any:
    if isinstance(as_step(step), Adaptive):
        raise InputError(
            "adaptive is a step for online agents: use backtracking, or the method auto"
        )
    return step


class _Steps:
    """A schedule of steps γ_t, and the bound of the two Propositions for subgradient methods."""

    def __init__(self, step: Any, walk: Walk) -> None:
        self.walk, self.step = walk, as_step(step)
        self.sizes = self.step._sizes(walk.constants())
        self.steepest = self.total = self.squares = 0.0

    def at(self, t: int, point: Point) -> float:
        self.steepest = max(self.steepest, self.walk.dual_norm(point.gradient))
        scale = (self.steepest or 1.0) if self.sizes.pacing == OBSERVED else self.sizes.scale
        rate = float(np.ravel(tabulated(self.sizes.rate, np.array([t])))[0])
        return rate / scale / (math.sqrt(t) if self.sizes.falls else 1) or SMALLEST_STEP

    def take(self, step: float, point: Point) -> None:
        self.total += step
        self.squares += step * step
        self.walk.oracle.average_in(point, step)

    def bound(self) -> float:
        spent = self.steepest * self.steepest * self.squares / (2 * self.walk.modulus)
        return (self.walk.reach + spent) / self.total


class UMD(Method):
    """The subgradient method, or with output "last" the smooth method.

    step: a number, "inverse_sqrt(c)", "anytime", "backtracking", or "tuned", the default, which is
        μ/L for the last point and Ω/(M√T) otherwise. Where L is unknown, it backtracks.
    output: "last", "average" or "best". By default the average if the problem has kinks.
    """

    def __init__(
        self,
        rule: Any = None,
        step: Any = "tuned",
        output: str | None = None,
        *,
        regularizer: Any = None,
        name: str | None = None,
    ) -> None:
        self._choose(regularizer, rule, name)
        self.step = step if step == "backtracking" else _check_schedule(step)
        self.output = output and check.choice("output", output, ("last", "average", "best"))

    def _iterate(self, walk: Walk) -> Iterator[Progress]:
        oracle, here, schedule = walk.oracle, walk.first, self.step
        kinked = oracle.problem._smooth is False
        output = self.output or ("average" if kinked else "last")
        if output == "last" and not kinked and str(schedule) == "tuned":
            schedule = walk.safe_step or "backtracking"
        backtracks = schedule == "backtracking"
        steps = _Steps(1.0 if backtracks else schedule, walk)
        best, average, descended = oracle(here.x), here.x, True
        step = walk.bold_step(best) or 1.0
        for t in itertools.count(1):
            point = oracle(here.x)
            scheduled = steps.at(t, point)
            step = min(1.25 * step, 1e50) if backtracks else scheduled
            there = walk.move(here, step, point.gradient, walk.alpha(t))
            while backtracks and not walk.descends(step, there, here):
                if (step := step / 2) < SMALLEST_STEP:
                    return
                there = walk.move(here, step, point.gradient, walk.alpha(t))
            steps.take(step, point)
            if output == "last":
                descended = descended and walk.descends(step, there, here)
                yield Progress(oracle(there.x), walk.reach / steps.total if descended else None)
            elif output == "best":
                best = point if point.value < best.value else best
                yield Progress(best, steps.bound())
            else:
                average = average + step / steps.total * (here.x - average)
                yield Progress(oracle(average), steps.bound())
            here = there


class QuasiMonotone(Method):
    """The subgradient method that queries its running average, so that its last point converges."""

    def __init__(
        self,
        rule: Any = None,
        step: Any = "tuned",
        *,
        regularizer: Any = None,
        name: str | None = None,
    ) -> None:
        self._choose(regularizer, rule, name)
        self.step = _check_schedule(step)

    def _iterate(self, walk: Walk) -> Iterator[Progress]:
        here, steps = walk.first, _Steps(self.step, walk)
        point = walk.oracle(here.x)
        step = steps.at(1, point)
        for t in itertools.count(1):
            steps.take(step, point)
            yield Progress(point, steps.bound())
            here = walk.move(here, step, point.gradient, walk.alpha(t))
            step = steps.at(t + 1, point)
            point = walk.oracle(point.x + step / (steps.total + step) * (here.x - point.x))
            steps.at(t + 1, point)  # The bound must cover this subgradient too.


class AUMD(Method):
    """Accelerated UMD with Nesterov's steps. Without a known `smoothness` L, it finds one."""

    def __init__(
        self,
        rule: Any = None,
        *,
        smoothness: float | None = None,
        regularizer: Any = None,
        name: str | None = None,
    ) -> None:
        self._choose(regularizer, rule, name)
        self.smoothness = None if smoothness is None else check.positive("smoothness", smoothness)

    def _iterate(self, walk: Walk) -> Iterator[Progress]:
        oracle, here = walk.oracle, walk.first
        known = walk.modulus / self.smoothness if self.smoothness else walk.safe_step
        unit = known or 16 * walk.bold_step(oracle(here.x)) or 1.0  # μ/L
        z, total, held, t = here.x, 0.0, True, 1
        while unit > SMALLEST_STEP:
            # With a constant L, total = Lγ_t², and this is the paper's recursion for γ and ν.
            step = unit * (1 + math.sqrt(1 + 4 * total / unit)) / 2
            share = step / (total + step)
            query = oracle((1 - share) * z + share * here.x)
            there = walk.move(here, step, query.gradient, walk.alpha(t))
            output = oracle((1 - share) * z + share * there.x)
            holds = step * curvature(output, query) <= share * walk.divergence(there, here)
            if not holds and not known:
                unit /= 2
                continue
            oracle.average_in(query, step)
            here, z, total, held, t = there, output.x, total + step, held and holds, t + 1
            yield Progress(output, 4 * walk.reach / (unit * t * t) if held else None)
