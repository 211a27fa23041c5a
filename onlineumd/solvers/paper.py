"""The methods of the paper's section 4, each with its accuracy result."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, Literal

import numpy as np

from onlineumd._support import arguments as check
from onlineumd.agents.umd.rules import RuleLike
from onlineumd.agents.umd.schedule import OBSERVED, tabulated
from onlineumd.agents.umd.steps import Adaptive, Anytime, StepLike, Tuned, as_step
from onlineumd.errors import InputError
from onlineumd.geometry.regularizers import RegularizerLike
from onlineumd.solvers.iterates import Iterate, UMDStepper
from onlineumd.solvers.kinks import AT_A_KINK, KinkDetector
from onlineumd.solvers.method import SMALLEST_STEP, Method
from onlineumd.solvers.oracle import Point, curvature
from onlineumd.solvers.run import Answer

_CHANGED = f"{AT_A_KINK}. It went on as the subgradient method, which is slow: auto does better"
_STUCK = f"{AT_A_KINK}. Use umd(output=average), or auto"


def _check_schedule(step: Any) -> Any:
    if isinstance(as_step(step), Adaptive):
        raise InputError(
            "adaptive is a step for online agents: use backtracking, or the method auto"
        )
    return step


class _Steps:
    """A schedule of steps γ_t, and the bound of the two Propositions for subgradient methods."""

    def __init__(self, step: Any, stepper: UMDStepper) -> None:
        self.stepper = stepper
        self.step = as_step(step)
        self.sizes = self.step._sizes(stepper.constants())
        self.steepest = 0.0  # The largest dual norm of a subgradient so far.
        self.total = 0.0  # Σγ
        self.squares = 0.0  # Σγ²
        self.may_shorten = isinstance(self.step, Tuned | Anytime)  # Any other is the user's own.

    def at(self, t: int, point: Point) -> float:
        self.steepest = max(self.steepest, self.stepper.dual_norm(point.gradient))
        scale = (self.steepest or 1.0) if self.sizes.step_kind == OBSERVED else self.sizes.scale
        rate = float(np.ravel(tabulated(self.sizes.rate, np.array([t])))[0])
        return rate / scale / (math.sqrt(t) if self.sizes.falls else 1) or SMALLEST_STEP

    def move(self, t: int, here: Iterate, step: float, point: Point) -> tuple[float, Iterate]:
        """The step that was taken, and where it leads."""
        arguments = here, step, point.gradient, self.stepper.alpha(t)
        if self.may_shorten:
            return self.stepper.finite_move(*arguments)
        return step, self.stepper.move(*arguments)

    def take(self, step: float, point: Point) -> None:
        self.total += step
        self.squares += step * step
        self.stepper.oracle.average_in(point, step)

    def bound(self) -> float:
        spent = self.steepest * self.steepest * self.squares / (2 * self.stepper.modulus)
        return (self.stepper.max_divergence + spent) / self.total


class UMD(Method):
    """The subgradient method, or with output "last" the smooth method.

    With a step γ, a subgradient g at x, and the regularizer h::

        θ ← θ − γ·g,   x ← ∇h*(θ),   and then the rule moves θ towards ∇h(x)

    Args:
        rule: "md", "da", or the α between them. By default "md", if the regularizer allows it.
        step: a number, "inverse_sqrt(c)", "anytime", "backtracking", or "tuned", which is μ/L for
            the last point and Ω/(M√T) otherwise. Where L is unknown, it backtracks.
        output: "last", "average" or "best". By default the average if the problem has kinks, or
            once backtracking meets one.
        regularizer: by default the domain's natural one.
        name: what tables and plots call it; by default its call.

    Example:
        >>> import onlineumd as ou
        >>> problem = ou.problems.Quadratic([[2, 0], [0, 4]], [-1, -1.2])
        >>> ou.solve(problem, method=ou.methods.UMD(rule="da")).x.round(1)
        array([0.5, 0.3])

    References:
        Juditsky, Kwon and Moulines, "Unifying mirror descent and dual averaging", section 4.
    """

    def __init__(
        self,
        rule: RuleLike | None = None,
        step: StepLike = "tuned",
        output: Literal["last", "average", "best"] | None = None,
        *,
        regularizer: RegularizerLike | None = None,
        name: str | None = None,
    ) -> None:
        self._choose(regularizer, rule, name)
        self.step = step if step == "backtracking" else _check_schedule(step)
        self.output = output and check.choice("output", output, ("last", "average", "best"))

    def _iterate(self, stepper: UMDStepper) -> Iterator[Answer]:
        oracle = stepper.oracle
        schedule = self.step
        kinked = oracle.problem._smooth is False
        output = self.output or ("average" if kinked else "last")
        if output == "last" and not kinked and str(schedule) == "tuned":
            schedule = stepper.safe_step or "backtracking"
        kinks = KinkDetector(oracle, oracle(stepper.first.x))
        reached = oracle(stepper.first.x)
        may_change = self.output is None and self.step != "backtracking"
        for answer in _descent(stepper, stepper.first, schedule, output, kinks):
            yield answer
            reached = answer.output
            if kinks.found and may_change:
                break
            if kinks.found:
                oracle.warning = _STUCK
        if kinks.found and may_change:
            oracle.warning = _CHANGED
            # The bound is from the first point. Where there is none, the way so far is kept.
            resumes = stepper.regularizer._has_mirror and not oracle.domain._has_comparators
            start = stepper.at(reached.x) if resumes else stepper.first
            for average, bound in _descent(stepper, start, self.step, "average", kinks):
                yield Answer(min(average, reached, key=lambda point: point.value), bound)


def _backtrack(
    stepper: UMDStepper, t: int, here: Iterate, step: float, kinks: KinkDetector
) -> tuple[float, Iterate]:
    """Halve the step until it descends, or is too small to take."""
    point = stepper.oracle(here.x)
    while step >= SMALLEST_STEP:
        there = stepper.move(here, step, point.gradient, stepper.alpha(t))
        new = stepper.oracle.trial(there.x)
        if new and stepper.descends(step, there, here):
            return step, there
        kinks.rejected(step, point, new)
        step /= 2
    return step, here


def _descent(
    stepper: UMDStepper, here: Iterate, schedule: Any, output: str, kinks: KinkDetector
) -> Iterator[Answer]:
    oracle = stepper.oracle
    backtracks = schedule == "backtracking"
    steps = _Steps(1.0 if backtracks else schedule, stepper)
    best = oracle(here.x)
    average = here.x
    descended = True
    step = stepper.long_step(best) or 1.0
    for t in itertools.count(1):
        point = oracle(here.x)
        scheduled = steps.at(t, point)
        if backtracks:
            step, there = _backtrack(stepper, t, here, min(1.25 * step, 1e50), kinks)
            if step < SMALLEST_STEP:
                return
        else:
            step, there = steps.move(t, here, scheduled, point)
        steps.take(step, point)
        if output == "last":
            descended = descended and stepper.descends(step, there, here)
            yield Answer(
                oracle(there.x), stepper.max_divergence / steps.total if descended else None
            )
        elif output == "best":
            best = point if point.value < best.value else best
            yield Answer(best, steps.bound())
        else:
            average = average + step / steps.total * (here.x - average)
            yield Answer(oracle(average), steps.bound())
        here = there


class QuasiMonotone(Method):
    """The subgradient method that queries its running average, so that its last point converges.

    With steps γ, it is UMD's round on the subgradients at y::

        y ← y + γ/Σγ·(x − y)

    Args:
        rule: "md", "da", or the α between them. By default "md", if the regularizer allows it.
        step: a number, "inverse_sqrt(c)", "anytime", or "tuned", which is Ω/(M√T).
        regularizer: by default the domain's natural one.
        name: what tables and plots call it; by default its call.

    Example:
        >>> import onlineumd as ou
        >>> problem = ou.problems.Quadratic([[2, 0], [0, 4]], [-1, -1.2])
        >>> ou.solve(problem, method=ou.methods.QuasiMonotone()).x.round(1)
        array([0.5, 0.3])

    References:
        Juditsky, Kwon and Moulines, "Unifying mirror descent and dual averaging", section 4.
    """

    def __init__(
        self,
        rule: RuleLike | None = None,
        step: StepLike = "tuned",
        *,
        regularizer: RegularizerLike | None = None,
        name: str | None = None,
    ) -> None:
        self._choose(regularizer, rule, name)
        self.step = _check_schedule(step)

    def _iterate(self, stepper: UMDStepper) -> Iterator[Answer]:
        here = stepper.first
        steps = _Steps(self.step, stepper)
        point = stepper.oracle(here.x)
        step = steps.at(1, point)
        ask = stepper.oracle.trial if steps.may_shorten else stepper.oracle
        for t in itertools.count(1):
            steps.take(step, point)
            yield Answer(point, steps.bound())
            here = stepper.move(here, step, point.gradient, stepper.alpha(t))
            step = steps.at(t + 1, point)
            while not (query := ask(point.x + step / (steps.total + step) * (here.x - point.x))):
                step /= 2
            point = query
            steps.at(t + 1, point)  # The bound must cover this subgradient too.


class AUMD(Method):
    """Accelerated UMD with Nesterov's steps, whose error on a smooth function falls as 1/T².

    With a growing step γ and ν = γ/Σγ, it answers with z::

        y = (1 − ν)·z + ν·x,   x ← UMD's round on γ·∇f(y),   z ← (1 − ν)·z + ν·x

    Args:
        rule: "md", "da", or the α between them. By default "md", if the regularizer allows it.
        smoothness: the Lipschitz constant L of the gradient. By default the problem's, or else it
            finds one.
        regularizer: by default the domain's natural one.
        name: what tables and plots call it; by default its call.

    Example:
        >>> import onlineumd as ou
        >>> problem = ou.problems.Quadratic([[2, 0], [0, 4]], [-1, -1.2])
        >>> ou.solve(problem, method=ou.methods.AUMD()).x.round(1)
        array([0.5, 0.3])

    References:
        Juditsky, Kwon and Moulines, "Unifying mirror descent and dual averaging", section 4.
    """

    def __init__(
        self,
        rule: RuleLike | None = None,
        *,
        smoothness: float | None = None,
        regularizer: RegularizerLike | None = None,
        name: str | None = None,
    ) -> None:
        self._choose(regularizer, rule, name)
        self.smoothness = None if smoothness is None else check.positive("smoothness", smoothness)

    def _iterate(self, stepper: UMDStepper) -> Iterator[Answer]:
        oracle = stepper.oracle
        here = stepper.first
        known = stepper.modulus / self.smoothness if self.smoothness else stepper.safe_step
        unit = known or 16 * stepper.long_step(oracle(here.x)) or 1.0  # μ/L
        z = here.x
        total = 0.0
        held = True
        t = 1
        ask = oracle if known else oracle.trial
        kinks = KinkDetector(oracle, oracle(z))
        while unit > SMALLEST_STEP:
            # With a constant L, total = Lγ_t², and this is the paper's recursion for γ and ν.
            step = unit * (1 + math.sqrt(1 + 4 * total / unit)) / 2
            share = step / (total + step)
            query = ask((1 - share) * z + share * here.x)
            output = None
            if query:
                there = stepper.move(here, step, query.gradient, stepper.alpha(t))
                output = ask((1 - share) * z + share * there.x)
            if not (query and output):
                unit /= 2
                continue
            holds = step * curvature(output, query) <= share * stepper.divergence(there, here)
            if not holds and not known:
                kinks.rejected(unit, query, output)
                if kinks.found:
                    oracle.warning = _STUCK
                unit /= 2
                continue
            oracle.average_in(query, step)
            here = there
            z = output.x
            total += step
            held = held and holds
            t += 1
            yield Answer(output, 4 * stepper.max_divergence / (unit * t * t) if held else None)
