"""Multi-armed bandits: the UMD round on importance-weighted estimates."""

from __future__ import annotations

import dataclasses
import math
from functools import partial
from typing import ClassVar, Literal, NamedTuple, TypeAlias

import numpy as np

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Vector, anywhere, fma, where
from onlineumd._kernel.reductions import dot
from onlineumd._kernel.vectors import scale
from onlineumd._support import arguments as check
from onlineumd._support.array_types import VectorLike
from onlineumd.agents.compiled_agent import ONE_ARM, CompiledAgent, Growth
from onlineumd.agents.draws import Draw, draw_arm, new_range, widen
from onlineumd.agents.full_information.umd import UMD
from onlineumd.agents.setting import Setting
from onlineumd.agents.theorem import Guarantee
from onlineumd.agents.umd.bounds import (
    CONJUGATE,
    COROLLARY_SUM,
    FIRST_CONJUGATE,
    LEMMA_SUM,
    SCALE,
    STEP,
)
from onlineumd.agents.umd.round import Round
from onlineumd.agents.umd.rules import RuleLike
from onlineumd.agents.umd.schedule import ADAPTIVE, CONSTANT, SCHEDULED, StepSchedule
from onlineumd.agents.umd.setup import ProxSetup
from onlineumd.agents.umd.steps import Anytime, Step, StepLike, StepSizes, as_step
from onlineumd.agents.wrappers.estimates import SAMPLER_METHODS, Estimates, estimates_for, sampling
from onlineumd.agents.wrappers.logits import Logits, logits_of
from onlineumd.agents.wrappers.share import with_share
from onlineumd.errors import InputError
from onlineumd.geometry.domains import Simplex, is_plain_simplex
from onlineumd.geometry.projections.entropy import UNDERFLOW
from onlineumd.geometry.regularizers import RegularizerLike

Estimator: TypeAlias = Literal["importance_weighted", "implicit", "reduced_variance"]
ESTIMATORS = ("importance_weighted", "implicit", "reduced_variance")
_WEIGHTED, _IMPLICIT, _REDUCED = range(3)


@kernels
class ArmSampler(NamedTuple):
    """Estimates stay in the user's units: the rescaling to [0, 1] divides the step instead."""

    estimates: Estimates
    schedule: StepSchedule
    totals: Vector  # The round's own.
    one_arm: Vector
    estimator: int
    mixing: float
    draw: Draw
    loss_range: Vector
    logits: Logits
    spare: Vector
    action: Vector  # Without mixing, the learner's own.

    begin, write_bounds = SAMPLER_METHODS  # type: ignore[misc]

    def prepare(self, context: Vector) -> None:
        x = self.estimates.learner.action
        weights = self.action
        if self.mixing != 0.0:
            for i in range(len(weights)):
                weights[i] = fma(1.0 - self.mixing, x[i], self.mixing / len(weights))
        if self.draw.limited[0] != 0:
            weights = self.available_weights()
        draw_arm(self.draw, weights)

    def available_weights(self) -> Vector:
        """The weights, unless those of all the available arms have underflowed."""
        weights = self.action
        out = self.spare
        for i in range(len(out)):
            out[i] = 1.0 - self.draw.unavailable[i]
        left = dot(out, weights)
        if not anywhere(left <= UNDERFLOW):
            return weights
        self.logits.among(out, out)
        for i in range(len(out)):
            out[i] = where(left <= UNDERFLOW, out[i], weights[i])
        return out

    def observe(self, values: Vector) -> None:
        estimate = self.estimates.latest
        played = self.draw.points[0]
        chance = self.draw.chance[0]
        low, width = widen(self.loss_range, values[0])
        if self.estimator == _IMPLICIT:
            chance += 0.5 * self.schedule.current()[0]
        loss = values[0] - low
        weight = 1.0 / chance
        if self.estimator == _REDUCED:  # The threshold is the square of the authors' step, 4/√t.
            x = self.estimates.learner.action
            threshold = 16.0 / (self.schedule.rounds[0] + 1)
            for i in range(len(estimate)):
                baseline = where(x[i] >= threshold, 0.5 * width, 0.0)
                estimate[i] = fma(played[i], (loss - baseline) * weight, baseline)
        else:
            scale(estimate, loss * weight, played)
        if self.draw.limited[0] != 0:  # A unavailable arm neither gains nor loses on the others.
            self.one_arm[0] = 0
            for i in range(len(estimate)):
                estimate[i] = where(self.draw.unavailable[i] > 0.0, loss, estimate[i])
        self.totals[SCALE] = width
        self.estimates.feed()


