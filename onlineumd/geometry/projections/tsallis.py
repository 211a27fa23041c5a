"""Projections for the Tsallis entropy, F(x) = −2 Σ √x."""

from typing import NamedTuple

from onlineumd._kernel.elementary import clip
from onlineumd._kernel.jit import kernel, kernels
from onlineumd._kernel.lanes import (
    Number,
    Vector,
    absolute,
    anywhere,
    fma,
    maximum,
    minimum,
    sqrt,
    where,
)
from onlineumd._kernel.reductions import largest, sup_norm


@kernel
def _mirror(theta: Vector, x: Vector) -> None:
    for i in range(len(x)):
        theta[i] = -minimum(1.0 / sqrt(x[i]), 1e170)  # Finite, should a weight underflow.


@kernels
class TsallisSimplex(NamedTuple):
    """xᵢ = (level + max θ − θᵢ)⁻², where the level makes them sum to 1.

    Newton's method runs on (Σx)^(−½), which is concave and nearly linear in the level. With a
    third-order correction and the last round's level, it mostly takes two passes of divisions.
    """

    tolerance: float = 1e-5  # After a step this short, the error is below its cube.

    def project(self, theta: Vector, x: Vector, warm_start: Number) -> tuple[Number, Number]:
        conjugate, level, move = self.newton(theta, x, warm_start)
        for i in range(len(x)):  # The last step, as a series.
            shift = move * x[i]
            root = x[i] * fma(shift, shift - 1.0, 1.0)
            x[i] = root * root
        return conjugate, level + move

    def conjugate(self, theta: Vector, spare: Vector, warm_start: Number) -> tuple[Number, Number]:
        conjugate, level, move = self.newton(theta, spare, warm_start)
        return conjugate, level + move

    def newton(self, theta: Vector, x: Vector, warm_start: Number) -> tuple[Number, Number, Number]:
        """h*(θ), the last level tried and the step still to take. `x` gets that level's √xᵢ."""
        top = largest(theta)
        level = clip(warm_start, 1.0, sqrt(len(x)))
        while True:
            roots = squares = cubes = fourths = 0.0
            for i in range(len(x)):
                root = x[i] = 1.0 / (level + (top - theta[i]))
                square = root * root
                roots = roots + root
                squares = squares + square
                cubes = fma(square, root, cubes)
                fourths = fma(square, square, fourths)
            unit = 1.0 / (squares * cubes)
            move = squares * squares * (sqrt(squares) - 1.0) * unit
            bend = 1.5 * move * (fourths * squares - cubes * cubes) * unit
            move = where(absolute(bend) < 0.1, fma(move, bend, move), move)
            moving = absolute(move) > self.tolerance * level
            if not anywhere(moving):
                break
            level = where(moving, maximum(level + move, 1.0), level)
        return top + (level + roots + 0.5 * move * (1.0 - squares)), level, move

    def mirror(self, theta: Vector, x: Vector, warm_start: Number) -> None:
        _mirror(theta, x)

    def dual_norm(self, loss: Vector) -> Number:
        return sup_norm(loss)


@kernels
class FlooredTsallisSimplex(NamedTuple):
    """xᵢ = max((level + max θ − θᵢ)⁻², floor). The kinks allow only plain Newton steps."""

    floor: float

    def project(self, theta: Vector, x: Vector, warm_start: Number) -> tuple[Number, Number]:
        return self.weights_within_budget(theta, x, 1.0, warm_start)

    def weights_within_budget(
        self, theta: Vector, x: Vector, total: Number, warm_start: Number
    ) -> tuple[Number, Number]:
        top = largest(theta)
        least = sqrt(self.floor)
        lowest = 1.0 / sqrt(maximum(total - (len(x) - 1) * self.floor, self.floor))
        level = clip(warm_start, lowest, sqrt(len(x) / total))
        move = 0.0
        for _ in range(200):
            squares = 0.0
            cubes = 0.0
            spare = total
            for i in range(len(x)):
                root = 1.0 / (level + (top - theta[i]))
                free = (root > least) | (theta[i] == top)
                root = where(free, root, 0.0)
                spare = spare - where(free, 0.0, self.floor)
                squares = fma(root, root, squares)
                cubes = fma(root * root, root, cubes)
            move = maximum(squares * (sqrt(squares / spare) - 1.0) / cubes, lowest - level)
            moving = absolute(move) > 1e-14 * level
            if not anywhere(moving):
                break
            level = where(moving, level + move, level)
        level += move
        conjugate = 0.0
        for i in range(len(x)):
            root = 1.0 / (level + (top - theta[i]))
            weight = maximum(root * root, self.floor)
            conjugate += fma(theta[i] - top, weight, 2.0 * maximum(root, least))
            x[i] = weight
        return top + conjugate, level

    def mirror(self, theta: Vector, x: Vector, warm_start: Number) -> None:
        _mirror(theta, x)

    def dual_norm(self, loss: Vector) -> Number:
        return sup_norm(loss)

    def weight_below(self, distance: Number, cap: float) -> Number:
        root = 1.0 / (1.0 / sqrt(cap) + distance)
        return maximum(root * root, self.floor)

    def potential(self, weight: Number) -> Number:
        return -2.0 * sqrt(weight)
