"""Upper confidence bounds for stochastic arms. They are not UMD, and carry no certificate."""

from __future__ import annotations

import math
from typing import NamedTuple

from onlineumd._kernel.elementary import clip, exp, log, log_ordinary, ratio
from onlineumd._kernel.jit import kernel, kernels
from onlineumd._kernel.lanes import Number, Vector, anywhere, fma, maximum, minimum, sqrt, where
from onlineumd._support import arguments as check
from onlineumd.agents.bandits.bandit import advice_on_sigma, require_free_arms
from onlineumd.agents.base import BuiltInAgent
from onlineumd.agents.compiled_agent import ONE_ARM, CompiledAgent, Growth, nothing_to_adjust
from onlineumd.agents.draws import Draw, apply_discount, best_arm, new_range, pull, widen
from onlineumd.agents.setting import Setting

_NO_PULLS = 1e-200  # A discounted count may come near 0 without reaching it.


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
class UCBKernel(NamedTuple):
    """Pulls each arm once, then the one whose reward could be highest. Pulls under way count."""

    exploration: float
    uses_kl: bool
    sigma: float  # The unit of the rewards; 0 for the width of their range.
    discount: float
    draw: Draw
    loss_range: Vector
    pulls: Vector
    losses: Vector
    action: Vector  # The arm of the draw.

    def prepare(self, context: Vector) -> None:
        pulls = self.pulls
        losses = self.losses
        loss_range = self.loss_range
        indices = self.action
        done = 0.0
        in_flight = 0.0
        fewest = math.inf
        for i in range(len(pulls)):
            done += pulls[i]
            in_flight += self.draw.pending[i]
            fewest = minimum(pulls[i], fewest)
        budget = self.exploration * log_ordinary(1.0 + (done + in_flight), 0.0)
        unit = 1.0 / self.sigma if self.sigma > 0.0 else ratio(1.0, loss_range[1] - loss_range[0])
        if self.uses_kl != 0 or anywhere((in_flight > 0.0) | (fewest <= _NO_PULLS)):
            self.general_indices(budget, unit)
        else:
            worst = loss_range[1]
            for i in range(len(pulls)):
                share = 1.0 / pulls[i]
                indices[i] = (worst - losses[i] * share) * unit + sqrt(budget * share)
        pull(self.draw, best_arm(self.draw, indices), 1.0)

    def general_indices(self, budget: Number, unit: Number) -> None:
        """The same index, for either bonus, where arms may be untried or have pulls under way."""
        pulls = self.pulls
        losses = self.losses
        loss_range = self.loss_range
        pending = self.draw.pending
        highest = maximum((loss_range[1] - loss_range[0]) * unit, 0.0) if self.sigma > 0.0 else 1.0
        for i in range(len(pulls)):
            share = 1.0 / maximum(pulls[i], _NO_PULLS)
            counted = pulls[i] + pending[i]
            reward = where(
                pulls[i] > _NO_PULLS, (loss_range[1] - losses[i] * share) * unit, highest
            )
            if anywhere(pending[i] > 0.0):
                share = 1.0 / maximum(counted, _NO_PULLS)
            if self.uses_kl != 0:
                index = _kl_upper(reward, budget * share)
            else:
                index = reward + sqrt(budget * share)
            index -= 1e-9 * pending[i]  # Ties are spread.
            self.action[i] = where(counted > 0.0, index, math.inf)

    def observe(self, values: Vector) -> None:
        loss = values[0]
        played = self.draw.points[0]
        widen(self.loss_range, loss)
        apply_discount(self.discount, self.pulls, self.losses)
        for i in range(len(played)):
            self.pulls[i] += played[i]
            self.losses[i] = fma(loss, played[i], self.losses[i])


class UCB(BuiltInAgent):
    """UCB1: upper confidence bounds for stochastic arms. It has no certificate.

    It pulls each arm once, and then the one with the largest::

        mean reward + √(exploration·ln t/pulls)

    Ties go to the first arm, so the first pulls are in the arms' order.

    Args:
        exploration: the weight of the bonus.
        discount: what each past pull's weight is multiplied by in each round, for arms that change.
        sigma: the standard deviation of a loss, for Gaussian or sub-Gaussian arms. The bonus is in
            units of sigma, and without it in units of the width of the losses' range.
        name: what tables and plots call it; by default its call.

    Example:
        >>> import onlineumd as ou
        >>> result = ou.simulate("gaussian([0, 3], sd=0.1)", ou.UCB(sigma=0.1), horizon=100)
        >>> result.summary()["agents"][0]["pulls"]
        [99.0, 1.0]

    References:
        Auer, Cesa-Bianchi and Fischer (2002), "Finite-time analysis of the multiarmed bandit
        problem".

        Garivier and Moulines (2011), "On upper-confidence bound policies for switching bandit
        problems", for the discount.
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
        self.exploration = check.positive("exploration", exploration)
        self.name = name
        self._set_added(discount=check.fraction("discount", discount))
        self._set_added(sigma=None if sigma is None else check.positive("sigma", sigma))

    @property
    def _needs_range(self) -> bool:
        return self.sigma is None

    def _advice(self, setting: Setting) -> str | None:
        return None if self.sigma else advice_on_sigma("ucb", setting)

    def _compiled_agent(self, setting: Setting) -> CompiledAgent:
        require_free_arms(self, setting)
        draw = setting.draw()
        loss_range = new_range(setting.value_range(), setting.width)
        pulls, losses = setting.zeros(2, setting.n)
        part = UCBKernel(
            exploration=self.exploration,
            uses_kl=isinstance(self, KLUCB),
            sigma=self.sigma or 0.0,
            discount=self.discount,
            draw=draw,
            loss_range=loss_range,
            pulls=pulls,
            losses=losses,
            action=draw.points[0],
        )
        return CompiledAgent.of(
            part,
            {"ends": loss_range, "pulls": pulls, "losses": losses},
            draw=draw,
            pulls=ONE_ARM,
            growth=Growth(on_new_arm=nothing_to_adjust),
        )


class KLUCB(UCB):
    """KL-UCB: tighter confidence bounds for bounded stochastic arms. It has no certificate.

    With rewards scaled to [0, 1], it pulls each arm once, and then the one with the largest q for
    which::

        pulls·KL(mean reward, q) ≤ exploration·ln t

    Ties go to the first arm, so the first pulls are in the arms' order.

    Args:
        exploration: the weight of the budget.
        discount: what each past pull's weight is multiplied by in each round, for arms that change.
        name: what tables and plots call it; by default its call.

    Example:
        >>> import onlineumd as ou
        >>> env = ou.envs.Bernoulli([0.9, 0.1, 0.9])
        >>> result = ou.simulate(env, ou.KLUCB(), horizon=1000)
        >>> pulls = result.summary()["agents"][0]["pulls"]
        >>> pulls.index(max(pulls))  # The arm that it pulled most.
        1

    References:
        Garivier and Cappé (2011), "The KL-UCB algorithm for bounded stochastic bandits and beyond".
    """

    _called = "kl_ucb"

    def __init__(
        self, exploration: float = 1, *, discount: float = 1, name: str | None = None
    ) -> None:
        super().__init__(exploration, discount=discount, name=name)
