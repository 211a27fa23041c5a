"""Convex bandits on a ball. They learn on a smaller one, so that every point played is inside."""

from __future__ import annotations

import math
from typing import NamedTuple

from onlineumd._kernel.elementary import ratio
from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Vector
from onlineumd._kernel.random import fill_normal
from onlineumd._kernel.vectors import combine, length, scale
from onlineumd._support import arguments as check
from onlineumd.agents.base import BuiltInAgent
from onlineumd.agents.compiled_agent import CompiledAgent
from onlineumd.agents.draws import Draw, new_range, widen
from onlineumd.agents.setting import Setting
from onlineumd.agents.theorem import Guarantee
from onlineumd.agents.umd.rules import RuleLike, as_rule
from onlineumd.agents.umd.setup import ProxSetup
from onlineumd.agents.umd.steps import Anytime, StepLike, as_step
from onlineumd.agents.wrappers.estimates import SAMPLER_METHODS, Estimates, estimates_for, sampling
from onlineumd.errors import InputError
from onlineumd.geometry.base import dimension_of
from onlineumd.geometry.domains import Ball


@kernels
class SphereSampler(NamedTuple):
    """Play x + δv, and with two points also x − δv, for v uniform on the unit sphere."""

    estimates: Estimates
    delta: float
    draw: Draw
    loss_range: Vector
    action: Vector

    begin, write_bounds = SAMPLER_METHODS  # type: ignore[misc]

    def prepare(self, context: Vector) -> None:
        x = self.action
        direction = self.draw.direction
        fill_normal(self.draw.rng, direction)
        unit = ratio(1.0, length(direction))
        for k in range(len(self.draw.points)):
            shift = self.delta if k == 0 else -self.delta
            combine(self.draw.points[k], x, shift * unit, direction)
        scale(direction, len(x) / self.delta * unit, direction)

    def observe(self, values: Vector) -> None:
        if len(values) == 2:
            baseline = 0.5 * (values[0] + values[1])
        else:  # A constant leaves the mean as it is, and the middle of the range is the best one.
            low, width = widen(self.loss_range, values[0])
            baseline = low + 0.5 * width
        scale(self.estimates.latest, values[0] - baseline, self.draw.direction)
        self.estimates.feed()


def require_ball(agent: object, setting: Setting) -> Ball:
    if not isinstance(setting.domain, Ball):
        raise InputError(f"{agent} needs a ball, not {setting.domain}. On a simplex use exp3")
    return setting.domain


def require_horizon(agent: object, setting: Setting, argument: str) -> int:
    if setting.horizon is None:
        raise InputError(f"{agent} needs the horizon, or else its {argument}")
    return setting.horizon


class _Smoothing(BuiltInAgent):
    feedback = "bandit"
    _queries: int

    def __init__(
        self,
        step: StepLike | None = None,
        *,
        delta: float | None = None,
        rule: RuleLike = "md",
        name: str | None = None,
    ) -> None:
        self.step = step
        self.rule = rule
        self.name = name
        self.delta = None if delta is None else check.positive("delta", delta)
        as_rule(rule)
        if step is not None:
            as_step(step)

    def _compiled_agent(self, setting: Setting) -> CompiledAgent:
        ball = require_ball(self, setting)
        loss_range = setting.value_range()
        slope = setting.gradient_bound(2)
        n = dimension_of(ball)
        delta = self.delta or ball.radius * self._default_share(setting)
        if delta >= ball.radius:
            raise InputError(f"{self}: delta must be less than the radius, {ball.radius:g}")
        if self._queries == 1:
            gradient = n * (loss_range[1] - loss_range[0]) / (2 * delta) if loss_range else None
        else:
            gradient = None if slope is None else n * slope
        setup = ProxSetup("euclidean", Ball(n, radius=ball.radius - delta), None, self.rule)
        step = as_step(Anytime() if self.step is None else self.step)
        sizes = step._sizes(setup.constants(gradient, setting, n))
        guarantee = None
        if sizes.guarantee is not None and slope is not None and setting.horizon:
            # Smoothing, playing off the centre and shrinking the ball each cost Lδ a round.
            guarantee = Guarantee(
                sizes.guarantee + 3 * slope * delta * setting.horizon, "expectation"
            )
        inner = setup.compiled(sizes, setting)
        sampler = SphereSampler(
            estimates=estimates_for(inner, setting),
            delta=delta,
            draw=setting.draw(self._queries),
            loss_range=new_range(loss_range, setting.width),
            action=inner.learner.action,
        )
        return sampling(sampler, inner, {"ends": sampler.loss_range}).with_guarantee(guarantee)

    def _default_share(self, setting: Setting) -> float:
        raise NotImplementedError


class OnePoint(_Smoothing):
    """A bandit for convex losses on a ball, seen at one point a round.

    In d dimensions it draws v from the unit sphere, and plays x + δv. With b the middle of the
    losses' range, and P the projection onto a ball that is smaller by δ::

        x ← P(x − η·(d/δ)·(f(x + δv) − b)·v)

    Args:
        step: η: a number, "inverse_sqrt(c)", "tuned", "anytime", "adaptive", or a function of t
            that never rises. By default anytime.
        delta: δ, which must be less than the radius. By default it shrinks with the horizon.
        rule: "da" for dual averaging, "md" for mirror descent, or the α in [0, 1] between them,
            which may be a function of t.
        name: what tables and plots call it; by default its call.

    Example:
        >>> import onlineumd as ou
        >>> result = ou.simulate("drifting_quadratics", ou.OnePoint(), horizon=1000)
        >>> result.summary()["agents"][0]["certificate"]
        'held on estimates'

    References:
        Flaxman, Kalai and McMahan (2005), "Online convex optimization in the bandit setting:
        gradient descent without a gradient".
    """

    _queries = 1

    def _default_share(self, setting: Setting) -> float:
        horizon = require_horizon(self, setting, "delta")
        return min(0.5, math.sqrt(dimension_of(setting.domain) / 6 / math.sqrt(horizon)))


class TwoPoint(_Smoothing):
    """A bandit for convex losses on a ball, seen at two points a round and paid on average.

    In d dimensions it draws v from the unit sphere, and plays x ± δv. With P the projection onto a
    ball that is smaller by δ::

        x ← P(x − η·(d/2δ)·(f(x + δv) − f(x − δv))·v)

    Args:
        step: η: a number, "inverse_sqrt(c)", "tuned", "anytime", "adaptive", or a function of t
            that never rises. By default anytime.
        delta: δ, which must be less than the radius. By default it shrinks with the horizon.
        rule: "da" for dual averaging, "md" for mirror descent, or the α in [0, 1] between them,
            which may be a function of t.
        name: what tables and plots call it; by default its call.

    Example:
        >>> import onlineumd as ou
        >>> result = ou.simulate("drifting_quadratics", ou.TwoPoint(), horizon=1000)
        >>> result.summary()["agents"][0]["certificate"]
        'held on estimates'

    References:
        Agarwal, Dekel and Xiao (2010), "Optimal algorithms for online convex optimization with
        multi-point bandit feedback".
    """

    _queries = 2

    def _default_share(self, setting: Setting) -> float:
        return min(0.01, 0.1 / math.sqrt(setting.horizon or 10**6))
