"""The rule: which dual point θ goes with the new action x.

Dual averaging keeps ζ, and mirror descent takes ∇F(x). The paper shows that the same bounds hold
for both, and for every point between them.
"""

from collections.abc import Callable
from typing import Any, Literal, TypeAlias

import numpy as np

from onlineumd._kernel.jit import kernel
from onlineumd._kernel.lanes import Array, Number, Vector, fma
from onlineumd._support import arguments as check
from onlineumd.agents.umd.schedule import RoundValues, users_values
from onlineumd.errors import InputError
from onlineumd.geometry.regularizers import Regularizer

_RULES = {"md": 1.0, "da": 0.0}


RuleLike: TypeAlias = Literal["md", "da"] | float | Callable[[int], float]
"""Mirror descent, dual averaging, or the α in [0, 1] between them, which may be a function of t."""


@kernel
def interpolate(
    dual: Vector, alpha: float, mirrored: Vector, start: Vector, inverse_step: Number, x: Vector
) -> Number:
    """θ ← α∇F(x) + (1 − α)θ, on the stored s = (θ − θ₁)/η. Returns the change in ⟨s, x⟩."""
    change = 0.0
    for i in range(len(dual)):
        mixed = fma(alpha * inverse_step, mirrored[i] - start[i], (1.0 - alpha) * dual[i])
        change = fma(mixed - dual[i], x[i], change)
        dual[i] = mixed
    return change


def as_rule(rule: Any) -> RoundValues:
    """The α of each round."""

    def checked(t: Array) -> Array:
        alphas = users_values("rule", rule, t)
        at = int(np.abs(alphas - 0.5).argmax())
        check.number(f"the rule of round {t[at]:.0f}", alphas[at], 0, 1)
        return alphas

    if callable(rule):
        return checked
    if isinstance(rule, str):
        return _RULES[check.choice("rule", rule.lower(), _RULES)]
    return check.number("rule", rule, 0, 1)


def require_mirror(regularizer: Regularizer, rule: Any) -> None:
    if not regularizer._has_mirror and as_rule(rule) != 0:
        raise InputError(f"{regularizer} has no mirror map (gradient), so its rule can only be da")
