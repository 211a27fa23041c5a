"""Pulling m of d arms: the UMD round on the simplex capped at 1/m (Audibert, Bubeck and Lugosi).

The step √(2m·ln(d/m)/(Td)) guarantees √(2Tmd·ln(d/m)) in expectation for the sum of the m losses.
The loop's loss is their mean.
"""

from __future__ import annotations

import dataclasses
import math
from typing import NamedTuple

from onlineumd._kernel.elementary import ratio
from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Vector, where
from onlineumd._kernel.random import uniform
from onlineumd.agents.bandits.bandit import require_arms
from onlineumd.agents.base import BuiltInAgent
from onlineumd.agents.compiled_agent import CompiledAgent, Pulls
from onlineumd.agents.draws import Draw, new_range, widen
from onlineumd.agents.setting import Setting
from onlineumd.agents.theorem import Guarantee
from onlineumd.agents.umd.bounds import SCALE
from onlineumd.agents.umd.rules import RuleLike, as_rule
from onlineumd.agents.umd.schedule import CONSTANT, SCHEDULED
from onlineumd.agents.umd.setup import ProxSetup
from onlineumd.agents.umd.steps import Anytime, StepLike, Tuned, as_step
from onlineumd.agents.wrappers.estimates import SAMPLER_METHODS, Estimates, estimates_for, sampling
from onlineumd.errors import InputError


@kernels
class SetSampler(NamedTuple):
    """Takes the arms whose intervals of cumulative chance hold U, U + 1, and so on."""

    estimates: Estimates
    totals: Vector  # The round's own.
    size: int
    draw: Draw
    loss_range: Vector
    action: Vector

    begin, write_bounds = SAMPLER_METHODS  # type: ignore[misc]

    def prepare(self, context: Vector) -> None:
        chances = self.draw.inclusion
        played = self.draw.points[0]
        left = uniform(self.draw.rng)
        wanted = 0.0 * left + self.size
        for i in range(len(played)):
            chances[i] = self.size * self.action[i]
            left -= chances[i]
            must_take = wanted >= len(played) - i  # Else rounding could leave it an arm short.
            taken = (wanted > 0.0) & ((left < 0.0) | must_take)
            played[i] = where(taken, 1.0 / self.size, 0.0)
            left = left + where(taken, 1.0, 0.0)
            wanted = wanted - where(taken, 1.0, 0.0)

    def observe(self, values: Vector) -> None:
        played = self.draw.points[0]
        loss_range = self.loss_range
        for i in range(len(played)):
            widen(loss_range, where(played[i] > 0.0, values[i], math.nan))
        for i in range(len(played)):
            estimate = ratio(values[i] - loss_range[0], self.draw.inclusion[i])
            self.estimates.latest[i] = where(played[i] > 0.0, estimate, 0.0)
        self.totals[SCALE] = loss_range[1] - loss_range[0]
        self.estimates.feed()


class SemiBandit(BuiltInAgent):
    """Pulls m arms a round on simplex(cap=1/m), and sees the loss of each.

    Arm i is among those pulled with chance m·xᵢ. Then, with the entropy's projection onto the
    capped simplex::

        xᵢ ← xᵢ · exp(−η·ℓᵢ/(m·xᵢ)) for each arm pulled, projected

    Args:
        step: η: a number, "inverse_sqrt(c)", "tuned", "anytime", "adaptive", or a function of t
            that never rises. It applies to losses scaled to [0, 1], and by default is tuned to the
            horizon, or anytime without one.
        rule: "da" for dual averaging, "md" for mirror descent, or the α in [0, 1] between them,
            which may be a function of t.
        name: what tables and plots call it; by default its call.

    Example:
        >>> import onlineumd as ou
        >>> env = ou.envs.Bernoulli([0.1, 0.9, 0.1, 0.9], domain="simplex(cap=1/2)")
        >>> result = ou.simulate(env, ou.SemiBandit(), horizon=1000)
        >>> result[0].next_action.mean(axis=0).round(1)
        array([0.5, 0. , 0.5, 0. ])

    References:
        Audibert, Bubeck and Lugosi (2014), "Regret in online combinatorial optimization".
    """

    feedback = "bandit"

    def __init__(
        self, step: StepLike | None = None, *, rule: RuleLike = "md", name: str | None = None
    ) -> None:
        self.step = step
        self.rule = rule
        self.name = name
        as_rule(rule)
        as_step(1 if step is None else step)

    def _compiled_agent(self, setting: Setting) -> CompiledAgent:
        simplex = require_arms(self, setting)
        d = setting.n
        horizon = setting.horizon
        m = round(1 / simplex.cap)
        if abs(m * simplex.cap - 1) > 1e-9 or simplex.floor or not setting.losses.linear:
            raise InputError(
                f"{self} needs linear losses on simplex(cap=1/m) for a whole m, such as "
                f"simplex(cap=1/3), not {simplex}"
            )
        setup = ProxSetup("entropy", simplex, None, self.rule)
        loss_range = setting.value_range()
        step = as_step(self.step or (Tuned() if horizon else Anytime()))
        sizes = step._sizes(setup.constants(math.sqrt(d / m), setting, d // m))
        if loss_range is None and sizes.step_kind == CONSTANT:
            sizes = dataclasses.replace(sizes, step_kind=SCHEDULED)
        if not callable(sizes.rate):
            sizes = dataclasses.replace(sizes, rate=sizes.rate / sizes.scale)
        inner = setup.compiled(sizes, setting)
        guarantee = None
        if self.step is None and horizon and loss_range:
            value = math.sqrt(2 * horizon * m * d * math.log(d / m)) / m
            guarantee = Guarantee((loss_range[1] - loss_range[0]) * value, "expectation")
        sampler = SetSampler(
            estimates=estimates_for(inner, setting),
            totals=inner.umd_round.totals,
            size=m,
            draw=setting.draw(),
            loss_range=new_range(loss_range, setting.width),
            action=inner.umd_round.action,
        )
        pulls = Pulls(count=m, itemised=True)
        compiled = sampling(sampler, inner, {"ends": sampler.loss_range}, pulls=pulls)
        return compiled.with_guarantee(guarantee)
