"""The Diebold–Mariano test as docs/applications-reference.md states it, in plain loops."""

import math
from statistics import fmean

from scipy import stats


def p_value(gains):
    n, mean = len(gains), fmean(gains)
    x = [gain - mean for gain in gains]
    r = sum(x[t] * x[t - 1] for t in range(1, n)) / sum(each**2 for each in x)
    m = math.floor(min(0.4 * n ** (2 / 3), 0.1 * n * (1 - r)))
    if m == 0:
        return None
    waves = [
        math.sqrt(2 / n) * sum(x[t] * math.cos(math.pi * j * (t + 0.5) / n) for t in range(n))
        for j in range(1, m + 1)
    ]
    return 2 * stats.t.sf(abs(mean) / math.sqrt(fmean(wave**2 for wave in waves) / n), m)
