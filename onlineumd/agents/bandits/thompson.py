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
from onlineumd.agents.compiled_agent import Growth, Player, Pulls
from onlineumd.agents.draws import Draw, best_arm, fade, new_range, pull, widen
from onlineumd.agents.setting import Setting


def _reveal(self: Any) -> None:
    """An unbiased estimate of the distribution, from draws independent of the real one."""
    revealing = self.revealing
    if revealing.fresh[0] == 0.0 or self.draw.limited[0] != 0:
        fill(self.action, 0.0)
        for _ in range(revealing.samples):
            arm = self.sample(revealing.spare_rng)
            for i in range(len(self.action)):
                self.action[i] += where(arm == i, 1.0 / revealing.samples, 0.0)
        revealing.fresh[0] = 1.0


def _prepare(self: Any, context: Vector) -> None:
    pull(self.draw, self.sample(self.draw.rng), math.nan)


class Revealing(NamedTuple):
    """What `reveal` needs."""

    samples: int
    spare_rng: Vector
    fresh: Vector  # Whether `action` is up to date.


@kernels
class BetaSampler(NamedTuple):
    discount: float
    hopes: Vector
    draw: Draw
    ends: Vector
    wins: Vector
    defeats: Vector
    revealing: Revealing
    action: Vector

    prepare, reveal = _prepare, _reveal  # type: ignore[misc]

    def sample(self, rng: Vector) -> Number:
        for i in range(len(self.wins)):
            self.hopes[i] = beta(rng, 1.0 + self.wins[i], 1.0 + self.defeats[i])
        return best_arm(self.draw, self.hopes)

    def observe(self, values: Vector) -> None:
        low, width = widen(self.ends, values[0])
        chance = where(width > 0.0, ratio(values[0] - low, width), 0.5)
        lost = where(uniform(self.draw.rng) < chance, 1.0, 0.0)
        fade(self.discount, self.wins, self.defeats)
        combine(self.wins, self.wins, 1.0 - lost, self.draw.points[0])
        combine(self.defeats, self.defeats, lost, self.draw.points[0])
        self.revealing.fresh[0] = 0.0


@kernels
class GaussianSampler(NamedTuple):
    """From a flat prior, an arm's mean is normal around its average, with variance σ²/pulls."""

    discount: float
    sigma: float
    hopes: Vector
    draw: Draw
    pulls: Vector
    losses: Vector
    revealing: Revealing
    action: Vector

    prepare, reveal = _prepare, _reveal  # type: ignore[misc]

    def sample(self, rng: Vector) -> Number:
        fill_normal(rng, self.hopes)
        for i in range(len(self.pulls)):
            normal = self.hopes[i]
            pulls = self.pulls[i]
            hope = self.sigma * normal / sqrt(pulls) - self.losses[i] / pulls
            untried = 1e300 * (1.0 + absolute(normal))  # Those come first, in a random order.
            self.hopes[i] = where(pulls > 0.0, hope, untried)
        return best_arm(self.draw, self.hopes)

    def observe(self, values: Vector) -> None:
        fade(self.discount, self.pulls, self.losses)
        combine(self.pulls, self.pulls, 1.0, self.draw.points[0])
        combine(self.losses, self.losses, values[0], self.draw.points[0])
        self.revealing.fresh[0] = 0.0


class Thompson(BuiltInAgent):
    """Thompson sampling for stochastic arms. It has no certificate.

    It pulls the arm with the largest draw from::

        Beta(1 + wins, 1 + defeats)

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

    def _compiled_agent(self, setting: Setting) -> Player:
        require_free_arms(self, setting)
        draw = setting.draw()
        revealing = Revealing(
            samples=setting.samples,
            spare_rng=spare_streams(setting.seeds, setting.width),
            fresh=np.zeros(1),
        )
        shared: dict[str, Any] = {"discount": self.discount, "draw": draw, "revealing": revealing}
        shared |= {"hopes": setting.zeros(), "action": setting.zeros()}
        state: dict[str, Any]
        part: BetaSampler | GaussianSampler
        if self.sigma is None:
            ends = new_range(setting.value_range(), setting.width)
            state = {"ends": ends, "wins": setting.zeros(), "defeats": setting.zeros()}
            part = BetaSampler(**shared, **state)
        else:
            state = {"pulls": setting.zeros(), "losses": setting.zeros()}
            part = GaussianSampler(sigma=self.sigma, **shared, **state)
        return Player.of(
            part,
            state
            | {
                "spare_rng": revealing.spare_rng,
                "weights": part.action,
                "current": revealing.fresh,
            },
            draw=draw,
            pulls=Pulls(count=1, estimated=True),
            growth=Growth(on_new_arm=lambda old: revealing.fresh.fill(0)),
        )
