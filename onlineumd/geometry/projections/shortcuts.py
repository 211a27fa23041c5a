"""Cheap ways to h*(θ − ηℓ) − h*(θ), which spare the certificate a second projection.

`rise` returns that difference, or NaN for a replicate in which the shortcut does not apply. For the
softmax it is log Σ xᵢ·exp(−ηℓᵢ).
"""

import math
from typing import NamedTuple

from onlineumd._kernel.elementary import exp, exp_series, log_ordinary, ratio
from onlineumd._kernel.jit import kernel, kernels
from onlineumd._kernel.lanes import (
    Number,
    Vector,
    absolute,
    anywhere,
    fma,
    is_nan,
    minimum,
    polynomial,
    to_bits,
    where,
)
from onlineumd._kernel.reductions import WIDE, dot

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


@kernel
def _gap(entry: Number, norm: Number) -> Number:
    """Has no bit set if the entry is 0 or the norm. Bits are cheaper to gather than conditions."""
    return to_bits(minimum(entry, norm - entry))


@kernel
def _all_or_nothing(loss: Vector, norm: Number) -> Number:
    """Whether each entry is 0 or the norm, as where an expert is either right or wrong."""
    gaps = _gap(loss[0], norm) | _gap(loss[len(loss) - 1], norm)
    if anywhere(gaps == 0):  # Two entries are enough to rule out most other losses.
        for i in range(1, len(loss) - 1):
            gaps |= _gap(loss[i], norm)
    return gaps == 0


@kernel
def _decay(z: Number) -> Number:
    """exp(−z) for z ≥ 0, by the shorter series where that applies."""
    series = polynomial(-z, _SERIES)
    if anywhere(z > _SMALL):
        return where(z > _SMALL, exp(-z), series)
    return series


@kernel
def _mean_of_series(x: Vector, loss: Vector, step: Number, spare: Vector) -> Number:
    """Σ xᵢ·exp(−ηℓᵢ), where each ηℓᵢ is small. Then exp needs no range reduction."""
    if len(x) >= WIDE:  # Apart, both loops fill the vector unit with one replicate too.
        for i in range(len(x)):
            spare[i] = polynomial(-step * loss[i], _SERIES)
        return dot(x, spare)
    total = 0.0 * step
    for i in range(len(x)):
        total = fma(x[i], polynomial(-step * loss[i], _SERIES), total)
    return total


@kernel
def _rise_of_one_arm(step: Number, norm: Number, incurred: Number) -> Number:
    """One term of the sum changes. Below a quarter, too much of it cancels."""
    total = fma(ratio(incurred, norm), exp(-step * norm) - 1.0, 1.0)
    return where((total > 0.25) & (incurred >= 0.0), log_ordinary(total, 0.0), math.nan)


@kernels
class SoftmaxStep(NamedTuple):
    """Applies where the sum is near 1, so that its log is a short series.

    A loss whose entries are all 0 or c needs one exponential, whatever the number of arms: the
    arms that lose weigh ⟨ℓ, x⟩/c together, and the sum is 1 + (⟨ℓ, x⟩/c)·(exp(−ηc) − 1).
    An adaptive step does without that, since its seeded results rest on the rise's last bits.
    """

    one_arm: Vector  # Whether each loss is 0 on all arms but one.
    sets_step: int  # Whether the next step is computed from the rise.

    def rise(
        self, x: Vector, loss: Vector, step: Number, norm: Number, incurred: Number, spare: Vector
    ) -> Number:
        change = math.nan * step  # The sum less 1.
        if self.sets_step == 0:
            two_valued = incurred >= 0.0 if self.one_arm[0] != 0 else _all_or_nothing(loss, norm)
            if anywhere(two_valued):
                losing_weight = ratio(incurred, norm)
                change = where(two_valued, losing_weight * (_decay(step * norm) - 1.0), change)
        elif self.one_arm[0] != 0:
            return _rise_of_one_arm(step, norm, incurred)
        by_series = is_nan(change) & (step * norm <= _SMALL)
        if anywhere(by_series):
            change = where(by_series, _mean_of_series(x, loss, step, spare) - 1.0, change)
        s = change / (change + 2.0)  # log(1 + change) = 2·atanh(s)
        return where(absolute(s) <= _SMALL / 2, s * polynomial(s * s, _ATANH), math.nan)
