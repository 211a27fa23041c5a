"""Unified mirror descent with full information, and its named special cases."""

import dataclasses
from typing import Any, cast

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._kernel.native import wants_jit
from onlineumd._support import arguments as check
from onlineumd.agents.base import BuiltInAgent
from onlineumd.agents.round.accounts import SCALE, SLOTS
from onlineumd.agents.round.round import ADAPTIVE, Round
from onlineumd.agents.round.steps import Adaptive, Anytime, Constants, StepSizes, as_rule, as_step
from onlineumd.agents.round.timetable import timetable
from onlineumd.agents.setting import Guarantee, Player, Setting
from onlineumd.agents.wrappers.hint import HINTS, with_hint
from onlineumd.agents.wrappers.tracking import with_tracking
from onlineumd.errors import InputError
from onlineumd.geometry._entropy import Softmax
from onlineumd.geometry._shortcuts import NoShortcut, SoftmaxStep
from onlineumd.geometry.base import Domain
from onlineumd.geometry.contracts import RoundGeometry
from onlineumd.geometry.regularizers import (
    Entropy,
    Regularizer,
    as_regularizer,
    natural_regularizer,
)


class ProxSetup:
    """A regularizer on a domain, with its first dual point θ₁ and its reach D."""

    def __init__(self, regularizer: Any, domain: Domain, start: Any, rule: Any) -> None:
        chosen = natural_regularizer(domain) if regularizer is None else regularizer
        self.regularizer: Regularizer = as_regularizer(chosen)
        self.domain = domain
        self.geometry = self.regularizer._geometry(domain)
        require_mirror(self.regularizer, rule)
        self.rule = as_rule(rule)
        self.theta: Array = np.zeros(domain._n)
        if start is not None:
            point = check.point("start", start, domain._n)
            if not domain._admits(point):
                raise InputError(f"start must be a point of the domain {domain}, not {point}")
            self.theta = self.regularizer._dual_of(domain._tidied(point.astype(float)))
        self.reach = self.regularizer._reach(domain, self.theta)

    def conjugate(self, theta: Array) -> float:
        """h*(θ)"""
        x = np.asarray(self.regularizer.project(theta, self.domain))
        return float(theta @ x - self.regularizer.value(x))

    def constants(self, gradient: float | None, setting: Setting, arms: int = 1) -> Constants:
        """For a bandit, a delay weighs only as much as one more of its `arms` does."""
        modulus = float(self.regularizer.modulus)
        return Constants(modulus, self.reach, gradient, setting.horizon, setting.lag / arms)

    def player(self, sizes: StepSizes, setting: Setting, *, one_arm: Array | None = None) -> Player:
        if sizes.pacing == ADAPTIVE and not self.domain.bounded:
            raise InputError("the adaptive step starts out infinite, so it needs a bounded domain")
        totals = setting.zeros(SLOTS)
        totals[SCALE] = sizes.scale
        shortcut: NoShortcut | SoftmaxStep = NoShortcut()
        if isinstance(self.geometry, Softmax):
            shortcut = SoftmaxStep(
                one_arm=np.zeros(1, np.int64) if one_arm is None else one_arm,
                sets_step=int(sizes.pacing == ADAPTIVE),
            )
        dual, action, theta, trial = setting.zeros(4, setting.n)
        core = Round(
            geometry=cast(RoundGeometry, self.geometry),
            shortcut=shortcut,
            comparator=self.domain._comparator(setting.width),
            timetable=timetable(sizes.rate, sizes.falls, self.rule, setting.horizon),
            modulus=float(self.regularizer.modulus),
            reach=self.reach,
            budget=float(sizes.budget),
            pacing=sizes.pacing,
            start=self.theta,
            totals=totals,
            dual=dual,
            action=action,
            theta=theta,
            trial=trial,
        )
        state = {"dual": core.dual, "action": core.action, "totals": totals}
        state["rounds"] = core.timetable.rounds
        return Player.of(core, state, claim="gradients", norm=self.regularizer.norm, core=core)


def require_mirror(regularizer: Regularizer, rule: Any) -> None:
    if not regularizer._has_mirror and as_rule(rule) != 0:
        raise InputError(f"{regularizer} has no mirror map (gradient), so its rule can only be da")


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
        return int(
            setting.sleeping and isinstance(as_regularizer(self.regularizer or Entropy()), Entropy)
        )

    def _player(self, setting: Setting) -> Player:
        setup = ProxSetup(self.regularizer, setting.domain, self.start, self.rule)
        gradient = setting.gradient_bound(setup.regularizer.norm)
        if self.step is not None:
            step = as_step(self.step)
        elif setting.domain.bounded and not (gradient and setting.declared):
            step = Adaptive()
        else:
            step = Anytime()
            gradient = gradient if setting.declared else None
        sizes = step._sizes(setup.constants(gradient, setting))
        guarantee = None
        knows_reach = self._is_ours and setting.domain._is_ours  # A user's D is only an estimate.
        if sizes.guarantee is not None and knows_reach:
            guarantee = Guarantee(sizes.guarantee, "pathwise")
        player = dataclasses.replace(setup.player(sizes, setting), guarantee=guarantee)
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
