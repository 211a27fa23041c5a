"""Multi-armed bandits: the UMD round on importance-weighted estimates."""

import dataclasses
import math
from typing import Any, NamedTuple

from onlineumd import _arguments as check
from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Array, Number, Vector, allocate, fma, view, where
from onlineumd.agents._draws import Draw, draw_arm, new_range, widen
from onlineumd.agents._estimates import Estimates, estimates_for
from onlineumd.agents._round import ADAPTIVE, CONSTANT, SCALE, SCHEDULED, Now
from onlineumd.agents.base import Entrant, Guarantee, Seeds, Setting
from onlineumd.agents.steps import Anytime, InverseSqrt, as_rule, as_step
from onlineumd.agents.umd import UMD, Footing
from onlineumd.errors import InputError
from onlineumd.geometry.domains import Simplex
from onlineumd.geometry.regularizers import Entropy, Tsallis

ESTIMATORS = ("importance_weighted", "implicit", "reduced_variance")
_WEIGHTED, _IMPLICIT, _REDUCED = range(3)


@kernels
class ArmSampler(NamedTuple):
    """Estimates stay in the user's units: the rescaling to [0, 1] divides the step instead."""

    estimates: Estimates
    estimator: int
    mixing: float
    draw: Draw
    ends: Array
    weights: Array

    def begin(self) -> None:
        self.estimates.learner.begin()

    def strategy(self) -> Vector:
        action, weights = view(self.estimates.learner.action), view(self.weights)
        if self.mixing == 0.0:
            return action
        for i in range(len(weights)):
            weights[i] = fma(1.0 - self.mixing, action[i], self.mixing / len(weights))
        return weights

    def explore(self) -> None:
        draw_arm(self.draw, self.strategy())

    def observe(self, value: Number, other: Number, now: Now) -> None:
        learner, estimate = self.estimates.learner, view(self.estimates.latest)
        played, chance = view(self.draw.points[0]), view(self.draw.chance)[0]
        low, width = widen(view(self.ends), value)
        if self.estimator == _IMPLICIT:
            chance += 0.5 * now.rate
        weight = 1.0 / chance
        if self.estimator == _REDUCED:
            action = view(learner.action)
            for i in range(len(estimate)):
                baseline = where(action[i] >= 4.0 / now.t, 0.5 * width, 0.0)
                estimate[i] = fma(played[i], (value - low - baseline) * weight, baseline)
        else:
            for i in range(len(estimate)):
                estimate[i] = played[i] * ((value - low) * weight)
        view(learner.totals)[SCALE] = width
        self.estimates.feed(now)

    def audit(self, t: float) -> tuple[Number, Number, Number, Number]:
        return self.estimates.audit(t)


def require_arms(agent: object, setting: Setting) -> Simplex:
    if not isinstance(setting.domain, Simplex):
        raise InputError(
            f"{agent} pulls arms, so it needs a simplex, not {setting.domain}. "
            "On a ball use ball_bandit, one_point or two_point"
        )
    return setting.domain


