"""The built-in loss functions. `contracts.py` says what the loop calls."""

from typing import NamedTuple

from onlineumd._kernel.elementary import ratio
from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import (
    Number,
    Vector,
    Vectors,
    absolute,
    is_nan,
    maximum,
    subvector,
    where,
)
from onlineumd._kernel.random import held, next_uniform, put_back
from onlineumd._kernel.reductions import dot
from onlineumd._kernel.vectors import assign, combine, length, scale
from onlineumd.envs.links import link


@kernels
class CoinLoss(NamedTuple):
    """Each entry is `heads` with the probability of its mean, or ½ if there are none.

    These draws cost less than storing and fetching them, so each agent repeats them for itself.
    """

    heads: float
    tails: float
    rng: Vector
    gradient: Vector
    oblivious: bool = True

    def choose(self, row: Vector, action: Vector, means: Vector) -> None:
        state = held(self.rng)
        loss = self.gradient
        heads = self.heads
        tails = self.tails
        if len(means) == 0:
            for i in range(len(loss)):
                draw, state = next_uniform(state)
                loss[i] = where(draw < 0.5, heads, tails)
        for i in range(len(means)):
            draw, state = next_uniform(state)
            loss[i] = where(draw < means[i], heads, tails)
        put_back(self.rng, state)


@kernels
class OwnCoinLoss(NamedTuple):
    """The same tosses, where each replicate has means of its own."""

    coins: CoinLoss
    means: Vector
    gradient: Vector
    oblivious: bool = True

    def choose(self, row: Vector, action: Vector, means: Vector) -> None:
        self.coins.choose(row, action, self.means)


@kernels
class HeaviestLoss(NamedTuple):
    """Loss 1 on the first largest weight, or the unit loss along the action."""

    on_simplex: bool
    gradient: Vector

    def choose(self, row: Vector, action: Vector, means: Vector) -> None:
        loss = self.gradient
        if self.on_simplex != 0:
            top = -1.0
            arm = 0.0
            for i in range(len(loss)):
                arm = where(action[i] > top, float(i), arm)
                top = maximum(action[i], top)
            for i in range(len(loss)):
                loss[i] = where(arm == i, 1.0, 0.0)
        else:
            unit = ratio(1.0, length(action))
            scale(loss, unit, action)
            loss[0] = where(unit > 0.0, loss[0], 1.0)


@kernels
class QuadraticLoss(NamedTuple):
    """½‖x − row‖²"""

    gradient: Vector

    def evaluate(self, row: Vector, k: int, x: Vector) -> tuple[Number, Number]:
        combine(self.gradient, x, -1.0, row)
        return 0.5 * dot(self.gradient, self.gradient), dot(self.gradient, x)


@kernels
class PredictionLoss(NamedTuple):
    """A loss of the prediction ⟨features, x⟩. A row holds the features and then the target.

    With no target there is no loss. If `sleeping`, the row starts with the confidences, and the
    gradient is each expert's excess over the prediction, times its confidence.
    """

    kind: int
    quantile: float
    sleeping: bool
    gradient: Vector

    def evaluate(self, row: Vector, k: int, x: Vector) -> tuple[Number, Number]:
        n = len(x)
        gradient = self.gradient
        features = subvector(row, n if self.sleeping != 0 else 0, n)
        target = row[len(row) - 1]
        prediction = dot(x, features)
        value, slope = link(self.kind, self.quantile, prediction, target)
        value = where(is_nan(target), 0.0, value)
        slope = where(is_nan(target), 0.0, slope)
        if self.sleeping == 0:
            scale(gradient, slope, features)
            return value, slope * prediction
        for i in range(n):
            gradient[i] = features[i] - prediction
        rounding = dot(x, gradient)  # It would be 0 in exact arithmetic.
        noise = 1e-14 * absolute(prediction)
        for i in range(n):
            excess = gradient[i] - rounding
            gradient[i] = where(absolute(excess) > noise, row[i] * slope * excess, 0.0)
        return value, 0.0 * value


@kernels
class ReportedLoss(NamedTuple):
    """Values and subgradients that Python code worked out for the points about to be played."""

    values: Vector
    gradients: Vectors
    gradient: Vector

    def evaluate(self, row: Vector, k: int, x: Vector) -> tuple[Number, Number]:
        assign(self.gradient, self.gradients[k])
        return self.values[k], dot(self.gradient, x)
