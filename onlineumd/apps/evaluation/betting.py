"""Confidence sequences by betting: bounds on a mean that hold at all times at once.

Take x ≥ 0 with conditional means of at most m ≤ 1. A gambler who stakes λ on x − c in each row, for
a centre c that is fixed beforehand, keeps A = Σ ln(1 + λ(x − c)) + λc. Then exp(A − λtm) is a
supermartingale, and so is a mixture over λ. By Ville's inequality the mixture ever reaches 1/δ with
a chance of at most δ, which rules out every m below some bound.
"""

import math

import numpy as np

from onlineumd._kernel.jit import compiled
from onlineumd._kernel.lanes import Array

STAKES = 0.9 / 2.0 ** np.arange(16)
PRIOR = 1 / np.arange(1, 17) / (1 / np.arange(1, 17)).sum()
_COUNT, _LEAST, _MOST, _CENTRES = range(4)


@compiled
def _bet(least: Array, most: Array, stakes: Array, totals: Array, wealth: Array) -> None:
    """Each x lies between `least` and `most`. `wealth` gets the smallest A that this allows.

    A rises with x and is concave in c, so the smallest is at an end of each. Its two rows are a sum
    of logarithms and a product that is yet to join it, since a logarithm a row would be slow.
    """
    logarithms = wealth[0]
    products = wealth[1]
    for row in range(len(least)):
        x = least[row]
        t = totals[_COUNT] + 1.0
        low = min(1.0, (0.5 + totals[_LEAST]) / t)
        high = min(1.0, (0.5 + totals[_MOST]) / t)
        if high > low:
            for j in range(len(stakes)):
                gap = stakes[j] * (high - low)
                at_high = (1.0 + stakes[j] * (x - high)) * (1.0 + gap * (1.0 + 0.5 * gap))  # ≤ eᵍᵃᵖ
                products[j] *= min(1.0 + stakes[j] * (x - low), at_high)
        else:
            for j in range(len(stakes)):
                products[j] *= 1.0 + stakes[j] * (x - low)
        totals[_COUNT] = t
        totals[_LEAST] += x
        totals[_MOST] += most[row]
        totals[_CENTRES] += low
        if row % 64 == 63 or x > 100.0 or row == len(least) - 1:
            for j in range(len(stakes)):
                logarithms[j] += math.log(products[j])
                products[j] = 1.0


class OneSidedSequence:
    """One side of a sequence. It takes rows in order, and is marked wherever a bound is wanted."""

    def __init__(self) -> None:
        self._totals = np.zeros(4)
        self._wealth = np.array([np.zeros(len(STAKES)), np.ones(len(STAKES))])
        self._counts: list[float] = []
        self._sums: list[Array] = []

    def bet(self, least: Array, most: Array) -> None:
        """The two are equal, except for an outcome that is not known yet."""
        _bet(np.minimum(least, 1e100), most, STAKES, self._totals, self._wealth)

    def mark(self) -> None:
        self._counts.append(self._totals[_COUNT])
        self._sums.append(self._wealth[0] + STAKES * self._totals[_CENTRES])

    def lower(self, error: float) -> Array:
        """At each mark, the m with Σ π exp(A − λtm) = 1/error, clipped to [0, 1]."""
        counts = np.array(self._counts)
        slopes = np.maximum(counts, 1)[:, np.newaxis] * STAKES
        heights = np.array(self._sums) + np.log(PRIOR * error)
        bound = (heights / slopes).max(axis=1)
        for _ in range(100):  # Newton's method on the logarithm, which never overshoots.
            terms = np.exp(heights - slopes * bound[:, np.newaxis])
            total = terms.sum(axis=1)
            step = np.log(total) * total / (terms * slopes).sum(axis=1)
            bound += step
            if (step < 1e-13)[bound < 1].all():
                break
        return np.where(counts > 0, bound.clip(0, 1), 0.0)


class ConfidenceSequence:
    """Both sides, for a mean in [0, 1].

    A row with an outcome r in [0, 1] gives x = base + up·r + down·(1 − r), whose mean must be at
    most the one in question. With r and 1 − r swapped, it must be at most 1 less that.
    """

    def __init__(self) -> None:
        self._below = OneSidedSequence()
        self._above = OneSidedSequence()
        self.rows = 0

    def add(
        self, r: Array, up: Array, down: Array | float = 0.0, base: Array | float = 0.0
    ) -> None:
        """`r` is NaN where it is not known yet. Such a row counts as 0 on both sides."""
        self.rows += len(r)
        unknown = np.isnan(r)
        for bettor, share in ((self._below, r), (self._above, 1 - r)):
            least = most = base + up * share + down * (1 - share)
            if unknown.any():
                least = np.where(unknown, 0.0, least)
                most = np.where(unknown, base + np.maximum(up, down), least)
            bettor.bet(least, most)

    def mark(self) -> None:
        self._below.mark()
        self._above.mark()

    def bounds(self, error: float) -> tuple[Array, Array]:
        """At each mark. The chance that they ever miss the mean so far is at most `error`."""
        return self._below.lower(error / 2), 1 - self._above.lower(error / 2)
