"""What the contextual bandits share: a ridge regression of each arm's reward on the context."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from onlineumd._kernel.elementary import ratio
from onlineumd._kernel.jit import kernel, kernels
from onlineumd._kernel.lanes import (
    Array,
    Number,
    Vector,
    Vectors,
    absolute,
    anywhere,
    maximum,
    minimum,
    sqrt,
    subvector,
    where,
)
from onlineumd._kernel.reductions import dot
from onlineumd._kernel.vectors import assign, fill
from onlineumd._support import arguments as check
from onlineumd.agents.bandits.bandit import require_free_arms
from onlineumd.agents.compiled_agent import CompiledAgent, Growth, Pulls
from onlineumd.agents.draws import Draw, new_range, widen
from onlineumd.agents.second_order.least_squares import leverage, rank_one_update, reset_feature
from onlineumd.agents.setting import Setting

_TRIED = 8.0  # The values that a scale must have seen, or that must outvote it.
_LONG = 16.0


@kernels
class Outliers(NamedTuple):
    """Keeps one outlier from setting a feature's scale for good.

    A scale is the feature's largest size so far, and its penalty grows with the square. So a value
    far beyond a well-tried scale is clipped to it, unless such values become the rule. And a scale
    that has long been far above every value is taken back, and the feature is then learnt afresh.

    Only values other than 0 count. Each array has a number for each feature.
    """

    tolerance: float  # The factor that is "far".
    seen: Vector
    too_large: Vector  # How many more of the latest were far above the scale than were not.
    too_small: Vector  # How many of the latest, in a row, were far below it,
    largest_small: Vector  # and the largest of those.

    def clipped(self, i: int, value: Number, scale: Number) -> Number:
        is_trusted = (self.seen[i] >= _TRIED) & (self.too_large[i] < _TRIED) & (scale > 0.0)
        is_outlier = is_trusted & (absolute(value) > self.tolerance * scale)
        return where(is_outlier, where(value > 0.0, scale, -scale), value)

    def fitter_scale(self, i: int, value: Number, scale: Number) -> Number:
        """Count a value that is being learnt. Returns a scale to start again with, or 0."""
        size = absolute(value)
        counts = size > 0.0
        self.seen[i] += where(counts, 1.0, 0.0)
        vote = where(size > self.tolerance * scale, 1.0, -1.0)
        self.too_large[i] = maximum(self.too_large[i] + where(counts, vote, 0.0), 0.0)

        far = maximum(self.seen[i] / 4, self.tolerance)  # The more was learnt, the more is lost.
        is_usual = size * far >= scale
        streak = where(counts, where(is_usual, 0.0, self.too_small[i] + 1.0), self.too_small[i])
        largest = where(streak > 0.0, maximum(size, self.largest_small[i]), 0.0)
        restarts = streak >= _LONG
        self.too_small[i] = where(restarts, 0.0, streak)
        self.largest_small[i] = where(restarts, 0.0, largest)
        return where(restarts, largest, 0.0)


@kernels
class Regressions(NamedTuple):
    """Rewards are in [0, 1]. A feature beyond those of the context is the constant 1."""

    ridge: float
    draw: Draw
    loss_range: Vector
    scales: Vector  # Each feature's penalty is ridge·scale². Empty for a scale of 1.
    outliers: Outliers
    clock: Vector
    roots: Vectors
    models: Vectors
    means: Vector
    widths: Vector
    x: Vector
    unit: Vector
    image: Vector

    def take(self, context: Vector) -> None:
        fill(self.x, 1.0)
        for i in range(len(context)):
            self.x[i] = context[i]
        for i in range(len(self.scales)):
            self.x[i] = self.outliers.clipped(i, self.x[i], self.scales[i])
            if anywhere(absolute(self.x[i]) > self.scales[i]):
                self.rescale(i)

    def rescale(self, i: int) -> None:
        """Raising a penalty is one more observation, of reward 0 along that feature."""
        size = absolute(self.x[i])
        old = self.scales[i]
        d = len(self.x)
        self.scales[i] = new = where(size > old, maximum(size, 1.25 * old), old)
        fill(self.unit, 0.0)
        self.unit[i] = where(old > 0.0, sqrt(self.ridge * (new - old)) * sqrt(new + old), 0.0)
        for k in range(len(self.roots)):
            root = self.roots[k]
            model = self.models[k]
            root[i * d + i] = where(old > 0.0, root[i * d + i], ratio(1.0, sqrt(self.ridge) * new))
            if anywhere(self.unit[i] > 0.0):
                leverage(root, self.unit, self.image)
                rank_one_update(root, model, self.image, -self.unit[i] * model[i], 1.0)

    def review_scales(self, context: Vector) -> None:
        for i in range(min(len(context), len(self.scales))):
            old = self.scales[i]
            new = self.outliers.fitter_scale(i, context[i], old)
            if anywhere(new > 0.0):
                prior = ratio(1.0, sqrt(self.ridge) * new)
                for k in range(len(self.roots)):
                    reset_feature(self.roots[k], self.models[k], self.image, i, old, prior)
                self.scales[i] = where(new > 0.0, new, old)

    def maturity(self) -> float:
        """L = ln(1 + t/(Kd)), which stays small until there are more rounds than coefficients."""
        return math.log(1.0 + self.clock[0] / (len(self.means) * len(self.x)))

    def noise(self) -> Number:
        """The largest standard deviation that a reward with the best arm's mean can have."""
        best = 0.0 * self.means[0]
        for k in range(len(self.means)):
            best = where(self.draw.unavailable[k] > 0.0, best, maximum(self.means[k], best))
        return sqrt(maximum(best * (1.0 - best), 0.0))

    def estimate(self, context: Vector, with_widths: bool) -> None:
        assign(subvector(self.draw.context, 0, len(context)), context)
        self.take(self.draw.context)
        for k in range(len(self.means)):
            self.means[k] = dot(self.models[k], self.x)
            if with_widths:
                self.widths[k] = sqrt(leverage(self.roots[k], self.x, self.image))

    def observe(self, values: Vector) -> None:
        low, width = widen(self.loss_range, values[0])
        reward = where(width > 0.0, 1.0 - ratio(values[0] - low, width), 0.5)
        played = self.draw.points[0]
        self.review_scales(self.draw.context)
        self.take(self.draw.context)
        for k in range(len(played)):
            if anywhere(played[k] > 0.0):
                leverage(self.roots[k], self.x, self.image)
                error = reward - dot(self.models[k], self.x)
                rank_one_update(self.roots[k], self.models[k], self.image, error, played[k])


