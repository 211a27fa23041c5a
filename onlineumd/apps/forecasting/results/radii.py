"""The radius of a prediction interval, and the certificate of its coverage.

With miss rate a and errors s = |target − forecast|, the radius is b·exp(ηE):

- the base b is a normal quantile times a mixture of four running means of s;
- E = Σ (1[s > radius] − a), over the n known rows that had an interval;
- η = max(1/√(D(n + 1)), 0.05/D), where at most D rows have awaited their targets at once.

That is dual averaging on the pinball loss of z = ln(s/b). With Z₊ and Z₋ the extremes of 0 and
the z's, every path has Z₋/η − aD ≤ E ≤ Z₊/η + (1 − a)D, and radius ≤ b·exp(Z₊ + 1).
A blank or an error of 0 teaches nothing.
"""

import math
import statistics
from typing import NamedTuple

import numpy as np

from onlineumd._kernel.jit import compiled, kernel
from onlineumd._kernel.lanes import Array

_RATES = (1 / 2, 1 / 8, 1 / 32, 1 / 128)
_LARGEST_RATIO = 20.0  # One error costs a mean no more than this.
MEANS, LOSSES = range(2)
LOW, EXCESS, HIGH, FAILURES = range(4)


class TargetArrivals(NamedTuple):
    """For rows that come series by series, each in the order in which it was forecast."""

    starts: Array  # Each series' first row, and then the number of rows.
    order: Array  # The rows, as their targets arrive.
    arrived: Array  # For each row, how far `order` had got when it was forecast.
    depths: Array  # D, at each arrival.


def schedule_of(starts: Array, known_from: Array) -> TargetArrivals:
    """`known_from` is the first row that may use a row's target, or else its series' end."""
    rows = np.arange(len(known_from))
    series = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    order = np.argsort(known_from, kind="stable")
    arrived = np.searchsorted(known_from[order], rows, side="right")
    offsets = series * (len(rows) + 1)  # They restart the running maximum with each series.
    most_waiting = np.maximum.accumulate(rows + 1 - arrived + offsets) - offsets
    return TargetArrivals(starts, order, arrived, most_waiting[known_from[order] - 1])


@kernel
def _step(known: int, depth: int) -> float:
    return max(1.0 / math.sqrt(depth * (known + 1.0)), 0.05 / depth)


@kernel
def _mixture(state: Array) -> float:
    least = math.inf
    total = 0.0
    weighted = 0.0
    for k in range(len(_RATES)):
        least = min(least, state[LOSSES, k])
    for k in range(len(_RATES)):
        weight = math.exp(least - state[LOSSES, k])
        total += weight
        weighted += weight * state[MEANS, k]
    return weighted / total


@compiled
def _fill_scales(
    errors: Array, when: TargetArrivals, state: Array, used: Array, scales: Array
) -> None:
    """`used` keeps the means as they were when each row was forecast."""
    for series in range(len(when.starts) - 1):
        arrival = when.starts[series]
        count = 0
        scale = math.nan
        for k in range(len(_RATES)):
            state[MEANS, k] = state[LOSSES, k] = 0.0
        for t in range(when.starts[series], when.starts[series + 1]):
            while arrival < when.arrived[t]:
                row = when.order[arrival]
                depth = when.depths[arrival]
                arrival += 1
                if not errors[row] > 0.0:
                    continue
                count += 1
                for k in range(len(_RATES)):
                    if used[row, k] > 0.0:
                        ratio = min(errors[row] / used[row, k], _LARGEST_RATIO)
                        state[LOSSES, k] += math.log(used[row, k]) + ratio
                    rate = max(1.0 / count, _RATES[k] / depth)
                    state[MEANS, k] += rate * (errors[row] - state[MEANS, k])
                scale = _mixture(state)
            scales[t] = scale
            for k in range(len(_RATES)):
                used[t, k] = state[MEANS, k]


@compiled
def _fill_radii(
    errors: Array, when: TargetArrivals, miss: float, bases: Array, radii: Array
) -> None:
    for series in range(len(when.starts) - 1):
        arrival = when.starts[series]
        known = 0
        excess = 0.0
        depth = 1
        for t in range(when.starts[series], when.starts[series + 1]):
            while arrival < when.arrived[t]:
                row = when.order[arrival]
                depth = when.depths[arrival]
                arrival += 1
                if errors[row] > 0.0 and bases[row] > 0.0:
                    known += 1
                    excess += (1.0 if errors[row] > radii[row] else 0.0) - miss
            radii[t] = bases[t] * math.exp(_step(known, depth) * excess)


@compiled
def _certify(
    errors: Array,
    when: TargetArrivals,
    miss: float,
    bases: Array,
    radii: Array,
    certificates: Array,
) -> None:
    for series in range(len(when.starts) - 1):
        known = 0
        excess = 0.0
        least = 0.0
        most = 0.0
        for arrival in range(when.starts[series], when.starts[series + 1]):
            row = when.order[arrival]
            depth = when.depths[arrival]
            if not (errors[row] > 0.0 and bases[row] > 0.0):
                continue
            is_bounded = math.log(radii[row] / bases[row]) <= most + 1.0 + 1e-9
            known += 1
            excess += (1.0 if errors[row] > radii[row] else 0.0) - miss
            z = math.log(errors[row] / bases[row])
            least = min(least, z)
            most = max(most, z)
            low = least / _step(known, depth) - miss * depth
            high = most / _step(known, depth) + (1.0 - miss) * depth
            slack = 1e-9 * (high - low + known)
            if not (is_bounded and low - slack <= excess <= high + slack):
                certificates[series, FAILURES] += 1
            certificates[series, LOW] = low
            certificates[series, EXCESS] = excess
            certificates[series, HIGH] = high


def scales_of(errors: Array, when: TargetArrivals) -> Array:
    """The typical error as each row was forecast. NaN until an error above 0 is known."""
    scales = np.empty(len(errors))
    used = np.empty((len(errors), len(_RATES)))
    _fill_scales(errors, when, np.empty((2, len(_RATES))), used, scales)
    return scales


def bases_of(scales: Array, miss: float) -> Array:
    """The radii that would be right for normal errors."""
    return statistics.NormalDist().inv_cdf(1 - miss / 2) * math.sqrt(math.pi / 2) * scales


def radii_of(errors: Array, when: TargetArrivals, miss: float, bases: Array) -> Array:
    radii = np.empty(len(errors))
    _fill_radii(errors, when, miss, bases, radii)
    return radii


def certificate_of(
    errors: Array, when: TargetArrivals, miss: float, bases: Array, radii: Array
) -> Array:
    """For each series: LOW ≤ EXCESS ≤ HIGH at its end, and the arrivals at which a bound failed."""
    certificates = np.zeros((len(when.starts) - 1, 4))
    _certify(errors, when, miss, bases, radii, certificates)
    return certificates
