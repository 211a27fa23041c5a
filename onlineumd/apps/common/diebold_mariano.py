"""Whether a difference in loss over one history is more than luck (Diebold and Mariano, 1995)."""

import math
from dataclasses import dataclass

import numpy as np

from onlineumd._kernel.lanes import Array

LEVEL = 0.05
FEWEST_PERIODS = 10
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Advantage:
    """Of a method over a benchmark."""

    gain: float  # The benchmark's total loss less the method's. It is 0 if that is only rounding.
    periods: int
    periods_ahead: int  # Those in which the method had the lower loss.
    p_value: float | None = None  # Two-sided. None if the periods are too few to tell.

    @property
    def is_significant(self) -> bool:
        return self.p_value is not None and self.p_value < LEVEL


def _p_value(gains: Array) -> float | None:
    """A t test on the mean, whose variance comes from the slowest cosine waves in the series.

    The usual count of waves is that of Lazarus, Lewis, Stock and Watson (2018). Where one period
    follows another closely, only the slower ones still show the variance of the mean.
    """
    from scipy.fft import dct
    from scipy.special import stdtr

    count = len(gains)
    centred = gains - gains.mean()
    if np.abs(centred).max() <= _ROUNDING * abs(gains.mean()):
        return 0.0
    correlation = centred[1:] @ centred[:-1] / (centred @ centred)
    cosines = int(min(0.4 * count ** (2 / 3), 0.1 * count * (1 - correlation)))
    if not cosines:
        return None
    variance = np.mean(dct(centred, norm="ortho")[1 : cosines + 1] ** 2)
    error = max(math.sqrt(variance / count), 1e-300)
    return float(2 * stdtr(cosines, -abs(gains.mean()) / error))


def advantage(losses: Array, benchmark: Array) -> Advantage | None:
    """From the two's losses in each period, in the order of time. None if any is infinite."""
    if not (np.isfinite(losses).all() and np.isfinite(benchmark).all()):
        return None
    gains = benchmark - losses
    rounding = _ROUNDING * (np.abs(losses) + np.abs(benchmark)).mean()
    if (np.abs(gains) <= rounding).all():
        return Advantage(0.0, len(gains), 0)
    p_value = _p_value(gains / np.abs(gains).max()) if len(gains) >= FEWEST_PERIODS else None
    return Advantage(float(gains.sum()), len(gains), int((gains > rounding).sum()), p_value)


def advantage_from_totals(rounds: Array, totals: Array, benchmark: Array) -> Advantage | None:
    """From running totals at the checkpoints. If those skip rounds, a period is several rounds."""
    horizon = int(rounds[-1])
    count = horizon // int(np.diff(rounds, prepend=0).max())
    ends = np.unique(np.searchsorted(rounds, np.linspace(0, horizon, count + 1)[1:] - 0.5))
    with np.errstate(invalid="ignore"):
        return advantage(np.diff(totals[ends], prepend=0), np.diff(benchmark[ends], prepend=0))
