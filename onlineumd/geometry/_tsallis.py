"""The projection for the Tsallis entropy, F(x) = −2 Σ √x."""

from typing import NamedTuple

from onlineumd._kernel.elementary import clip
from onlineumd._kernel.jit import kernels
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
from onlineumd._kernel.vectors import largest, sup_norm


@kernels
class InverseSquares(NamedTuple):
    """xᵢ = max((level + max θ − θᵢ)⁻², floor), with the level from Newton's method.

    Newton runs on (Σx)^(−½), which is concave and nearly linear in the level. From the last round's
    level it takes two or three steps, and a step of 1e-9 leaves an error below rounding.
    """

    floor: float

    def project(self, theta: Vector, x: Vector, hint: Number) -> tuple[Number, Number]:
        return self.allot(theta, x, 1.0, hint)

    def allot(self, theta: Vector, x: Vector, total: Number, hint: Number) -> tuple[Number, Number]:
        top, least = largest(theta), sqrt(self.floor)
        lowest = 1.0 / sqrt(maximum(total - (len(x) - 1) * self.floor, self.floor))
        level = clip(hint, lowest, sqrt(len(x) / total))
        move, settled = 0.0, 1e-14 if self.floor > 0.0 else 1e-9  # A floor adds kinks.
        for _ in range(200):
            squares, cubes, spare = 0.0, 0.0, total
            for i in range(len(x)):
                root = 1.0 / (level + (top - theta[i]))
                if self.floor > 0.0:
                    free = (root > least) | (theta[i] == top)
                    root, spare = where(free, root, 0.0), spare - where(free, 0.0, self.floor)
                squares = fma(root, root, squares)
                cubes = fma(root * root, root, cubes)
            move = maximum(squares * (sqrt(squares / spare) - 1.0) / cubes, lowest - level)
            moving = absolute(move) > settled * level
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

    def mirror(self, theta: Vector, x: Vector, hint: Number) -> None:
        for i in range(len(x)):
            theta[i] = -minimum(1.0 / sqrt(x[i]), 1e170)  # Finite, should a weight underflow.

    def dual_norm(self, loss: Vector) -> Number:
        return sup_norm(loss)

    def weight_below(self, distance: Number, cap: float) -> Number:
        root = 1.0 / (1.0 / sqrt(cap) + distance)
        return maximum(root * root, self.floor)

    def potential(self, weight: Number) -> Number:
        return -2.0 * sqrt(weight)
