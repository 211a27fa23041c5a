"""Unified mirror descent with full information, and its named special cases."""

from __future__ import annotations

from onlineumd._kernel.native import wants_jit
from onlineumd._support import arguments as check
from onlineumd._support.array_types import VectorLike
from onlineumd.agents.base import BuiltInAgent
from onlineumd.agents.compiled_agent import CompiledAgent
from onlineumd.agents.setting import Setting
from onlineumd.agents.theorem import Guarantee
from onlineumd.agents.umd.rules import RuleLike, as_rule, require_mirror
from onlineumd.agents.umd.setup import ProxSetup
from onlineumd.agents.umd.steps import Adaptive, Anytime, StepLike, as_step
from onlineumd.agents.wrappers.hint import HINTS, Hint, with_hint
from onlineumd.agents.wrappers.shifting_bound import with_shifting_bound
from onlineumd.geometry.regularizers import (
    Entropy,
    Regularizer,
    RegularizerLike,
    as_regularizer,
)


class UMD(BuiltInAgent):
    """Unified mirror descent: any regularizer, with any rule between MD and DA.

    With h the regularizer F restricted to the domain, h* its conjugate and ℓ the loss vector or
    subgradient, a round with a constant step is::

        ζ = θ − ηℓ
        x = ∇h*(ζ)
        θ = α∇F(x) + (1 − α)ζ

    A step that falls also rescales the dual point θ. Every run is checked against the paper's
    Corollary, which bounds the regret by D/η + Σ η‖ℓ‖²/2μ. There μ is F's modulus of convexity, D
    the largest divergence from the first action, and the norm is the dual of F's.

    Args:
        regularizer: F; by default the entropy on a simplex, and Euclidean elsewhere.
        rule: "da" for dual averaging, "md" for mirror descent, or the α in [0, 1] between them,
            which may be a function of t.
        step: η: a number, "inverse_sqrt(c)", "tuned", "anytime", "adaptive", or a function of t
            that never rises. By default anytime where the environment declares its bounds, and
            adaptive elsewhere.
        start: the first action, such as a prior. A Series is matched to the experts by its labels.
        hint: "last" or "mean", to play as if the last loss vector, or the mean one, were to come
            next.
        name: what tables and plots call it; by default its call.

    Example:
        >>> import onlineumd as ou
        >>> result = ou.simulate([[1000, 1001]], ou.UMD("entropy", step=1))
        >>> result[0].next_action.round(3)
        array([[0.731, 0.269]])

    References:
        Juditsky, Kwon and Moulines, "Unifying mirror descent and dual averaging", Mathematical
        Programming, doi:10.1007/s10107-022-01850-3; arXiv:1910.13742.
    """

    hint: Hint | None = None
    _vectors = ("start",)
    _is_random = False

    def __init__(
        self,
        regularizer: RegularizerLike | None = None,
        rule: RuleLike = "da",
        step: StepLike | None = None,
        *,
        start: VectorLike | None = None,
        hint: Hint | None = None,
        name: str | None = None,
    ) -> None:
        self.regularizer = regularizer
        self.rule = rule
        self.step = step
        self.start = None if start is None else check.point("start", start)
        self.name = name
        self._keep_labels(start)
        self._set_added(hint=None if hint is None else check.choice("hint", hint, HINTS))
        as_rule(rule)
        if step is not None:
            as_step(step)
        if regularizer is not None:
            built = as_regularizer(regularizer)
            require_mirror(built, rule)
            if isinstance(regularizer, type) or not built._is_built_in:
                self.regularizer = built  # A user's class travels with the agent; its file cannot.

    @property
    def _has_built_in_parts(self) -> bool:
        return not isinstance(self.regularizer, Regularizer) or self.regularizer._is_built_in

    @property
    def _is_compiled(self) -> bool:
        return self._has_built_in_parts or wants_jit(self.regularizer)

    def _revision(self, setting: Setting) -> int:
        if not setting.contexts.sleeping:
            return 0
        return 1 if isinstance(as_regularizer(self.regularizer or Entropy()), Entropy) else 0

    def _compiled_agent(self, setting: Setting) -> CompiledAgent:
        setup = ProxSetup(self.regularizer, setting.domain, self.start, self.rule)
        gradient = setting.gradient_bound(setup.regularizer.norm)
        if self.step is not None:
            step = as_step(self.step)
        elif setting.domain.bounded and not (gradient and setting.losses.declared):
            step = Adaptive()
        else:
            step = Anytime()
            gradient = gradient if setting.losses.declared else None
        sizes = step._sizes(setup.constants(gradient, setting))
        guarantee = None
        # With a user's regularizer or domain, D is only an estimate.
        knows_max_divergence = self._has_built_in_parts and setting.domain._is_built_in
        if sizes.guarantee is not None and knows_max_divergence:
            guarantee = Guarantee(sizes.guarantee, "pathwise")
        compiled = setup.compiled(sizes, setting).with_guarantee(guarantee)
        compiled = with_shifting_bound(compiled, setting)
        return with_hint(compiled, setting, self.hint) if self.hint else compiled


