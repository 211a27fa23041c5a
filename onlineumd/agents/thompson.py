"""Thompson sampling for stochastic arms. It is not UMD, and carries no certificate."""

import math
from typing import NamedTuple

import numpy as np

from onlineumd import _arguments as check
from onlineumd._kernel.elementary import ratio
from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Number, Vector, where
from onlineumd._kernel.random import beta, spare_streams, uniform
from onlineumd._kernel.vectors import combine, fill
from onlineumd.agents._draws import Draw, best_arm, fade, new_range, pull, widen
from onlineumd.agents.bandit import require_free_arms
from onlineumd.agents.base import BuiltInAgent
from onlineumd.agents.setting import Player, Setting


@kernels
class PosteriorSampler(NamedTuple):
    discount: float
    samples: int
    hopes: Vector
    draw: Draw
    ends: Vector
    wins: Vector
    defeats: Vector
    spare_rng: Vector
    action: Vector
    fresh: Vector  # Whether `action` is up to date.

    def sample(self, rng: Vector) -> Number:
        for i in range(len(self.wins)):
            self.hopes[i] = beta(rng, 1.0 + self.wins[i], 1.0 + self.defeats[i])
        return best_arm(self.draw, self.hopes)

    def reveal(self) -> None:
        """An unbiased estimate of the distribution, from draws independent of the real one."""
        if self.fresh[0] == 0.0 or self.draw.limited[0] != 0:
            fill(self.action, 0.0)
            for _ in range(self.samples):
                arm = self.sample(self.spare_rng)
                for i in range(len(self.action)):
                    self.action[i] += where(arm == i, 1.0 / self.samples, 0.0)
            self.fresh[0] = 1.0

    def prepare(self, context: Vector) -> None:
        pull(self.draw, self.sample(self.draw.rng), math.nan)

    def observe(self, values: Vector) -> None:
        low, width = widen(self.ends, values[0])
        chance = where(width > 0.0, ratio(values[0] - low, width), 0.5)
        lost = where(uniform(self.draw.rng) < chance, 1.0, 0.0)
        fade(self.discount, self.wins, self.defeats)
        combine(self.wins, self.wins, 1.0 - lost, self.draw.points[0])
        combine(self.defeats, self.defeats, lost, self.draw.points[0])
        self.fresh[0] = 0.0


class Thompson(BuiltInAgent):
    """Thompson sampling with Beta posteriors. A coin rounds each loss (Agrawal and Goyal).

    discount: what each past pull's weight is multiplied by in each round.
    """

    feedback = "bandit"
    discount = 1.0

    def __init__(self, *, discount: float = 1, name: str | None = None) -> None:
        self.name = name
        self._set_added(discount=check.fraction("discount", discount))

    def _player(self, setting: Setting) -> Player:
        require_free_arms(self, setting)
        draw, ends = setting.draw(), new_range(setting.value_range(), setting.width)
        wins, defeats, weights = setting.zeros(3, setting.n)
        spare, fresh = spare_streams(setting.seeds, setting.width), np.zeros(1)
        part = PosteriorSampler(
            self.discount,
            setting.samples,
            setting.zeros(),
            draw,
            ends,
            wins,
            defeats,
            spare,
            weights,
            fresh,
        )
        state = {"ends": ends, "wins": wins, "defeats": defeats, "spare_rng": spare}
        return Player.of(
            part,
            state | {"weights": weights, "current": fresh},
            draw=draw,
            pulls=1,
            samples=True,
            on_new_arm=lambda old: fresh.fill(0),
        )
