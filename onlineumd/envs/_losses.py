"""The kinds of loss function in the compiled loop. A row of a block is the data of one round.

choose(row, means, player)
    The round's data: the row, a draw from the means, or an answer to the player's strategy.
evaluate(row, k, x)
    At the k-th point played: the loss, a subgradient g, and ⟨g, x⟩.
"""

from typing import Any, NamedTuple

from onlineumd._kernel.elementary import ratio
from onlineumd._kernel.jit import kernel, kernels
from onlineumd._kernel.lanes import Array, Number, Vector, maximum, view, where
from onlineumd._kernel.random import held, next_uniform, put_back
from onlineumd._kernel.vectors import combine, dot, length, scale
from onlineumd.envs._links import link

Evaluation = tuple[Number, Vector, Number]


@kernel
def _linear(loss: Vector, x: Vector) -> Evaluation:
    value = dot(x, loss)
    return value, loss, value


@kernels
class LinearLoss(NamedTuple):
    placeholder: int = 0  # Numba cannot call a method of an empty tuple.

    def choose(self, row: Vector, means: Vector, player: Any) -> Vector:
        return row

    def evaluate(self, row: Vector, k: int, x: Vector) -> Evaluation:
        return _linear(row, x)


@kernels
class CoinLoss(NamedTuple):
    """Each entry is `heads` with the probability of its mean, or ½ if there are none.

    These draws cost less than storing and fetching them, so each agent repeats them for itself.
    """

    heads: float
    tails: float
    rng: Array
    loss: Array

    def choose(self, row: Vector, means: Vector, player: Any) -> Vector:
        state, loss = held(view(self.rng)), view(self.loss)
        for i in range(len(loss)):
            draw, state = next_uniform(state)
            loss[i] = where(draw < (means[i] if len(means) else 0.5), self.heads, self.tails)
        put_back(view(self.rng), state)
        return loss

    def evaluate(self, row: Vector, k: int, x: Vector) -> Evaluation:
        return _linear(row, x)


@kernels
class HeaviestLoss(NamedTuple):
    """Loss 1 on the first largest weight, or the unit loss along the action."""

    on_simplex: bool
    loss: Array

    def evaluate(self, row: Vector, k: int, x: Vector) -> Evaluation:
        return _linear(row, x)

    def choose(self, row: Vector, means: Vector, player: Any) -> Vector:
        x, loss = player.strategy(), view(self.loss)
        if self.on_simplex:
            top, arm = -1.0, 0.0
            for i in range(len(x)):
                arm, top = where(x[i] > top, float(i), arm), maximum(x[i], top)
            for i in range(len(x)):
                loss[i] = where(arm == i, 1.0, 0.0)
        else:
            unit = ratio(1.0, length(x))
            scale(loss, unit, x)
            loss[0] = where(unit > 0.0, loss[0], 1.0)
        return loss


@kernels
class QuadraticLoss(NamedTuple):
    """½‖x − row‖²"""

    gradient: Array

    def choose(self, row: Vector, means: Vector, player: Any) -> Vector:
        return row

    def evaluate(self, row: Vector, k: int, x: Vector) -> Evaluation:
        gradient = view(self.gradient)
        combine(gradient, x, -1.0, row)
        return 0.5 * dot(gradient, gradient), gradient, dot(gradient, x)


@kernels
class PredictionLoss(NamedTuple):
    """A loss of the prediction ⟨features, x⟩. A row holds the features and then the target."""

    kind: int
    quantile: float
    gradient: Array

    def choose(self, row: Vector, means: Vector, player: Any) -> Vector:
        return row

    def evaluate(self, row: Vector, k: int, x: Vector) -> Evaluation:
        prediction, gradient = dot(x, row), view(self.gradient)
        value, slope = link(self.kind, self.quantile, prediction, row[len(x)])
        scale(gradient, slope, row)
        return value, gradient, slope * prediction


@kernels
class ReportedLoss(NamedTuple):
    """Values and subgradients that Python code worked out for the points about to be played."""

    values: Array
    gradients: Array

    def choose(self, row: Vector, means: Vector, player: Any) -> Vector:
        return row

    def evaluate(self, row: Vector, k: int, x: Vector) -> Evaluation:
        gradient = view(self.gradients[k])
        return view(self.values)[k], gradient, dot(gradient, x)
