"""Linear algebra on the vectors of `lanes.py`."""

import math

from onlineumd._kernel.jit import kernel
from onlineumd._kernel.lanes import Number, Vector, absolute, anywhere, fma, minimum, sqrt, where
from onlineumd._kernel.reductions import dot, largest, summed, sup_norm

__all__ = ["dot", "largest", "summed", "sup_norm"]


@kernel
def smallest(a: Vector) -> Number:
    least = math.inf
    for i in range(len(a)):
        least = minimum(a[i], least)
    return least


@kernel
def l1_norm(a: Vector) -> Number:
    """The ℓ₁ norm."""
    total = 0.0
    for i in range(len(a)):
        total += absolute(a[i])
    return total


@kernel
def length(a: Vector) -> Number:
    """The Euclidean norm, also where its square would overflow or underflow."""
    square = dot(a, a)
    extreme = (square < 1e-280) | (square > 1e280)
    if not anywhere(extreme):
        return sqrt(square)
    unit = where(square < 1e-280, 2.0**600, 2.0**-600)
    scaled = 0.0
    for i in range(len(a)):
        scaled = fma(unit * a[i], unit * a[i], scaled)
    return where(extreme, sqrt(scaled) / unit, sqrt(square))


@kernel
def fill(out: Vector, value: Number) -> None:
    for i in range(len(out)):
        out[i] = value


@kernel
def assign(out: Vector, a: Vector) -> None:
    for i in range(len(out)):
        out[i] = a[i]


@kernel
def scale(out: Vector, factor: Number, a: Vector) -> None:
    """out = factor·a"""
    for i in range(len(out)):
        out[i] = factor * a[i]


@kernel
def combine(out: Vector, base: Vector, factor: Number, a: Vector) -> None:
    """out = base + factor·a"""
    for i in range(len(out)):
        out[i] = fma(factor, a[i], base[i])
