"""Bandits on a ball. They learn on a smaller ball, so that every point played is in the domain."""

import math
from typing import Any, NamedTuple

from onlineumd import _arguments as check
from onlineumd._kernel.elementary import ratio
from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Array, Number, Vector, absolute, maximum, view, where
from onlineumd._kernel.random import fill_normal, uniform
from onlineumd._kernel.vectors import combine, length, scale
from onlineumd.agents._draws import Draw, new_range, widen
from onlineumd.agents._estimates import Estimates, estimates_for
from onlineumd.agents._round import CONSTANT, SCALE, SCHEDULED, Now
from onlineumd.agents.base import BuiltInAgent, Entrant, Guarantee, Seeds, Setting
from onlineumd.agents.steps import Anytime, Pace, as_rule, as_step
from onlineumd.agents.umd import Footing
from onlineumd.errors import InputError
from onlineumd.geometry._barrier import Barrier
from onlineumd.geometry.domains import Ball


def _begin(self: Any) -> None:
    self.estimates.learner.begin()


def _centre(self: Any) -> Vector:
    return view(self.estimates.learner.action)


def _audit(self: Any, t: float) -> Any:
    return self.estimates.audit(t)


@kernels
class AxisSampler(NamedTuple):
    """Play x pushed out to the sphere, or else explore along a random signed axis."""

    estimates: Estimates
    radius: float
    draw: Draw

    begin, strategy, audit = _begin, _centre, _audit  # type: ignore[misc]

    def explore(self) -> None:
        x, played = view(self.estimates.learner.action), view(self.draw.points[0])
        direction, rng, n = view(self.draw.direction), view(self.draw.rng), len(x)
        share = length(x) / self.radius
        exploit, pick = uniform(rng) < share, uniform(rng) * (2 * n)
        outward, weight = ratio(1.0, share), n / (self.radius * (1.0 - share))
        for i in range(n):
            chosen = (pick >= 2 * i) & (pick < 2 * i + 2)
            sign = where(chosen, where(pick < 2 * i + 1, 1.0, -1.0), 0.0)
            played[i] = where(exploit, outward * x[i], self.radius * sign)
            direction[i] = where(exploit, 0.0, weight * sign)
        view(self.draw.chance)[0] = where(exploit, share, (1.0 - share) / (2 * n))

    def observe(self, value: Number, other: Number, now: Now) -> None:
        totals = view(self.estimates.learner.totals)
        if self.estimates.learner.pacing != CONSTANT:
            totals[SCALE] = maximum(absolute(value), totals[SCALE])
        scale(view(self.estimates.latest), value, view(self.draw.direction))
        self.estimates.feed(now)


@kernels
class SphereSampler(NamedTuple):
    """Play x + δv, and with two points also x − δv, for v uniform on the unit sphere."""

    estimates: Estimates
    delta: float
    draw: Draw
    ends: Array

    begin, strategy, audit = _begin, _centre, _audit  # type: ignore[misc]

    def explore(self) -> None:
        x, direction = view(self.estimates.learner.action), view(self.draw.direction)
        fill_normal(view(self.draw.rng), direction)
        unit = ratio(1.0, length(direction))
        for k in range(len(self.draw.points)):
            combine(view(self.draw.points[k]), x, (1 - 2 * k) * self.delta * unit, direction)
        scale(direction, len(x) / self.delta * unit, direction)

    def observe(self, value: Number, other: Number, now: Now) -> None:
        if len(self.draw.points) == 2:
            baseline = 0.5 * (value + other)
        else:  # A constant leaves the mean as it is, and the middle of the range is the best one.
            low, width = widen(view(self.ends), value)
            baseline = low + 0.5 * width
        scale(view(self.estimates.latest), value - baseline, view(self.draw.direction))
        self.estimates.feed(now)


def _require_ball(agent: object, setting: Setting) -> Ball:
    if not isinstance(setting.domain, Ball):
        raise InputError(f"{agent} needs a ball, not {setting.domain}. On a simplex use exp3")
    return setting.domain


def _require_horizon(agent: object, setting: Setting, argument: str) -> int:
    if setting.horizon is None:
        raise InputError(f"{agent} needs the horizon, or else its {argument}")
    return setting.horizon


