"""Linear Thompson sampling: play the largest θᵀx + v·z·√(xᵀA⁻¹x), with z standard normal."""

from __future__ import annotations

import math
from typing import NamedTuple

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Number, Vector, maximum, where
from onlineumd._kernel.random import fill_normal, spare_streams
from onlineumd._kernel.vectors import fill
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
_V = 0.15
_GROWTH = 0.4


@kernels
class LinearSampler(NamedTuple):
    regressions: Regressions
    v: float
    grows: bool  # Whether it explores more as time goes on.
    samples: int
    spare_rng: Vector
    indices: Vector
    action: Vector

    def observe(self, values: Vector) -> None:
        self.regressions.observe(values)

    def sample(self, rng: Vector) -> Number:
        shared = self.regressions
        fill_normal(rng, self.indices)
        for k in range(len(self.indices)):
            self.indices[k] = shared.means[k] + self.v * self.indices[k] * shared.widths[k]
        return best_arm(shared.draw, self.indices)

    def prepare(self, context: Vector) -> None:
        shared = self.regressions
        shared.estimate(context, True)
        if self.grows != 0:
            maturity = shared.maturity()
            v = maximum(_GROWTH * math.sqrt(min(maturity, 2.0)) * shared.noise(), self.v)
            for k in range(len(self.indices)):
                shared.means[k] += exploration_bonus(maturity, shared.widths[k])
                shared.widths[k] *= v / self.v
        pull(shared.draw, self.sample(shared.draw.rng), math.nan)

    def reveal(self) -> None:
        """An estimate of the distribution, from draws independent of the real one."""
        fill(self.action, 0.0)
        for _ in range(self.samples):
            arm = self.sample(self.spare_rng)
            for k in range(len(self.action)):
                self.action[k] += where(arm == k, 1.0 / self.samples, 0.0)


class LinearThompson(BuiltInAgent):
    """Thompson sampling on a linear model for each arm. It has no certificate.

    Each arm has a ridge regression θ of its reward on the context x, with A = λI + Σxxᵀ. With z a
    standard normal draw for each arm, it pulls the one with the largest::

        ⟨θ, x⟩ + v·z·w, where w = √(xᵀA⁻¹x)

    With no arguments, v is max(0.15, 0.4σ√min(L, 2)), and each arm's mean is raised by L·min(w²,
    1)/4, in the terms of `LinUCB`.

    Args:
        v: how much it explores. Given this or `ridge`, it is the textbook algorithm on the features
            as they are.
        ridge: λ; by default 1.
        rescale: fit an intercept, and scale each feature by its size so far. Given alone, v is
            0.15.
        name: what tables and plots call it; by default its call.

    Example:
        >>> import onlineumd as ou
        >>> live = ou.Live(ou.LinearThompson(), arms=["coat", "hat"])
        >>> for day in range(200):
        ...     cold = day % 2 == 0
        ...     action = live.act({"weather": "cold" if cold else "warm"})
        ...     live.update(reward=cold == (action.arm == "coat"))
        >>> live.act({"weather": "warm"}).arm
        'hat'

    References:
        Agrawal and Goyal (2013), "Thompson sampling for contextual bandits with linear payoffs".
    """

    feedback = "bandit"
    _uses_context = True

    def __init__(
        self,
        v: float | None = None,
        ridge: float | None = None,
        *,
        rescale: bool | None = None,
        name: str | None = None,
    ) -> None:
        self.v = None if v is None else check.positive("v", v)
        self.ridge = None if ridge is None else check.positive("ridge", ridge)
        self.rescale = None if rescale is None else check.flag("rescale", rescale)
        self.name = name

    def _revision(self, setting: Setting) -> int:
        return 0 if self._given() else 1

    def _compiled_agent(self, setting: Setting) -> CompiledAgent:
        untuned = self.v is None and self.ridge is None
        is_default = not self._given()
        rescale = untuned if self.rescale is None else self.rescale
        shared = regressions(self, setting, self.ridge or 1, rescale, is_default)
        spare = spare_streams(setting.seeds, setting.width)
        part = LinearSampler(
            regressions=shared,
            v=self.v or _V,
            grows=is_default,
            samples=setting.samples,
            spare_rng=spare,
            indices=setting.zeros(),
            action=setting.zeros(),
        )
        state = {"spare_rng": spare, "means": shared.means, "widths": shared.widths}
        return compiled_contextual_agent(part, setting, state, estimated=True)
