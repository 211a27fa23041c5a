"""A test of what judging an arm by its own rows assumes: that its mean is fixed.

If the mean moves with time, or with a context that the log leaves out, then an agent that favours
an arm in its good rows makes it look better than it is. A false alarm only costs width.
"""

from collections.abc import Iterator

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.apps.live.logs.reader import Log

_LEVEL = 0.001  # Of each test. There are eight.
_PERIODS = (2, 8, 32, 128)
_ROWS_PER_PERIOD = 20
_OUTCOME, _TIME, _PROPENSITY = range(3)


def _is_large(statistic: float, degrees: int) -> bool:
    from scipy.special import chdtri

    return degrees > 0 and statistic > chdtri(degrees, _LEVEL)


class _ArmMoments:
    """Each arm's means and covariances of the outcome, the time and the log of the propensity."""

    def __init__(self, log: Log, judged: int) -> None:
        self._log = log
        self._judged = judged
        width = len(log.names)
        self.counts = np.zeros(width)
        self.means = np.zeros((3, width))
        for arms, values in self.blocks():
            self.counts += np.bincount(arms, minlength=width)
            self.means += [np.bincount(arms, each, width) for each in values]
        self.means /= np.maximum(self.counts, 1)
        self.squares, self.products = np.zeros((2, 3, width))  # The products are with the outcome.
        for arms, values in self.blocks():
            centred = values - self.means[:, arms]
            self.squares += [np.bincount(arms, each**2, width) for each in centred]
            self.products += [
                np.bincount(arms, each * centred[_OUTCOME], width) for each in centred
            ]
        spreads = np.sqrt(self.squares / np.maximum(self.counts, 1))
        self.varies = spreads > 1e-9 * np.abs(self.means)
        self.units = np.where(self.varies[_OUTCOME], spreads[_OUTCOME], np.inf)

    def blocks(self) -> Iterator[tuple[Array, Array]]:
        """The arms and the three values of the judged rows that have an outcome."""
        log = self._log
        for block in log.in_blocks(log.answered):
            rows = block[block < self._judged]
            values = log.outcomes[rows], rows / self._judged, np.log(log.propensities[rows])
            yield log.arms[rows], np.array(values)

    def follow(self, covariate: int) -> bool:
        """Whether outcomes rise or fall with it, in all arms alike or in each in its own way."""
        tested = self.varies[_OUTCOME] & self.varies[covariate]
        if not tested.any():
            return False
        scores = (self.products[covariate] / self.units)[tested]
        variances = self.squares[covariate, tested]
        alike = _is_large(scores.sum() ** 2 / variances.sum(), 1)
        return alike or _is_large((scores**2 / variances).sum(), len(scores))

    def differ_between_periods(self) -> bool:
        """Whether the outcomes, less their arms' means, differ between periods of some length."""
        finest = max(_PERIODS)
        counts, sums = np.zeros((2, finest))
        for arms, values in self.blocks():
            periods = (values[_TIME] * finest).astype(int)
            residuals = (values[_OUTCOME] - self.means[_OUTCOME, arms]) / self.units[arms]
            counts += np.bincount(periods, self.varies[_OUTCOME, arms], finest)
            sums += np.bincount(periods, residuals, finest)
        for number in (each for each in _PERIODS if each * _ROWS_PER_PERIOD <= counts.sum()):
            sizes, totals = (each.reshape(number, -1).sum(axis=1) for each in (counts, sums))
            filled = sizes > 0
            if _is_large((totals[filled] ** 2 / sizes[filled]).sum(), int(filled.sum()) - 1):
                return True
        return False


def nonstationarity(log: Log, judged: int) -> str | None:
    """What the arms' outcomes change with in the first decisions, if anything."""
    moments = _ArmMoments(log, judged)
    if moments.follow(_TIME) or moments.differ_between_periods():
        return "time"
    if moments.follow(_PROPENSITY):
        return "its propensity, as if the choice had used a context"
    return None