class BallBandit(BuiltInAgent):
    """Linear losses on a ball (Bubeck, Cesa-Bianchi and Kakade).

    step: for losses scaled to [−1, 1]; at most 1/(4d), and by default √(ln T/(3dT)).
    """

    feedback = "bandit"

    def __init__(
        self, step: float | None = None, *, rule: Any = "da", name: str | None = None
    ) -> None:
        self.step = None if step is None else check.positive("step", step)
        self.rule, self.name = rule, name
        as_rule(rule)

    def _enter(self, setting: Setting, seeds: Seeds, width: int) -> Entrant:
        ball = _require_ball(self, setting)
        n, ends = ball._n, setting.value_range()
        size, step, guarantee = max(map(abs, ends)) if ends else 0.0, self.step, None
        if step is None:
            horizon = max(_require_horizon(self, setting, "step"), 2)
            step = min(math.sqrt(math.log(horizon) / (3 * n * horizon)), 1 / (4 * n))
            if ends and setting.linear:
                value = 2 * math.sqrt(3 * horizon * n * math.log(horizon))
                trivial = step == 1 / (4 * n)
                guarantee = Guarantee(size * (2 * horizon if trivial else value), "expectation")
        elif step > 1 / (4 * n):
            raise InputError(f"{self}: in {n} dimensions the step can be at most {1 / (4 * n):g}")
        inner = Ball(n, radius=ball.radius * (1 - max(2 * step * n, 1e-9)))
        pace = Pace(CONSTANT if size else SCHEDULED, step, scale=size)
        learner = Footing(Barrier(ball.radius), inner, None, self.rule).learner(pace, width)
        player = AxisSampler(
            estimates_for(learner, width), ball.radius, Draw.empty(seeds, n, width)
        )
        return Entrant(player, guarantee, pace, as_rule(self.rule))


class _Smoothing(BuiltInAgent):
    feedback = "bandit"
    _queries: int

    def __init__(
        self,
        step: Any = None,
        *,
        delta: float | None = None,
        rule: Any = "md",
        name: str | None = None,
    ) -> None:
        self.step, self.rule, self.name = step, rule, name
        self.delta = None if delta is None else check.positive("delta", delta)
        as_rule(rule)
        if step is not None:
            as_step(step)

    def _enter(self, setting: Setting, seeds: Seeds, width: int) -> Entrant:
        ball = _require_ball(self, setting)
        ends, slope = setting.value_range(), setting.gradient_bound(2)
        n, delta = ball._n, self.delta or ball.radius * self._default_share(setting)
        if delta >= ball.radius:
            raise InputError(f"{self}: delta must be less than the radius, {ball.radius:g}")
        if self._queries == 1:
            gradient = n * (ends[1] - ends[0]) / (2 * delta) if ends else None
        else:
            gradient = None if slope is None else n * slope
        footing = Footing("euclidean", Ball(n, radius=ball.radius - delta), None, self.rule)
        step = as_step(Anytime() if self.step is None else self.step)
        pace, guarantee = step._pace(footing.constants(gradient, setting.horizon)), None
        if pace.guarantee is not None and slope is not None and setting.horizon:
            # Smoothing, playing off the centre and shrinking the ball each cost Lδ a round.
            guarantee = Guarantee(
                pace.guarantee + 3 * slope * delta * setting.horizon, "expectation"
            )
        estimates = estimates_for(footing.learner(pace, width), width)
        draw = Draw.empty(seeds, n, width, self._queries)
        player = SphereSampler(estimates, delta, draw, new_range(ends, width))
        return Entrant(player, guarantee, pace, as_rule(self.rule))

    def _default_share(self, setting: Setting) -> float:
        raise NotImplementedError


class OnePoint(_Smoothing):
    """Convex losses seen at one point a round, `delta` away (Flaxman, Kalai and McMahan)."""

    _queries = 1

    def _default_share(self, setting: Setting) -> float:
        horizon = _require_horizon(self, setting, "delta")
        return min(0.5, math.sqrt(setting.domain._n / 6 / math.sqrt(horizon)))


class TwoPoint(_Smoothing):
    """Convex losses seen at two points a round, and paid on average (Agarwal, Dekel and Xiao)."""

    _queries = 2

    def _default_share(self, setting: Setting) -> float:
        return min(0.01, 0.1 / math.sqrt(setting.horizon or 10**6))
