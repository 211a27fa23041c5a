"""How often the test against the plain mean takes luck for more, and how often it finds a gain.

The differences in loss are a Gaussian autoregression. A gain is 3 standard errors of their mean.
"""

import numpy as np
from scipy import signal

from onlineumd._support.formats import aligned
from onlineumd.apps.common.diebold_mariano import advantage

HISTORIES = 4000
CORRELATIONS = (0, 0.5, 0.9, 0.97)
LENGTHS = (20, 200, 1000)
WARM_UP = 300


def share_found(gains: np.ndarray) -> str:
    tests = [advantage(np.zeros(len(each)), each) for each in gains]
    return f"{np.mean([bool(test and test.is_more_than_luck) for test in tests]):.1%}"


def main() -> None:
    rng, rows = np.random.default_rng(0), []
    for length in LENGTHS:
        for correlation in CORRELATIONS:
            shocks = rng.normal(size=(HISTORIES, WARM_UP + length))
            luck = signal.lfilter([1], [1, -correlation], shocks)[:, WARM_UP:]
            gain = 3 * luck.mean(axis=1).std()
            rows.append([length, correlation, share_found(luck), share_found(luck + gain)])
    print(aligned(["periods", "correlation", "false alarms", "gains found"], rows))


if __name__ == "__main__":
    main()
