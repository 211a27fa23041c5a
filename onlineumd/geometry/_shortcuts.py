"""Cheap ways to h*(θ − ηℓ) − h*(θ), which spare the certificate a second projection.

`rise` returns that difference, or NaN for a replicate in which the shortcut does not apply. For the
softmax it is log Σ xᵢ·exp(−ηℓᵢ).
"""

import math
from typing import NamedTuple

from onlineumd._kernel.elementary import exp, exp_series, log_ordinary, ratio
from onlineumd._kernel.folds import WIDE
from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Number, Vector, anywhere, fma, polynomial, where
from onlineumd._kernel.vectors import dot

_SMALL = 0.125  # Up to here, these terms give exp and log to rounding.
_SERIES = exp_series(8, _SMALL)
_ATANH = tuple(2 / (2 * k + 1) for k in range(6))


@kernels
class NoShortcut(NamedTuple):
    placeholder: int = 0  # Numba cannot call a method of an empty tuple.

    def rise(
        self, x: Vector, loss: Vector, step: Number, norm: Number, incurred: Number, spare: Vector
    ) -> Number:
        return math.nan * step


@kernels
class SoftmaxStep(NamedTuple):
    one_arm: Vector  # Whether each loss is 0 on all arms but one.

    def rise(
        self, x: Vector, loss: Vector, step: Number, norm: Number, incurred: Number, spare: Vector
    ) -> Number:
        if (
            self.one_arm[0] != 0
        ):  # One term of the sum changes. Below a quarter, too much of it cancels.
            total = fma(ratio(incurred, norm), exp(-step * norm) - 1.0, 1.0)
            return where((total > 0.25) & (incurred >= 0.0), log_ordinary(total, 0.0), math.nan)
        applies = step * norm <= _SMALL  # Then exp needs neither a shift nor a range reduction.
        if not anywhere(applies):
            return math.nan * step
        total = 0.0 * step
        if len(x) < WIDE:
            for i in range(len(x)):
                total = fma(x[i], polynomial(-step * loss[i], _SERIES), total)
        else:
            for i in range(len(x)):
                spare[i] = polynomial(-step * loss[i], _SERIES)
            total = dot(x, spare)
        s = (total - 1.0) / (total + 1.0)
        return where(applies, s * polynomial(s * s, _ATANH), math.nan)