@kernel
def exploration_bonus(maturity: float, width: Number) -> Number:
    """About L/4 over an arm's pulls in such contexts, so that bad luck never rules it out."""
    return 0.25 * maturity * minimum(width * width, 1.0)


def regressions(
    agent: object, setting: Setting, ridge: float, rescale: bool, is_default: bool
) -> Regressions:
    """With `rescale` there is an intercept, and no feature's unit matters.

    An agent whose arguments were chosen is guarded only against outliers that would ruin it.
    """
    require_free_arms(agent, setting)
    n = setting.n
    has_intercept = rescale or not setting.contexts.size
    d = setting.contexts.size + 1 if has_intercept else setting.contexts.size
    check.fits_in_memory(f"{agent} on {n} arms and {d} features", n * d * d * setting.width)
    roots = setting.zeros(n, d * d)
    scaled = d if rescale else 0
    roots[:, :: d + 1] = 0 if rescale else 1 / np.sqrt(ridge)
    return Regressions(
        ridge=float(ridge),
        draw=setting.draw(1, setting.contexts.size),
        loss_range=new_range(setting.value_range(), setting.width),
        scales=setting.zeros(scaled),
        outliers=Outliers(
            tolerance=10.0 if is_default else 1000.0,
            seen=setting.zeros(scaled),
            too_large=setting.zeros(scaled),
            too_small=setting.zeros(scaled),
            largest_small=setting.zeros(scaled),
        ),
        clock=setting.clock,
        roots=roots,
        models=setting.zeros(n, d),
        means=setting.zeros(),
        widths=setting.zeros(),
        x=setting.zeros(d),
        unit=setting.zeros(d),
        image=setting.zeros(d),
    )


def _by_feature(shared: Regressions) -> dict[str, Array]:
    """The arrays with a number for each feature that is scaled, by their stored names."""
    arrays = {"scales": shared.scales}
    outliers = shared.outliers
    if len(shared.scales):
        arrays |= {"values_seen": outliers.seen, "too_large": outliers.too_large}
        arrays |= {"too_small": outliers.too_small, "largest_small": outliers.largest_small}
    return arrays


def _reset_priors(shared: Regressions, arms: slice) -> None:
    """These arms know nothing, but the features' scales."""
    d = len(shared.x)
    prior = np.sqrt(shared.ridge) * (shared.scales if len(shared.scales) else np.ones(d))
    shared.roots[arms] = 0
    shared.models[arms] = 0
    shared.roots[arms, :: d + 1] = np.divide(1, prior, np.zeros(d), where=prior > 0)


def _add_features(shared: Regressions, old: CompiledAgent) -> None:
    """They were 0 so far, so the regressions are exactly what they would have been with them."""
    n, d = shared.models.shape
    before = old.state["models"].shape[1]
    places = np.arange(before)
    if len(shared.scales):
        places[-1] = d - 1  # The intercept stays last.
        for name, array in _by_feature(shared).items():
            array[:] = 0
            array[places] = old.state[name]
    _reset_priors(shared, slice(None))
    shared.models[:, places] = old.state["models"]
    roots = shared.roots.reshape(n, d, d)
    roots[np.ix_(np.arange(n), places, places)] = old.state["roots"].reshape(n, before, before)


def compiled_contextual_agent(
    part: Any, setting: Setting, state: dict[str, Any], *, estimated: bool = False
) -> CompiledAgent:
    shared: Regressions = part.regressions
    state = state | {"ends": shared.loss_range, "roots": shared.roots, "models": shared.models}
    state |= _by_feature(shared)
    can_grow = setting.contexts.size or len(shared.scales)  # Else its one feature is a stand-in.
    return CompiledAgent.of(
        part,
        state,
        draw=shared.draw,
        pulls=Pulls(count=1, estimated=estimated),
        contextual=setting.contexts.size > 0,
        growth=Growth(
            on_new_arm=lambda old: _reset_priors(shared, slice(-1, None)),
            on_new_features=partial(_add_features, shared) if can_grow else None,
        ),
    )