def _start_new_arm(
    setup: ProxSetup, umd_round: Round, estimates: Estimates, old: CompiledAgent
) -> None:
    """A new last arm starts level with the others' mean. What that adds to h* joins the bounds."""
    dual = umd_round.dual
    totals = umd_round.totals
    before = old.umd_round
    dual[-1] = before.action @ before.dual
    estimates.gains[-1] = dual[-1] + (estimates.gains[:-1] - dual[:-1]).min()
    origin, conjugate = (
        setup.conjugate(umd_round.start + step * dual) for step in (0.0, totals[STEP])
    )
    umd_round.action[:] = setup.regularizer.project(
        umd_round.start + totals[STEP] * dual, setup.domain
    )
    if totals[STEP]:
        jump = (conjugate - origin - totals[CONJUGATE] + totals[FIRST_CONJUGATE]) / totals[STEP]
        totals[[LEMMA_SUM, COROLLARY_SUM]] += jump
    totals[FIRST_CONJUGATE] = origin
    totals[CONJUGATE] = conjugate


def require_arms(agent: object, setting: Setting) -> Simplex:
    if not isinstance(setting.domain, Simplex):
        raise InputError(
            f"{agent} pulls arms, so it needs a simplex, not {setting.domain}. "
            "On a ball use ball_bandit, one_point or two_point"
        )
    return setting.domain


def require_free_arms(agent: object, setting: Setting) -> None:
    if not is_plain_simplex(require_arms(agent, setting)):
        raise InputError(f"{agent} cannot keep to a floor or a cap: use exp3 or tsallis_inf")


def advice_on_sigma(name: str, setting: Setting) -> str | None:
    """For an index policy that was given no `sigma`."""
    if setting.value_range() is not None:
        return None
    return (
        "these losses have no range, so it scales by their extremes and explores too much. Give "
        f"their standard deviation, as in {name}(sigma=1)"
    )


_THEOREMS: dict[type, list[type[Bandit]]] = {}