class Hedge(UMD):
    """Exponential weights over experts: UMD with the entropy.

    Each expert's weight falls exponentially with its total loss L::

        xᵢ ∝ startᵢ · exp(−η·Lᵢ)

    Args:
        step: η: a number, "inverse_sqrt(c)", "tuned", "anytime", "adaptive", or a function of t
            that never rises. By default anytime where the environment declares its bounds, and
            adaptive elsewhere.
        rule: "da" for dual averaging, "md" for mirror descent, or the α in [0, 1] between them,
            which may be a function of t.
        start: the first action, such as a prior. A Series is matched to the experts by its labels.
        hint: "last" or "mean", to play as if the last loss vector, or the mean one, were to come
            next.
        name: what tables and plots call it; by default its call.

    Example:
        >>> import onlineumd as ou
        >>> result = ou.simulate([[0, 1]], ou.Hedge(step=1))
        >>> result[0].next_action.round(3)
        array([[0.731, 0.269]])

    References:
        Freund and Schapire (1997), "A decision-theoretic generalization of on-line learning and an
        application to boosting".
    """

    def __init__(
        self,
        step: StepLike | None = None,
        *,
        rule: RuleLike = "da",
        start: VectorLike | None = None,
        hint: Hint | None = None,
        name: str | None = None,
    ) -> None:
        super().__init__("entropy", rule, step, start=start, hint=hint, name=name)


class AdaHedge(UMD):
    """Hedge with a step that needs neither the horizon nor the scale of the losses.

    With K experts, L their total losses and Δ the sum so far of the mixability gaps::

        η = ln(K)/Δ
        xᵢ ∝ exp(−η·Lᵢ)
        Δ += ⟨ℓ, x⟩ + ln(Σ xᵢ·exp(−ηℓᵢ))/η

    Args:
        rule: "da" for dual averaging, "md" for mirror descent, or the α in [0, 1] between them,
            which may be a function of t.
        start: the first action, such as a prior. A Series is matched to the experts by its labels.
        hint: "last" or "mean", to play as if the last loss vector, or the mean one, were to come
            next.
        name: what tables and plots call it; by default its call.

    Example:
        >>> import onlineumd as ou
        >>> result = ou.simulate([[0, 1]], ou.AdaHedge())
        >>> result[0].next_action.round(3)
        array([[0.8, 0.2]])

    References:
        De Rooij, van Erven, Grünwald and Koolen (2014), "Follow the leader if you can, hedge if you
        must".
    """

    _called = "adahedge"

    def __init__(
        self,
        *,
        rule: RuleLike = "da",
        start: VectorLike | None = None,
        hint: Hint | None = None,
        name: str | None = None,
    ) -> None:
        super().__init__("entropy", rule, "adaptive", start=start, hint=hint, name=name)


class OGD(UMD):
    """Online gradient descent: UMD with the Euclidean regularizer.

    With P the projection onto the domain::

        x ← P(x − ηℓ)       by the rule "md"
        x = P(x₁ − η·Σℓ)    by the rule "da", which is called lazy

    Args:
        step: η: a number, "inverse_sqrt(c)", "tuned", "anytime", "adaptive", or a function of t
            that never rises. By default anytime where the environment declares its bounds, and
            adaptive elsewhere.
        rule: "da" for dual averaging, "md" for mirror descent, or the α in [0, 1] between them,
            which may be a function of t.
        start: the first action, such as a prior. A Series is matched to the experts by its labels.
        hint: "last" or "mean", to play as if the last loss vector, or the mean one, were to come
            next.
        name: what tables and plots call it; by default its call.

    Example:
        >>> import onlineumd as ou
        >>> result = ou.simulate([[0, 1]], ou.OGD(step=0.5))
        >>> result[0].next_action.round(3)
        array([[0.75, 0.25]])

    References:
        Zinkevich (2003), "Online convex programming and generalized infinitesimal gradient ascent".
    """

    def __init__(
        self,
        step: StepLike | None = None,
        *,
        rule: RuleLike = "md",
        start: VectorLike | None = None,
        hint: Hint | None = None,
        name: str | None = None,
    ) -> None:
        super().__init__("euclidean", rule, step, start=start, hint=hint, name=name)


class EG(UMD):
    """Exponentiated gradient for portfolios: Hedge with the customary step.

    With r the day's price relatives::

        xᵢ ← xᵢ · exp(η·rᵢ/⟨x, r⟩), scaled to sum to 1

    Args:
        step: η: a number, "inverse_sqrt(c)", "tuned", "anytime", "adaptive", or a function of t
            that never rises.
        hint: "last" or "mean", to play as if the last loss vector, or the mean one, were to come
            next.
        name: what tables and plots call it; by default its call.

    Example:
        >>> import onlineumd as ou
        >>> market = ou.envs.Portfolio([[1.1, 0.9], [1.1, 0.9]])
        >>> result = ou.simulate(market, ou.EG(step=0.5))
        >>> result[0].next_action.round(3)
        array([[0.55, 0.45]])

    References:
        Helmbold, Schapire, Singer and Warmuth (1998), "On-line portfolio selection using
        multiplicative updates".
    """

    def __init__(
        self, step: StepLike | None = 0.05, *, hint: Hint | None = None, name: str | None = None
    ) -> None:
        super().__init__("entropy", "da", step, hint=hint, name=name)
