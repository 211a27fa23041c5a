"""A test of what judging an arm by its own rows assumes: that its mean is fixed.

If the mean moves with time, or with a context that the log leaves out, then an agent that favours
an arm in its good rows makes it look better than it is. A false alarm only costs width.
"""

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.tables.logs import Log

_LEVEL = 0.001  # Of each test. There are about ten.
_PERIODS = (2, 8, 32, 128)
_ROWS_PER_PERIOD = 20


def _is_large(statistic: float, degrees: int) -> bool:
    from scipy.special import chdtri

    return degrees > 0 and statistic > chdtri(degrees, _LEVEL)


class _Residuals:
    """Each outcome less its arm's mean, in units of that arm's standard deviation."""

    def __init__(self, arms: Array, outcomes: Array) -> None:
        self.arms, self.counts = arms, np.bincount(arms)
        centred = self.centred(outcomes)
        spreads = np.sqrt(self.sums(centred**2) / np.maximum(self.counts, 1))
        self.varies = spreads > 1e-9 * np.abs(outcomes).max()
        self.values = centred / np.where(self.varies, spreads, np.inf)[arms]

    def sums(self, values: Array) -> Array:
        return np.bincount(self.arms, values)

    def centred(self, values: Array) -> Array:
        return values - (self.sums(values) / np.maximum(self.counts, 1))[self.arms]

    def follow(self, covariate: Array) -> bool:
        """Whether they rise or fall with it, in all arms alike or in each in its own way."""
        centred = self.centred(covariate)
        scores, variances = self.sums(centred * self.values), self.sums(centred**2)
        tested = self.varies & (variances > 1e-9 * self.counts)
        if not tested.any():
            return False
        scores, variances = scores[tested], variances[tested]
        alike = _is_large(scores.sum() ** 2 / variances.sum(), 1)
        return alike or _is_large((scores**2 / variances).sum(), len(scores))

    def differ_between(self, periods: Array) -> bool:
        counts = np.bincount(periods, self.varies[self.arms])
        sums, filled = np.bincount(periods, self.values), counts > 0
        return _is_large((sums[filled] ** 2 / counts[filled]).sum(), int(filled.sum()) - 1)


def unsteadiness(log: Log, judged: int) -> str | None:
    """What the arms' outcomes change with in the first decisions, if anything."""
    rows = np.flatnonzero(~np.isnan(log.outcomes[:judged]))
    if not len(rows):
        return None
    residuals = _Residuals(log.arms[rows], log.outcomes[rows])
    counts = [count for count in _PERIODS if count * _ROWS_PER_PERIOD <= len(rows)]
    in_waves = (residuals.differ_between(rows * count // judged) for count in counts)
    if residuals.follow(rows / judged) or any(in_waves):
        return "time"
    if residuals.follow(np.log(log.propensities[rows])):
        return "its propensity, as if the choice had used a context"
    return None
