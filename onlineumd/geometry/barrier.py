"""Bubeck, Cesa-Bianchi and Kakade's regularizer for linear bandits on a ball."""

import math
from typing import NamedTuple

import numpy as np

from onlineumd._kernel.elementary import log, ratio
from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Array, Number, Vector, minimum
from onlineumd._kernel.vectors import length, scale
from onlineumd.geometry.base import Domain
from onlineumd.geometry.points import projection
from onlineumd.geometry.regularizers import Regularizer


@kernels
class BarrierBall(NamedTuple):
    pole: float
    inner_share: float

    def project(self, theta: Vector, x: Vector, warm_start: Number) -> tuple[Number, Number]:
        norm = length(theta)
        pull = self.pole * norm
        share = minimum(pull / (1.0 + pull), self.inner_share)
        scale(x, ratio(self.pole * share, norm), theta)
        return share * pull + (log(1.0 - share) + share), warm_start

    def mirror(self, theta: Vector, x: Vector, warm_start: Number) -> None:
        scale(theta, 1.0 / (self.pole * (self.pole - length(x))), x)

    def dual_norm(self, loss: Vector) -> Number:
        return length(loss)


class Barrier(Regularizer):
    """F(x) = −ln(1 − ‖x‖/wall) − ‖x‖/wall, on a ball strictly inside the wall."""

    def __init__(self, pole: float) -> None:
        self.pole = pole
        self.modulus = pole**-2

    def value(self, x: Array) -> float:
        share = float(np.linalg.norm(x)) / self.pole
        return -math.log1p(-share) - share

    def gradient(self, x: Array) -> Array:
        return x / (self.pole * (self.pole - float(np.linalg.norm(x))))

    def project(self, theta: Array, domain: Domain) -> Array:
        return projection(self._compiled_geometry(domain), theta)

    def _compiled_geometry(self, domain: Domain) -> BarrierBall:
        return BarrierBall(self.pole, domain._largest_norm() / self.pole)

    def _max_divergence(self, domain: Domain, theta: Array) -> float:
        return self.value(np.array([domain._largest_norm()]))
