"""LinUCB: play the arm with the largest θᵀx + α√(xᵀA⁻¹x). It carries no certificate."""

from typing import NamedTuple

from onlineumd import _arguments as check
from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Vector, sqrt
from onlineumd.agents._draws import best_arm, pull
from onlineumd.agents._regressions import Regressions, contextual_player, regressions
from onlineumd.agents.base import BuiltInAgent
from onlineumd.agents.setting import Player, Setting

_ALPHA = 0.4  # See scripts/contextual_defaults.py.


@kernels
class LinearOptimist(NamedTuple):
    regressions: Regressions
    alpha: float
    hopes: Vector
    action: Vector  # The arm of the draw.

    def observe(self, values: Vector) -> None:
        self.regressions.observe(values)

    def prepare(self, context: Vector) -> None:
        shared = self.regressions
        shared.estimate(context, True)
        for k in range(len(self.hopes)):  # Pulls under way count as if their contexts were this.
            width, pending = shared.widths[k], shared.draw.pending[k]
            self.hopes[k] = shared.means[k] + self.alpha * width / sqrt(
                1.0 + pending * width * width
            )
        pull(shared.draw, best_arm(shared.draw, self.hopes), 1.0)


class LinUCB(BuiltInAgent):
    """Upper confidence bounds on a linear model per arm (Li, Chu, Langford and Schapire).

    alpha, ridge: α and λ. Given either, it is the textbook algorithm on the features as they are.
    rescale: fit an intercept, and scale each feature by its size so far. The default without them.
    """

    feedback = "bandit"
    _uses_context = True
    _called = "linucb"

    def __init__(
        self,
        alpha: float | None = None,
        ridge: float | None = None,
        *,
        rescale: bool | None = None,
        name: str | None = None,
    ) -> None:
        self.alpha = None if alpha is None else check.number("alpha", alpha, 0)
        self.ridge = None if ridge is None else check.positive("ridge", ridge)
        self.rescale, self.name = None if rescale is None else check.flag("rescale", rescale), name

    @property
    def _is_random(self) -> bool:
        return False

    def _player(self, setting: Setting) -> Player:
        plain = self.alpha is None and self.ridge is None
        shared = regressions(
            self, setting, self.ridge or 1, plain if self.rescale is None else self.rescale
        )
        alpha = _ALPHA if self.alpha is None else self.alpha
        part = LinearOptimist(shared, alpha, setting.zeros(), shared.draw.points[0])
        return contextual_player(part, setting, {})
