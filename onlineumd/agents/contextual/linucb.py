"""LinUCB: play the arm with the largest θᵀx + α√(xᵀA⁻¹x). It carries no certificate."""

from __future__ import annotations

import math
from typing import NamedTuple

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Vector, maximum, sqrt
from onlineumd._support import arguments as check
from onlineumd.agents.base import BuiltInAgent
from onlineumd.agents.compiled_agent import CompiledAgent
from onlineumd.agents.contextual.regressions import (
    Regressions,
    compiled_contextual_agent,
    exploration_bonus,
    regressions,
)
from onlineumd.agents.draws import best_arm, pull
from onlineumd.agents.setting import Setting

# The defaults, from scripts/contextual_defaults.py.
_ALPHA = 0.4
_GROWTH = 0.8


@kernels
class LinUCBKernel(NamedTuple):
    regressions: Regressions
    alpha: float
    grows: bool  # Whether it explores more as time goes on.
    indices: Vector
    action: Vector  # The arm of the draw.

    def observe(self, values: Vector) -> None:
        self.regressions.observe(values)

    def prepare(self, context: Vector) -> None:
        shared = self.regressions
        shared.estimate(context, True)
        maturity = shared.maturity() if self.grows != 0 else 0.0
        alpha = maximum(_GROWTH * math.sqrt(maturity) * shared.noise(), self.alpha)
        for k in range(len(self.indices)):  # Pulls under way count as if their contexts were this.
            width = shared.widths[k]
            crowding = sqrt(1.0 + shared.draw.pending[k] * width * width)
            index = shared.means[k] + alpha * width / crowding
            self.indices[k] = index + exploration_bonus(maturity, width / crowding)
        pull(shared.draw, best_arm(shared.draw, self.indices), 1.0)


class LinUCB(BuiltInAgent):
    """Upper confidence bounds on a linear model for each arm. It has no certificate.

    Each arm has a ridge regression θ of its reward on the context x, with A = λI + Σxxᵀ. It pulls
    the arm with the largest::

        ⟨θ, x⟩ + α·w, where w = √(xᵀA⁻¹x)

    Ties go to the first arm, so it draws nothing at random.

    With no arguments it fits an intercept, scales the features, and explores more as time goes on.
    The bonus is then max(0.4, 0.8σ√L)·w + L·min(w², 1)/4. There L = ln(1 + t/(Kd)) for K arms and d
    coefficients, and σ² = m(1 − m) for the best prediction m.

    Args:
        alpha: α. Given this or `ridge`, it is the textbook algorithm on the features as they are.
        ridge: λ; by default 1.
        rescale: fit an intercept, and scale each feature by its size so far. Given alone, α is 0.4.
        name: what tables and plots call it; by default its call.

    Example:
        >>> import onlineumd as ou
        >>> live = ou.Live(ou.LinUCB(), arms=["coat", "hat"])
        >>> for day in range(200):
        ...     cold = day % 2 == 0
        ...     action = live.act({"weather": "cold" if cold else "warm"})
        ...     live.update(reward=cold == (action.arm == "coat"))
        >>> live.act({"weather": "warm"}).arm
        'hat'

    References:
        Li, Chu, Langford and Schapire (2010), "A contextual-bandit approach to personalized news
        article recommendation".
    """

    feedback = "bandit"
    _uses_context = True
    _called = "linucb"
    _is_random = False

    def __init__(
        self,
        alpha: float | None = None,
        ridge: float | None = None,
        *,
        rescale: bool | None = None,
        name: str | None = None,
    ) -> None:
        self.alpha = None if alpha is None else check.number("alpha", alpha, 0)
        self.ridge = None if ridge is None else check.positive("ridge", ridge)
        self.rescale = None if rescale is None else check.flag("rescale", rescale)
        self.name = name

    def _revision(self, setting: Setting) -> int:
        return 0 if self._given() else 1

    def _compiled_agent(self, setting: Setting) -> CompiledAgent:
        untuned = self.alpha is None and self.ridge is None
        is_default = not self._given()
        rescale = untuned if self.rescale is None else self.rescale
        shared = regressions(self, setting, self.ridge or 1, rescale, is_default)
        alpha = _ALPHA if self.alpha is None else self.alpha
        part = LinUCBKernel(
            regressions=shared,
            alpha=alpha,
            grows=is_default,
            indices=setting.zeros(),
            action=shared.draw.points[0],
        )
        return compiled_contextual_agent(part, setting, {})