class Bandit(UMD):
    """Any regularizer, rule and step with any estimator. The step applies to losses in [0, 1].

    estimator: "importance_weighted", ℓ/p; "implicit", ℓ/(p + η/2); or "reduced_variance".
    mixing: the share of the uniform distribution in each draw.
    delta: the implicit estimator's guarantee holds with probability 1 − delta.
    """

    feedback = "bandit"

    def __init__(
        self,
        regularizer: Any = "entropy",
        rule: Any = "da",
        step: Any = None,
        *,
        estimator: str = "importance_weighted",
        mixing: float = 0,
        delta: float = 0.05,
        start: Any = None,
        name: str | None = None,
    ) -> None:
        super().__init__(regularizer, rule, step, start=start, name=name)
        self.estimator = check.choice("estimator", estimator, ESTIMATORS)
        self.mixing = check.number("mixing", mixing, 0, 1)
        self.delta = check.number("delta", check.positive("delta", delta), 0, 1)

    def _enter(self, setting: Setting, seeds: Seeds, width: int) -> Entrant:
        simplex, estimator = require_arms(self, setting), ESTIMATORS.index(self.estimator)
        footing, arms = Footing(self.regularizer, simplex, self.start, self.rule), simplex._n
        step = as_step(Anytime() if self.step is None else self.step)
        if isinstance(footing.regularizer, Tsallis) and isinstance(step, Anytime):
            step = InverseSqrt(2 if estimator == _REDUCED else 1)
        # In expectation, an estimate weighs on the bound like a loss of norm √K.
        pace = step._pace(footing.constants(math.sqrt(arms), setting.horizon))
        ends = setting.value_range()
        if ends is None and pace.pacing == CONSTANT:
            pace = dataclasses.replace(pace, pacing=SCHEDULED)
        if not callable(pace.rate):  # The scale becomes the width of the range.
            divisor = math.sqrt(arms) if pace.pacing == ADAPTIVE else pace.scale
            pace = dataclasses.replace(pace, rate=pace.rate / divisor)
        player = ArmSampler(
            estimates_for(footing.learner(pace, width, one_arm=estimator != _REDUCED), width),
            estimator,
            self.mixing,
            Draw.empty(seeds, arms, width),
            new_range(ends, width),
            allocate(arms, width=width),
        )
        textbook = self.step is None or isinstance(as_step(self.step), Anytime)
        guarantee = None
        if textbook and ends and simplex._plain and setting.linear and self.start is None:
            guarantee = self._guarantee(type(footing.regularizer), arms, setting.horizon, ends)
        return Entrant(player, guarantee, pace, as_rule(self.rule), pulls_arms=True)

    def _guarantee(
        self, regularizer: type, arms: int, horizon: int | None, ends: tuple[float, float]
    ) -> Guarantee | None:
        if horizon is None or arms == 1:
            return None
        size, entropy, width = math.sqrt(arms * horizon), math.log(arms), ends[1] - ends[0]
        if regularizer is Entropy and self.estimator == "importance_weighted":
            value = 2 * size * math.sqrt(entropy) + self.mixing * horizon
        elif self.mixing:
            return None
        elif regularizer is Entropy and self.estimator == "implicit":
            deviation = (2 * size / math.sqrt(entropy) + 1) * math.log(2 / self.delta)
            value = 4 * size * math.sqrt(entropy) + deviation
            return Guarantee(width * value, "high_probability", 1 - self.delta)
        elif regularizer is Tsallis and self.estimator == "importance_weighted":
            value = 4 * size + 1
        elif regularizer is Tsallis and self.estimator == "reduced_variance":
            value = 2 * size + 14 * arms * math.log(horizon) + 16
        else:
            return None
        return Guarantee(width * value, "expectation")


class Exp3(Bandit):
    """Exponential weights on ℓ/p (Auer, Cesa-Bianchi, Freund and Schapire)."""

    def __init__(
        self,
        step: Any = None,
        *,
        mixing: float = 0,
        rule: Any = "da",
        start: Any = None,
        name: str | None = None,
    ) -> None:
        super().__init__("entropy", rule, step, mixing=mixing, start=start, name=name)


class Exp3IX(Bandit):
    """Exp3 with implicit exploration (Neu), whose guarantee holds with probability 1 − delta."""

    def __init__(
        self,
        step: Any = None,
        *,
        delta: float = 0.05,
        rule: Any = "da",
        start: Any = None,
        name: str | None = None,
    ) -> None:
        super().__init__(
            "entropy", rule, step, estimator="implicit", delta=delta, start=start, name=name
        )


class TsallisINF(Bandit):
    """Optimal against adversaries and on stochastic arms alike (Zimmert and Seldin)."""

    def __init__(
        self,
        step: Any = None,
        *,
        estimator: str = "importance_weighted",
        rule: Any = "da",
        start: Any = None,
        name: str | None = None,
    ) -> None:
        super().__init__("tsallis", rule, step, estimator=estimator, start=start, name=name)