class Bandit(UMD):
    """A multi-armed bandit from any regularizer, rule, step and estimator.

    It draws an arm from its weights p, sees that arm's loss ℓ, and plays `UMD`'s round on an
    estimate of the loss vector. For the arm drawn, and then for the others, that is::

        importance_weighted    ℓ/p              0
        implicit               ℓ/(p + η/2)      0
        reduced_variance       (ℓ − b)/p + b    b

    The baseline b is ½ for an arm whose weight is at least 16/t, and otherwise 0.

    Args:
        regularizer: as for `UMD`.
        rule: "da" for dual averaging, "md" for mirror descent, or the α in [0, 1] between them,
            which may be a function of t.
        step: η: a number, "inverse_sqrt(c)", "tuned", "anytime", "adaptive", or a function of t
            that never rises. It applies to losses scaled to [0, 1], and by default is that of the
            algorithm's theorem.
        estimator: one of the three above.
        mixing: the share of the uniform distribution in each draw.
        delta: the implicit estimator's guarantee holds with probability 1 − delta.
        start: the first action, such as a prior. A Series is matched to the experts by its labels.
        name: what tables and plots call it; by default its call.

    Example:
        >>> import onlineumd as ou
        >>> env = ou.envs.Bernoulli([0.9, 0.1, 0.9])
        >>> result = ou.simulate(env, ou.Bandit("tsallis", estimator="implicit"), horizon=1000)
        >>> pulls = result.summary()["agents"][0]["pulls"]
        >>> pulls.index(max(pulls))  # The arm that it pulled most.
        1

    References:
        Juditsky, Kwon and Moulines, "Unifying mirror descent and dual averaging", arXiv:1910.13742.
        `Exp3`, `Exp3IX` and `TsallisINF` give the sources of the estimators.
    """

    feedback = "bandit"
    share = 0.0
    _analyses: ClassVar[type | None] = None  # The regularizer of a named algorithm's theorem.
    _is_random = True

    def __init_subclass__(cls) -> None:
        """A named algorithm's step and theorem also serve a `bandit(...)` that amounts to it."""
        super().__init_subclass__()
        if regularizer := vars(cls).get("_analyses"):
            _THEOREMS.setdefault(regularizer, []).append(cls)

    def __init__(
        self,
        regularizer: RegularizerLike = "entropy",
        rule: RuleLike = "da",
        step: StepLike | None = None,
        *,
        estimator: Estimator = "importance_weighted",
        mixing: float = 0,
        delta: float = 0.05,
        start: VectorLike | None = None,
        name: str | None = None,
    ) -> None:
        super().__init__(regularizer, rule, step, start=start, name=name)
        self.estimator = check.choice("estimator", estimator, ESTIMATORS)
        self.mixing = check.number("mixing", mixing, 0, 1)
        self.delta = check.number("delta", check.positive("delta", delta), 0, 1)

    @staticmethod
    def _anytime(agent: Bandit, lag: float) -> Step | None:
        """The step of the theorem, if it is not the Corollary's."""
        return None

    @staticmethod
    def _theorem(agent: Bandit, arms: int, horizon: int) -> Guarantee | None:
        """For losses in [0, 1] and the default step, if it covers the agent."""
        return None

    def _revision(self, setting: Setting) -> int:
        return 1 if self.estimator == "reduced_variance" else 0

    def _step_sizes(
        self, setup: ProxSetup, step: Step, named: list[type[Bandit]], setting: Setting
    ) -> StepSizes:
        arms = setting.n
        for algorithm in named:
            if own_step := algorithm._anytime(self, setting.timing.lag / arms):
                step = own_step
                break
        # In expectation, an estimate weighs on the bound like a loss of norm √K.
        sizes = step._sizes(setup.constants(math.sqrt(arms), setting, arms))
        if setting.value_range() is None and sizes.step_kind == CONSTANT:
            sizes = dataclasses.replace(sizes, step_kind=SCHEDULED)
        if not callable(sizes.rate):  # The scale becomes the width of the range.
            divisor = math.sqrt(arms) if sizes.step_kind == ADAPTIVE else sizes.scale
            sizes = dataclasses.replace(sizes, rate=sizes.rate / divisor)
        return sizes

    def _guarantee(self, named: list[type[Bandit]], setting: Setting) -> Guarantee | None:
        """That of the first named algorithm whose theorem covers this run."""
        loss_range = setting.value_range()
        is_textbook = (
            is_plain_simplex(require_arms(self, setting)) and self.start is None and not self.share
        )
        if not (
            is_textbook
            and setting.losses.linear
            and setting.n > 1
            and loss_range
            and setting.horizon
        ):
            return None
        for algorithm in named:
            if guarantee := algorithm._theorem(self, setting.n, setting.horizon):
                return dataclasses.replace(
                    guarantee, value=(loss_range[1] - loss_range[0]) * guarantee.value
                )
        return None

    def _compiled_agent(self, setting: Setting) -> CompiledAgent:
        setup = ProxSetup(self.regularizer, require_arms(self, setting), self.start, self.rule)
        step = as_step(Anytime() if self.step is None else self.step)
        named = _THEOREMS.get(type(setup.regularizer), []) if isinstance(step, Anytime) else []
        estimator = ESTIMATORS.index(self.estimator)
        one_arm = np.array([estimator != _REDUCED], np.int64)
        inner = setup.compiled(
            self._step_sizes(setup, step, named, setting), setting, one_arm=one_arm
        )
        if self.share:
            inner = with_share(self, inner, setting, self.share)
        sampler = ArmSampler(
            estimates=estimates_for(inner, setting),
            schedule=inner.umd_round.schedule,
            totals=inner.umd_round.totals,
            one_arm=one_arm,
            estimator=estimator,
            mixing=self.mixing,
            draw=setting.draw(),
            loss_range=new_range(setting.value_range(), setting.width),
            logits=logits_of(inner, setting),
            spare=setting.zeros(),
            action=setting.zeros() if self.mixing else inner.learner.action,
        )
        growth = Growth()
        if not self.share:
            growth = Growth(
                on_new_arm=partial(_start_new_arm, setup, inner.umd_round, sampler.estimates)
            )
        compiled = sampling(
            sampler, inner, {"ends": sampler.loss_range}, pulls=ONE_ARM, growth=growth
        )
        return compiled.with_guarantee(self._guarantee(named, setting))
