"""Fixed Share: Hedge, with the part in `share.py` around it."""

from __future__ import annotations

import dataclasses
import math

from onlineumd._support import arguments as check
from onlineumd.agents.base import BuiltInAgent
from onlineumd.agents.compiled_agent import CompiledAgent
from onlineumd.agents.setting import Setting
from onlineumd.agents.umd.setup import ProxSetup
from onlineumd.agents.umd.steps import StepLike, as_step
from onlineumd.agents.wrappers.share import with_share
from onlineumd.agents.wrappers.shifting_bound import with_shifting_bound
from onlineumd.geometry.projections.entropy import UNDERFLOW


class FixedShare(BuiltInAgent):
    """Hedge that tracks a best expert which changes.

    After Hedge's update, a share γ of the weight is spread over all K experts::

        xᵢ ← xᵢ · exp(−ηℓᵢ), scaled to sum to 1
        xᵢ ← (1 − γ)·xᵢ + γ/K

    Args:
        step: η: a number, "inverse_sqrt(c)", "tuned", "anytime", "adaptive", or a function of t
            that never rises. By default max(ln K, 1)/Δ, as in `AdaHedge`, which needs no scale.
        share: γ; by default 1/(t + 1).
        name: what tables and plots call it; by default its call.

    Example:
        >>> import onlineumd as ou
        >>> result = ou.simulate([[0, 50]], ou.FixedShare(step=1, share=0.1))
        >>> result[0].next_action.round(3)
        array([[0.95, 0.05]])

    References:
        Herbster and Warmuth (1998), "Tracking the best expert".
    """

    _is_random = False

    def __init__(
        self, step: StepLike | None = None, share: float | None = None, *, name: str | None = None
    ) -> None:
        self.step = step
        self.name = name
        self.share = None if share is None else check.number("share", share, 0, 1)
        as_step("adaptive" if step is None else step)

    def _compiled_agent(self, setting: Setting) -> CompiledAgent:
        setup = ProxSetup("entropy", setting.domain, None, "da")
        known = setup.constants(setting.gradient_bound(1), setting)
        known = dataclasses.replace(known, max_divergence=max(math.log(setting.n), 1))
        sizes = as_step("adaptive" if self.step is None else self.step)._sizes(known)
        compiled = setup.compiled(sizes, setting)
        if self.share is not None and self.share < UNDERFLOW:  # That is Hedge.
            return with_shifting_bound(compiled, setting)
        return with_share(self, compiled, setting, self.share)
