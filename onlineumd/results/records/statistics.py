"""Uncertainty over replicates, which are the first axis."""

import functools
import math
from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array


def standard_error(values: Array) -> Any:
    if len(values) < 2:
        return None
    unit = np.abs(values).max(axis=0) + 1e-300  # Squares of huge losses must not overflow.
    return ((values - values[0]) / unit).std(axis=0, ddof=1) * unit / math.sqrt(len(values))


@functools.cache
def student(degrees: int, level: float = 0.975) -> float:
    """A quantile of Student's distribution."""
    from scipy.special import stdtrit

    return float(stdtrit(degrees, level))


def half_width(values: Array) -> Any:
    """Half of the 95% confidence interval of the mean; 0 for a single replicate."""
    return student(len(values) - 1) * standard_error(values) if len(values) > 1 else 0 * values[0]
