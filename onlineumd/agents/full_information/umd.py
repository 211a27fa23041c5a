"""Unified mirror descent with full information, and its named special cases."""

from typing import Any

from onlineumd._kernel.native import wants_jit
from onlineumd._support import arguments as check
from onlineumd.agents.base import BuiltInAgent
from onlineumd.agents.player import Player
from onlineumd.agents.round.setup import ProxSetup, require_mirror
from onlineumd.agents.round.steps import Adaptive, Anytime, as_rule, as_step
from onlineumd.agents.setting import Setting
from onlineumd.agents.theorem import Guarantee
from onlineumd.agents.wrappers.hint import HINTS, with_hint
from onlineumd.agents.wrappers.tracking import with_tracking
from onlineumd.geometry.regularizers import (
    Entropy,
    Regularizer,
    as_regularizer,
)


class UMD(BuiltInAgent):
    """Unified mirror descent (Juditsky, Kwon and Moulines).

    regularizer: by default entropy on a simplex, and Euclidean elsewhere.
    rule: "da", "md", or the α in [0, 1] between them, which may be a function of t.
    step: a number, "inverse_sqrt(c)", "tuned", "anytime", "adaptive", or a function of t that never
        rises. By default anytime where the environment declares its bounds, and adaptive elsewhere.
    start: the first action, such as a prior. A Series is matched to the experts by its labels.
    hint: "last" or "mean", to play as if that loss were to come next.

    >>> import onlineumd as ou
    >>> result = ou.simulate([[1000, 1001]], ou.UMD("entropy", step=1))
    >>> result.agents[0].next_action.round(4)
    array([[0.7311, 0.2689]])
    """

    hint: str | None = None
    _vectors = ("start",)

    def __init__(
        self,
        regularizer: Any = None,
        rule: Any = "da",
        step: Any = None,
        *,
        start: Any = None,
        hint: str | None = None,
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
            if isinstance(regularizer, type) or not built._is_ours:
                self.regularizer = built  # A user's class travels with the agent; its file cannot.

    @property
    def _is_ours(self) -> bool:
        return not isinstance(self.regularizer, Regularizer) or self.regularizer._is_ours

    @property
    def _is_compiled(self) -> bool:
        return self._is_ours or wants_jit(self.regularizer)

    def _revision(self, setting: Setting) -> int:
        if not setting.contexts.sleeping:
            return 0
        return 1 if isinstance(as_regularizer(self.regularizer or Entropy()), Entropy) else 0

    def _player(self, setting: Setting) -> Player:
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
        knows_reach = self._is_ours and setting.domain._is_ours  # A user's D is only an estimate.
        if sizes.guarantee is not None and knows_reach:
            guarantee = Guarantee(sizes.guarantee, "pathwise")
        player = setup.player(sizes, setting).with_guarantee(guarantee)
        player = with_tracking(player, setting)
        return with_hint(player, setting, self.hint) if self.hint else player


class Hedge(UMD):
    """Exponential weights (Freund and Schapire): UMD with the entropy."""

    def __init__(
        self,
        step: Any = None,
        *,
        rule: Any = "da",
        start: Any = None,
        hint: str | None = None,
        name: str | None = None,
    ) -> None:
        super().__init__("entropy", rule, step, start=start, hint=hint, name=name)


class AdaHedge(UMD):
    """Hedge with the adaptive step (de Rooij, van Erven, Grünwald and Koolen)."""

    _called = "adahedge"

    def __init__(
        self,
        *,
        rule: Any = "da",
        start: Any = None,
        hint: str | None = None,
        name: str | None = None,
    ) -> None:
        super().__init__("entropy", rule, "adaptive", start=start, hint=hint, name=name)


class OGD(UMD):
    """Online gradient descent (Zinkevich): Euclidean UMD. With rule "da" it projects lazily."""

    def __init__(
        self,
        step: Any = None,
        *,
        rule: Any = "md",
        start: Any = None,
        hint: str | None = None,
        name: str | None = None,
    ) -> None:
        super().__init__("euclidean", rule, step, start=start, hint=hint, name=name)


class EG(UMD):
    """Exponentiated gradient for portfolios (Helmbold, Schapire, Singer and Warmuth)."""

    def __init__(
        self, step: Any = 0.05, *, hint: str | None = None, name: str | None = None
    ) -> None:
        super().__init__("entropy", "da", step, hint=hint, name=name)
