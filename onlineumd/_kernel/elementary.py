"""Branch-free exp, log, sine and cosine. The C library's would take the lanes one at a time."""

import math

import numpy as np

from onlineumd._kernel.jit import kernel
from onlineumd._kernel.lanes import (
    Number,
    Vector,
    fma,
    from_bits,
    maximum,
    minimum,
    polynomial,
    to_bits,
    where,
)

EPSILON = float(np.finfo(float).eps)
TINY = 1e-280


def exp_series(degree: int, reach: float) -> tuple[float, ...]:
    """Taylor's series for exp on [−reach, reach], with the next term economized into it."""
    chebyshev = [1.0], [0.0, 1.0]
    for _ in range(degree):
        older, newer = chebyshev
        chebyshev = newer, [2 * a - b for a, b in zip([0, *newer], [*older, 0, 0], strict=True)]
    last = chebyshev[1]
    weight = 1 / (math.factorial(degree + 1) * last[-1])
    terms = [
        1 / math.factorial(k) - weight * last[k] * reach ** (degree + 1 - k)
        for k in range(degree + 1)
    ]
    return (1.0, *terms[1:])


# ln 2 in two parts. The first ends in 21 zero bits, so its product with an exponent is exact.
_LN2_HIGH = float.fromhex("0x1.62e42feep-1")
_LN2_LOW = float.fromhex("0x1.a39ef35793c76p-33")
_LOG2_E = 1 / math.log(2)
_UNDERFLOW = -750.0  # From here down, exp is 0.

# Adding this rounds to an integer and leaves it, as a biased exponent, in the low bits. The extra
# 512 keeps that exponent positive down to the last subnormal; the coefficients take it out again.
_ROUNDER = 1.5 * 2.0**52 + 1023 + 512
_EXP = tuple(2.0**-512 * term for term in exp_series(11, math.log(2) / 2))
_ATANH = tuple(2 / (2 * k + 3) for k in range(10))
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(8))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(9))

_HALF_ROOT = np.float64(math.sqrt(0.5)).view(np.uint64)
_TO_ONE = np.float64(1).view(np.uint64) - _HALF_ROOT
_MANTISSA = np.uint64(2**52 - 1)
_TWO_TO_52 = np.float64(2.0**52).view(np.uint64)


@kernel
def _remainder(x: Number) -> Number:
    """The r of x = k·ln 2 + r, for the nearest integer k."""
    k = fma(x, _LOG2_E, _ROUNDER) - _ROUNDER
    return fma(k, -_LN2_LOW, fma(k, -_LN2_HIGH, x))


@kernel
def _exp_given(x: Number, remainder: Number) -> Number:
    """eˣ = eʳ·2ᵏ"""
    return polynomial(remainder, _EXP) * from_bits(to_bits(fma(x, _LOG2_E, _ROUNDER)) << 52)


@kernel
def exp(x: Number) -> Number:
    """eˣ for x ≤ 350, down to −∞. Callers subtract the largest exponent first."""
    x = maximum(_UNDERFLOW, x)
    return _exp_given(x, _remainder(x))


@kernel
def exponentials(out: Vector, a: Vector, shift: Number) -> None:
    """out = exp(a − shift), in another vector than `a`.

    The processor overlaps the turns of two short loops better than those of one long one.
    """
    for i in range(len(out)):
        out[i] = _remainder(maximum(_UNDERFLOW, a[i] - shift))
    for i in range(len(out)):
        out[i] = _exp_given(maximum(_UNDERFLOW, a[i] - shift), out[i])


@kernel
def log_ordinary(x: Number, twos: Number) -> Number:
    """ln(x/2^twos) for a normal x > 0, from x = 2ᵏ(1 + f) and ln(1 + f) = 2 atanh(f/(2 + f))."""
    bits = to_bits(x) + _TO_ONE
    k = from_bits((bits >> 52) | _TWO_TO_52) - (2.0**52 + 1023 + twos)
    f = from_bits((bits & _MANTISSA) + _HALF_ROOT) - 1.0
    s = f / (2.0 + f)
    correction = s * fma(s * s, polynomial(s * s, _ATANH), -f)
    return fma(k, _LN2_HIGH, f + fma(k, _LN2_LOW, correction))


@kernel
def log(x: Number) -> Number:
    subnormal = x < 2.0**-1022
    result = log_ordinary(where(subnormal, x * 2.0**54, x), where(subnormal, 54.0, 0.0))
    special = where(x == 0.0, -math.inf, where(x > 0.0, x, math.nan))
    return where((x > 0.0) & (x < math.inf), result, special)


@kernel
def circle(turn: Number) -> tuple[Number, Number]:
    """The cosine and sine of 2π(turn − ½), for `turn` in [0, 1], by doubling an angle twice."""
    angle = (turn - 0.5) * (math.pi / 2)
    cosine = polynomial(angle * angle, _COSINE)
    sine = angle * polynomial(angle * angle, _SINE)
    cosine, sine = (cosine - sine) * (cosine + sine), 2.0 * sine * cosine
    return (cosine - sine) * (cosine + sine), 2.0 * sine * cosine


@kernel
def clip(x: Number, low: Number, high: Number) -> Number:
    """The nearest number in [low, high]; `low` for NaN."""
    return minimum(maximum(x, low), high)


@kernel
def ratio(top: Number, bottom: Number) -> Number:
    """top/bottom, or 0 where `bottom` is negative or as good as 0."""
    return where(bottom > TINY, top / bottom, 0.0)
