"""Thompson sampling for stochastic arms. It is not UMD, and carries no certificate."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from onlineumd._kernel.elementary import ratio
from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Number, Vector, absolute, sqrt, where
from onlineumd._kernel.random import beta, fill_normal, spare_streams, uniform
from onlineumd._kernel.vectors import combine, fill
from onlineumd._support import arguments as check
from onlineumd.agents.bandits.bandit import advice_on_sigma, require_free_arms
from onlineumd.agents.base import BuiltInAgent
from onlineumd.agents.compiled_agent import CompiledAgent, Growth, Pulls
from onlineumd.agents.draws import Draw, apply_discount, best_arm, new_range, pull, widen
from onlineumd.agents.setting import Setting


def _reveal(self: Any) -> None:
    """An unbiased estimate of the distribution, from draws independent of the real one."""
    probability_estimate = self.probability_estimate
    if probability_estimate.fresh[0] == 0.0 or self.draw.limited[0] != 0:
        fill(self.action, 0.0)
        for _ in range(probability_estimate.samples):
            arm = self.sample(probability_estimate.spare_rng)
            for i in range(len(self.action)):
                self.action[i] += where(arm == i, 1.0 / probability_estimate.samples, 0.0)
        probability_estimate.fresh[0] = 1.0


def _prepare(self: Any, context: Vector) -> None:
    pull(self.draw, self.sample(self.draw.rng), math.nan)


class ProbabilityEstimate(NamedTuple):
    """What `reveal` needs."""

    samples: int
    spare_rng: Vector
    fresh: Vector  # Whether `action` is up to date.


@kernels
class BetaSampler(NamedTuple):
    discount: float
    indices: Vector
    draw: Draw
    loss_range: Vector
    successes: Vector
    failures: Vector
    probability_estimate: ProbabilityEstimate
    action: Vector

    prepare, reveal = _prepare, _reveal  # type: ignore[misc]

    def sample(self, rng: Vector) -> Number:
        for i in range(len(self.successes)):
            self.indices[i] = beta(rng, 1.0 + self.successes[i], 1.0 + self.failures[i])
        return best_arm(self.draw, self.indices)

    def observe(self, values: Vector) -> None:
        low, width = widen(self.loss_range, values[0])
        chance = where(width > 0.0, ratio(values[0] - low, width), 0.5)
        lost = where(uniform(self.draw.rng) < chance, 1.0, 0.0)
        apply_discount(self.discount, self.successes, self.failures)
        combine(self.successes, self.successes, 1.0 - lost, self.draw.points[0])
        combine(self.failures, self.failures, lost, self.draw.points[0])
        self.probability_estimate.fresh[0] = 0.0


@kernels
class GaussianSampler(NamedTuple):
    """From a flat prior, an arm's mean is normal around its average, with variance σ²/pulls."""

    discount: float
    sigma: float
    indices: Vector
    draw: Draw
    pulls: Vector
    losses: Vector
    probability_estimate: ProbabilityEstimate
    action: Vector

    prepare, reveal = _prepare, _reveal  # type: ignore[misc]

    def sample(self, rng: Vector) -> Number:
        fill_normal(rng, self.indices)
        for i in range(len(self.pulls)):
            normal = self.indices[i]
            pulls = self.pulls[i]
            index = self.sigma * normal / sqrt(pulls) - self.losses[i] / pulls
            untried = 1e300 * (1.0 + absolute(normal))  # Those come first, in a random order.
            self.indices[i] = where(pulls > 0.0, index, untried)
        return best_arm(self.draw, self.indices)

    def observe(self, values: Vector) -> None:
        apply_discount(self.discount, self.pulls, self.losses)
        combine(self.pulls, self.pulls, 1.0, self.draw.points[0])
        combine(self.losses, self.losses, values[0], self.draw.points[0])
        self.probability_estimate.fresh[0] = 0.0


class Thompson(BuiltInAgent):
    """Thompson sampling for stochastic arms. It has no certificate.

    It pulls the arm with the largest draw from::

        Beta(1 + successes, 1 + failures)

    A loss, scaled to [0, 1], counts as a defeat with that chance, and otherwise as a win.

    Args:
        discount: what each past pull's weight is multiplied by in each round, for arms that change.
        sigma: the standard deviation of a loss, for Gaussian arms. Each arm is then pulled once,
            and its posterior is normal around its average loss, with variance sigma²/pulls.
        name: what tables and plots call it; by default its call.

    Example:
        >>> import onlineumd as ou
        >>> result = ou.simulate("gaussian([0, 3], sd=0.1)", ou.Thompson(sigma=0.1), horizon=100)
        >>> result.summary()["agents"][0]["pulls"]
        [99.0, 1.0]

    References:
        Agrawal and Goyal (2012), "Analysis of Thompson sampling for the multi-armed bandit
        problem".
    """

    feedback = "bandit"
    discount = 1.0
    sigma: float | None = None

    def __init__(
        self, *, discount: float = 1, sigma: float | None = None, name: str | None = None
    ) -> None:
        self.name = name
        self._set_added(discount=check.fraction("discount", discount))
        self._set_added(sigma=None if sigma is None else check.positive("sigma", sigma))

    @property
    def _needs_range(self) -> bool:
        return self.sigma is None

    def _advice(self, setting: Setting) -> str | None:
        return None if self.sigma else advice_on_sigma("thompson", setting)

    def _compiled_agent(self, setting: Setting) -> CompiledAgent:
        require_free_arms(self, setting)
        draw = setting.draw()
        probability_estimate = ProbabilityEstimate(
            samples=setting.samples,
            spare_rng=spare_streams(setting.seeds, setting.width),
            fresh=np.zeros(1),
        )
        shared: dict[str, Any] = {
            "discount": self.discount,
            "draw": draw,
            "probability_estimate": probability_estimate,
        }
        shared |= {"indices": setting.zeros(), "action": setting.zeros()}
        state: dict[str, Any]
        part: BetaSampler | GaussianSampler
        if self.sigma is None:
            loss_range = new_range(setting.value_range(), setting.width)
            part = BetaSampler(
                loss_range=loss_range, successes=setting.zeros(), failures=setting.zeros(), **shared
            )
            state = {"ends": loss_range, "wins": part.successes, "defeats": part.failures}
        else:
            state = {"pulls": setting.zeros(), "losses": setting.zeros()}
            part = GaussianSampler(sigma=self.sigma, **shared, **state)
        return CompiledAgent.of(
            part,
            state
            | {
                "spare_rng": probability_estimate.spare_rng,
                "weights": part.action,
                "current": probability_estimate.fresh,
            },
            draw=draw,
            pulls=Pulls(count=1, estimated=True),
            growth=Growth(on_new_arm=lambda old: probability_estimate.fresh.fill(0)),
        )
