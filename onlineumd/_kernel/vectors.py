"""Linear algebra on the vectors of `lanes.py`."""

import math

from onlineumd._kernel.jit import compiled
from onlineumd._kernel.lanes import Number, Vector, absolute, anywhere, fma, maximum, sqrt, where


@compiled
def dot(a: Vector, b: Vector) -> Number:
    total = 0.0
    for i in range(len(a)):
        total = fma(a[i], b[i], total)
    return total


@compiled
def largest(a: Vector) -> Number:
    top = -math.inf
    for i in range(len(a)):
        top = maximum(a[i], top)
    return top


@compiled
def sup_norm(a: Vector) -> Number:
    top = 0.0
    for i in range(len(a)):
        top = maximum(absolute(a[i]), top)
    return top


@compiled
def length(a: Vector) -> Number:
    """The Euclidean norm, also where its square would overflow or underflow."""
    square = dot(a, a)
    if not anywhere((square < 1e-280) | (square > 1e280)):
        return sqrt(square)
    unit = where(square < 1e-280, 2.0**600, where(square > 1e280, 2.0**-600, 1.0))
    square = 0.0
    for i in range(len(a)):
        square = fma(unit * a[i], unit * a[i], square)
    return sqrt(square) / unit


@compiled
def scale(out: Vector, factor: Number, a: Vector) -> None:
    """out = factor·a"""
    for i in range(len(out)):
        out[i] = factor * a[i]


@compiled
def combine(out: Vector, base: Vector, factor: Number, a: Vector) -> None:
    """out = base + factor·a"""
    for i in range(len(out)):
        out[i] = fma(factor, a[i], base[i])
