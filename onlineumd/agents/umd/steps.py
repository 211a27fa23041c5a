"""Step sizes, and what each guarantees before a run."""

from __future__ import annotations

import dataclasses
import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support import arguments as check
from onlineumd._support.calls import Named, build, catalogue
from onlineumd.agents.umd.schedule import (
    ADAPTIVE,
    CONSTANT,
    OBSERVED,
    SCHEDULED,
    RoundValues,
    users_values,
)
from onlineumd.errors import InputError


@dataclass(frozen=True)
class Constants:
    """The quantities in the Corollary: μ, D, and G and T where they are known."""

    modulus: float
    max_divergence: float
    gradient: float | None
    horizon: int | None
    lag: float = 0.0  # Feedback is late by so many rounds, so steps are √(1 + lag) times smaller.


@dataclass(frozen=True)
class StepSizes:
    """The step of round t is rate/scale, over √t if it falls. `schedule.py` has the kinds."""

    step_kind: int
    rate: RoundValues
    falls: bool = False
    scale: float = 1.0
    guarantee: float | None = None
    numerator: float = 0.0  # The adaptive step is this over Δ.


def _power_law(size: float, known: Constants, *, falls: bool, scale: float | None) -> StepSizes:
    """size/scale, over √t if it falls. With no scale, the largest ‖ℓ‖* so far stands for it."""
    if not scale:
        return StepSizes(OBSERVED, size, falls=falls, scale=0.0)
    guarantee = None
    if known.gradient is not None and known.horizon is not None:
        step = size / scale
        head = known.max_divergence / step if step else 0.0
        rise = step * known.gradient * known.gradient / known.modulus
        root = math.sqrt(known.horizon)
        guarantee = (head + rise) * root if falls else head + rise * known.horizon / 2
    step_kind = SCHEDULED if falls else CONSTANT
    return StepSizes(step_kind, size, falls=falls, scale=scale, guarantee=guarantee)


class Step(Named):
    def _sizes(self, known: Constants) -> StepSizes:
        raise NotImplementedError


class Constant(Step):
    def __init__(self, size: float) -> None:
        self.size = check.positive("step", size)

    def _sizes(self, known: Constants) -> StepSizes:
        return _power_law(self.size, known, falls=False, scale=1.0)


class InverseSqrt(Step):
    """The step c/√t.

    Args:
        c: the step of round 1.

    Example:
        >>> import onlineumd as ou
        >>> result = ou.simulate([[0, 1], [0, 0], [0, 0]], ou.OGD(ou.InverseSqrt(0.5), rule="da"))
        >>> result[0].next_action.round(3)
        array([[0.625, 0.375]])
    """

    def __init__(self, c: float = 1) -> None:
        self.c = check.positive("the step inverse_sqrt's c", c)

    def _sizes(self, known: Constants) -> StepSizes:
        return _power_law(self.c, known, falls=True, scale=1.0)


class Tuned(Step):
    """The best constant step for the horizon T, which is √(2μD/T)/G.

    μ is the regularizer's modulus of convexity, and D the largest divergence from the first action.
    G bounds the losses' dual norm; if the environment gives no bound, the largest so far stands for
    it.

    Example:
        >>> import onlineumd as ou
        >>> result = ou.simulate("bernoulli(arms=2)", ou.Hedge(ou.Tuned()), horizon=100)
        >>> round(result.summary()["agents"][0]["guarantee"], 2)  # √(2T·ln 2)
        11.77
    """

    def _sizes(self, known: Constants) -> StepSizes:
        if known.horizon is None:
            raise InputError("this step is tuned to the horizon, so it needs a horizon")
        size = math.sqrt(2 * known.modulus * known.max_divergence / known.horizon / (1 + known.lag))
        return _power_law(size, known, falls=False, scale=known.gradient)


class Multiple(Step):
    """So many times the tuned step."""

    def __init__(self, factor: float) -> None:
        self.factor = factor

    def _sizes(self, known: Constants) -> StepSizes:
        tuned = Tuned()._sizes(known)
        return dataclasses.replace(tuned, rate=self.factor * tuned.rate, guarantee=None)  # type: ignore[operator]


class Anytime(Step):
    """The step √(μD/t)/G, which needs no horizon.

    μ is the regularizer's modulus of convexity, and D the largest divergence from the first action.
    G bounds the losses' dual norm; if the environment gives no bound, the largest so far stands for
    it.

    Example:
        >>> import onlineumd as ou
        >>> result = ou.simulate("bernoulli(arms=2)", ou.Hedge(ou.Anytime()), horizon=100)
        >>> round(result.summary()["agents"][0]["guarantee"], 2)  # 2√(T·ln 2)
        16.65
    """

    def _sizes(self, known: Constants) -> StepSizes:
        size = math.sqrt(known.modulus * known.max_divergence / (1 + known.lag))
        return _power_law(size, known, falls=True, scale=known.gradient)


class Adaptive(Step):
    """AdaHedge's step D/Δ, which needs neither the horizon nor the scale of the losses.

    D is the largest divergence from the first action. Δ is the sum, so far, of the rounds' terms in
    the sharp bound. It needs a bounded domain.

    Example:
        >>> import onlineumd as ou
        >>> result = ou.simulate([[0, 1000]], ou.OGD(ou.Adaptive()))
        >>> result[0].next_action.round(3)
        array([[0.75, 0.25]])
    """

    def _sizes(self, known: Constants) -> StepSizes:
        anytime = Anytime()._sizes(known)
        numerator = known.max_divergence / (1 + known.lag)
        if anytime.guarantee is None:
            return StepSizes(ADAPTIVE, anytime.rate, falls=True, numerator=numerator)
        # Regret ≤ 2Δ, and Δ² ≤ DTG²/μ + Δ·G·diameter, where the diameter is at most 2√(2D/μ).
        diameter = 2 * math.sqrt(2 * known.max_divergence / known.modulus)
        guarantee = anytime.guarantee + 2 * anytime.scale * diameter
        return StepSizes(
            ADAPTIVE, anytime.rate, falls=True, guarantee=guarantee, numerator=numerator
        )


class _StepFunction(Step):
    def __init__(self, function: Callable[[int], float]) -> None:
        self.function = function

    def _rates(self, t: Array) -> Array:
        steps = users_values("step", self.function, t)
        wrong = (steps <= 0) | (np.diff(steps, prepend=math.inf) > 0)
        if wrong.any():
            at = int(wrong.argmax())
            raise InputError(
                f"steps must be positive and never rise; that of round {t[at]:.0f} is {steps[at]:g}"
            )
        return steps

    def _sizes(self, known: Constants) -> StepSizes:
        return StepSizes(SCHEDULED, self._rates)


STEPS = catalogue(InverseSqrt, Tuned, Anytime, Adaptive)

StepLike: TypeAlias = float | str | Step | type[Step] | Callable[[int], float]
"""A number, a step such as `Tuned()` or "inverse_sqrt(2)", or a function of t that never rises."""


def as_step(step: Any) -> Step:
    if isinstance(step, numbers.Real):
        return Constant(step)  # type: ignore[arg-type]
    if callable(step) and not isinstance(step, type):
        return _StepFunction(step)
    if not isinstance(step, str | Step | type):
        raise InputError(f"step must be a number, a name or a function of t, not {step!r}")
    built: Step = build("step", step, Step, STEPS)
    return built
