"""Upper confidence bounds for stochastic arms. They are not UMD, and carry no certificate."""

import math
from typing import NamedTuple

from onlineumd import _arguments as check
from onlineumd._kernel.elementary import clip, exp, log, ratio
from onlineumd._kernel.jit import kernel, kernels
from onlineumd._kernel.lanes import Number, Vector, anywhere, maximum, minimum, sqrt, where
from onlineumd._kernel.vectors import combine, summed
from onlineumd.agents._draws import Draw, new_range, pull, widen
from onlineumd.agents.bandit import require_free_arms
from onlineumd.agents.base import BuiltInAgent
from onlineumd.agents.setting import Player, Setting


@kernel
def _kl_upper(p: Number, budget: Number) -> Number:
    """The largest q with KL(p, q) ≤ budget, by Newton's method in y = −ln(1 − q)."""
    p = clip(p, 1e-12, 1.0 - 1e-12)
    allowed = budget - p * log(p) - (1.0 - p) * log(1.0 - p)
    pinsker = -log(maximum(1.0 - p - sqrt(0.5 * budget), 0.0))
    y = minimum(minimum(allowed / (1.0 - p), pinsker), 40.0)
    while True:
        q = 1.0 - exp(-y)
        move = ((1.0 - p) * y - p * log(q) - allowed) * ratio(q, q - p)
        if not anywhere(move > 1e-7):
            return q
        y = where(move > 1e-7, y - move, y)


@kernels
class Optimist(NamedTuple):
    """Pulls each arm once, then the one whose reward could be highest."""

    exploration: float
    uses_kl: bool
    draw: Draw
    ends: Vector
    pulls: Vector
    losses: Vector
    action: Vector  # The arm of the draw.

    def prepare(self, context: Vector) -> None:
        pulls, losses, ends = self.pulls, self.losses, self.ends
        budget, unit = self.exploration * log(1.0 + summed(pulls)), ratio(1.0, ends[1] - ends[0])
        best, arm = -math.inf, 0.0
        for i in range(len(pulls)):
            share = 1.0 / maximum(pulls[i], 1.0)
            reward = (ends[1] - losses[i] * share) * unit
            if self.uses_kl:
                hope = _kl_upper(reward, budget * share)
            else:
                hope = reward + sqrt(budget * share)
            hope = where(pulls[i] > 0.0, hope, math.inf)
            arm, best = where(hope > best, float(i), arm), maximum(hope, best)
        pull(self.draw, arm, 1.0)

    def observe(self, values: Vector) -> None:
        widen(self.ends, values[0])
        combine(self.pulls, self.pulls, 1.0, self.draw.points[0])
        combine(self.losses, self.losses, values[0], self.draw.points[0])


class UCB(BuiltInAgent):
    """UCB1 (Auer, Cesa-Bianchi and Fischer), with the bonus √(exploration·ln t/pulls)."""

    feedback = "bandit"

    def __init__(self, exploration: float = 2, *, name: str | None = None) -> None:
        self.exploration, self.name = check.positive("exploration", exploration), name

    def _player(self, setting: Setting) -> Player:
        require_free_arms(self, setting)
        draw, ends = setting.draw(), new_range(setting.value_range(), setting.width)
        pulls, losses = setting.zeros(2, setting.n)
        uses_kl = isinstance(self, KLUCB)
        part = Optimist(self.exploration, uses_kl, draw, ends, pulls, losses, draw.points[0])
        return Player.of(part, {"ends": ends, "pulls": pulls, "losses": losses}, draw=draw, pulls=1)


class KLUCB(UCB):
    """KL-UCB (Garivier and Cappé), with the budget exploration·ln t/pulls."""

    _called = "kl_ucb"

    def __init__(self, exploration: float = 1, *, name: str | None = None) -> None:
        super().__init__(exploration, name=name)
