"""Linear bandits on a ball. They learn on a smaller one, so that every point played is inside."""

from __future__ import annotations

import math
from typing import NamedTuple

from onlineumd._kernel.elementary import ratio
from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Vector, absolute, maximum, where
from onlineumd._kernel.random import uniform
from onlineumd._kernel.vectors import length, scale
from onlineumd._support import arguments as check
from onlineumd.agents.bandits.smoothing import require_ball, require_horizon
from onlineumd.agents.base import BuiltInAgent
from onlineumd.agents.compiled_agent import CompiledAgent
from onlineumd.agents.draws import Draw
from onlineumd.agents.setting import Setting
from onlineumd.agents.theorem import Guarantee
from onlineumd.agents.umd.bounds import SCALE
from onlineumd.agents.umd.rules import RuleLike, as_rule
from onlineumd.agents.umd.schedule import CONSTANT, SCHEDULED
from onlineumd.agents.umd.setup import ProxSetup
from onlineumd.agents.umd.steps import StepSizes
from onlineumd.agents.wrappers.estimates import SAMPLER_METHODS, Estimates, estimates_for, sampling
from onlineumd.errors import InputError
from onlineumd.geometry.barrier import Barrier
from onlineumd.geometry.domains import Ball


@kernels
class AxisSampler(NamedTuple):
    """Play x pushed out to the sphere, or else explore along a random signed axis."""

    estimates: Estimates
    totals: Vector  # The round's own.
    learns_scale: bool
    radius: float
    draw: Draw
    action: Vector

    begin, write_bounds = SAMPLER_METHODS  # type: ignore[misc]

    def prepare(self, context: Vector) -> None:
        x = self.action
        played = self.draw.points[0]
        n = len(self.action)
        share = length(x) / self.radius
        exploit = uniform(self.draw.rng) < share
        pick = uniform(self.draw.rng) * (2 * n)
        outward = ratio(1.0, share)
        weight = n / (self.radius * (1.0 - share))
        for i in range(n):
            chosen = (pick >= 2 * i) & (pick < 2 * i + 2)
            sign = where(chosen, where(pick < 2 * i + 1, 1.0, -1.0), 0.0)
            played[i] = where(exploit, outward * x[i], self.radius * sign)
            self.draw.direction[i] = where(exploit, 0.0, weight * sign)
        self.draw.chance[0] = where(exploit, share, (1.0 - share) / (2 * n))

    def observe(self, values: Vector) -> None:
        if self.learns_scale:
            self.totals[SCALE] = maximum(absolute(values[0]), self.totals[SCALE])
        scale(self.estimates.latest, values[0], self.draw.direction)
        self.estimates.feed()


class BallBandit(BuiltInAgent):
    """A bandit for linear losses on a ball.

    On the unit ball in d dimensions it plays x/‖x‖ with chance ‖x‖, and otherwise a random signed
    axis e. Only then does it learn, by `UMD`'s round with::

        F(x) = −ln(1 − ‖x‖) − ‖x‖
        the estimate d·loss·e/(1 − ‖x‖)

    Args:
        step: for losses scaled to [−1, 1]; at most 1/(4d), and by default √(ln T/(3dT)). That needs
            T/ln T > 16d/3, and a shorter run has only the trivial guarantee.
        rule: "da" for dual averaging, "md" for mirror descent, or the α in [0, 1] between them,
            which may be a function of t.
        name: what tables and plots call it; by default its call.

    Example:
        >>> import onlineumd as ou
        >>> result = ou.simulate("noisy_linear", ou.BallBandit(), horizon=1000)
        >>> result.summary()["agents"][0]["certificate"]
        'held on estimates'

    References:
        Bubeck, Cesa-Bianchi and Kakade (2012), "Towards minimax policies for online linear
        optimization with bandit feedback".
    """

    feedback = "bandit"

    def __init__(
        self, step: float | None = None, *, rule: RuleLike = "da", name: str | None = None
    ) -> None:
        self.step = None if step is None else check.positive("step", step)
        self.rule = rule
        self.name = name
        as_rule(rule)

    def _step_and_guarantee(self, setting: Setting, size: float) -> tuple[float, Guarantee | None]:
        """`size` bounds the losses, or is 0 if nothing is known of them."""
        n = setting.n
        largest = 1 / (4 * n)
        if self.step is not None:
            if self.step > largest:
                raise InputError(f"{self}: in {n} dimensions the step can be at most {largest:g}")
            return self.step, None
        horizon = max(require_horizon(self, setting, "step"), 2)
        tuned = math.sqrt(math.log(horizon) / (3 * (n + setting.timing.lag) * horizon))
        step = min(tuned, largest)
        if not (setting.value_range() and setting.losses.linear):
            return step, None
        if step == largest:  # The run is too short for the theorem.
            return step, Guarantee(size * (2 * horizon), "expectation")
        value = 2 * math.sqrt(3 * horizon * n * math.log(horizon))
        return step, Guarantee(size * value, "expectation")

    def _compiled_agent(self, setting: Setting) -> CompiledAgent:
        ball = require_ball(self, setting)
        n = setting.n
        loss_range = setting.value_range()
        size = max(map(abs, loss_range)) if loss_range else 0.0
        step, guarantee = self._step_and_guarantee(setting, size)
        smaller = Ball(n, radius=ball.radius * (1 - max(2 * step * n, 1e-9)))
        sizes = StepSizes(CONSTANT if size else SCHEDULED, step, scale=size)
        inner = ProxSetup(Barrier(ball.radius), smaller, None, self.rule).compiled(sizes, setting)
        sampler = AxisSampler(
            estimates=estimates_for(inner, setting),
            totals=inner.umd_round.totals,
            learns_scale=not size,
            radius=ball.radius,
            draw=setting.draw(),
            action=inner.umd_round.action,
        )
        return sampling(sampler, inner, {}).with_guarantee(guarantee)
