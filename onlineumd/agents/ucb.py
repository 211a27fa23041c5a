"""Upper confidence bounds for stochastic arms. They are not UMD, and carry no certificate."""

import math
from typing import NamedTuple

from onlineumd import _arguments as check
from onlineumd._kernel.elementary import clip, exp, log, ratio
from onlineumd._kernel.jit import kernel, kernels
from onlineumd._kernel.lanes import Number, Vector, anywhere, maximum, minimum, sqrt, where
from onlineumd._kernel.vectors import combine, summed
from onlineumd.agents._draws import Draw, best_arm, fade, new_range, pull, widen
from onlineumd.agents.bandit import advice_on_sigma, require_free_arms
from onlineumd.agents.base import BuiltInAgent
from onlineumd.agents.setting import Player, Setting, starts_afresh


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
    """Pulls each arm once, then the one whose reward could be highest. Pulls under way count."""

    exploration: float
    uses_kl: bool
    sigma: float  # The unit of the rewards; 0 for the width of their range.
    discount: float
    draw: Draw
    ends: Vector
    pulls: Vector
    losses: Vector
    action: Vector  # The arm of the draw.

    def prepare(self, context: Vector) -> None:
        pulls, losses, ends, pending = self.pulls, self.losses, self.ends, self.draw.pending
        budget = self.exploration * log(1.0 + (summed(pulls) + summed(pending)))
        unit, highest, hopes = ratio(1.0, ends[1] - ends[0]), 1.0, self.action
        if self.sigma > 0.0:
            unit = 1.0 / self.sigma
            highest = maximum((ends[1] - ends[0]) * unit, 0.0)
        for i in range(len(pulls)):
            share, counted = 1.0 / maximum(pulls[i], 1e-200), pulls[i] + pending[i]
            reward = where(pulls[i] > 1e-200, (ends[1] - losses[i] * share) * unit, highest)
            if anywhere(pending[i] > 0.0):
                share = 1.0 / maximum(counted, 1e-200)
            if self.uses_kl != 0:
                hope = _kl_upper(reward, budget * share)
            else:
                hope = reward + sqrt(budget * share)
            hopes[i] = where(counted > 0.0, hope - 1e-9 * pending[i], math.inf)  # Ties are spread.
        pull(self.draw, best_arm(self.draw, hopes), 1.0)

    def observe(self, values: Vector) -> None:
        widen(self.ends, values[0])
        fade(self.discount, self.pulls, self.losses)
        combine(self.pulls, self.pulls, 1.0, self.draw.points[0])
        combine(self.losses, self.losses, values[0], self.draw.points[0])


class UCB(BuiltInAgent):
    """UCB1 (Auer, Cesa-Bianchi and Fischer), with the bonus √(exploration·ln t/pulls).

    discount: what each past pull's weight is multiplied by in each round (Garivier and Moulines).
    sigma: the standard deviation of a loss, for Gaussian or sub-Gaussian arms. The bonus is in
        units of sigma, and without it in units of the width of the losses' range.

    >>> import onlineumd as ou
    >>> result = ou.simulate("gaussian([0, 3], sd=0.1)", ou.UCB(sigma=0.1), horizon=100)
    >>> result.summary()["agents"][0]["pulls"]
    [99.0, 1.0]
    """

    feedback = "bandit"
    discount = 1.0
    sigma: float | None = None

    def __init__(
        self,
        exploration: float = 2,
        *,
        discount: float = 1,
        sigma: float | None = None,
        name: str | None = None,
    ) -> None:
        self.exploration, self.name = check.positive("exploration", exploration), name
        self._set_added(discount=check.fraction("discount", discount))
        self._set_added(sigma=None if sigma is None else check.positive("sigma", sigma))

    @property
    def _needs_range(self) -> bool:
        return self.sigma is None

    def _player(self, setting: Setting) -> Player:
        require_free_arms(self, setting)
        draw, ends = setting.draw(), new_range(setting.value_range(), setting.width)
        pulls, losses = setting.zeros(2, setting.n)
        part = Optimist(
            exploration=self.exploration,
            uses_kl=isinstance(self, KLUCB),
            sigma=self.sigma or 0.0,
            discount=self.discount,
            draw=draw,
            ends=ends,
            pulls=pulls,
            losses=losses,
            action=draw.points[0],
        )
        return Player.of(
            part,
            {"ends": ends, "pulls": pulls, "losses": losses},
            draw=draw,
            pulls=1,
            on_new_arm=starts_afresh,
            advice=None if self.sigma else advice_on_sigma("ucb", setting),
        )


class KLUCB(UCB):
    """KL-UCB (Garivier and Cappé), with the budget exploration·ln t/pulls."""

    _called = "kl_ucb"

    def __init__(
        self, exploration: float = 1, *, discount: float = 1, name: str | None = None
    ) -> None:
        super().__init__(exploration, discount=discount, name=name)
