"""Prediction intervals around an agent's forecasts, and how they did."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support import arguments as check
from onlineumd.apps.forecasting.results import radii
from onlineumd.errors import InputError


def checked_levels(levels: Any) -> list[float]:
    """In percent, rising."""
    found = {check.number("an interval's level", each) for each in np.ravel(levels).tolist()}
    for level in found:
        if not 1 <= level <= 99.9999:
            raise InputError(f"an interval's level is in percent, such as 90, not {level:g}")
    return sorted(found)


@dataclass(frozen=True, eq=False)
class Interval:
    """One level's. The arrays have an entry for each row, which is NaN where there is none."""

    level: float
    forecasts: Array
    radii: Array
    errors: Array
    certificates: Array  # A row for each series, from `radii.certificate_of`.

    @property
    def low(self) -> Array:
        return self.forecasts - self.radii

    @property
    def high(self) -> Array:
        return self.forecasts + self.radii

    @property
    def scored(self) -> Array:
        """Whether a row had both an interval and a target."""
        return ~np.isnan(self.errors) & ~np.isnan(self.radii)

    @property
    def covered(self) -> Array:
        return self.errors <= self.radii

    @property
    def checked(self) -> int:
        """The rows that the certificate counts."""
        return int((self.errors[self.scored] > 0).sum())

    @property
    def violations(self) -> int:
        return int(self.certificates[:, radii.FAILURES].sum())

    def summary(self, pending: Array) -> dict[str, Any]:
        errors = self.errors[self.scored]
        sizes = self.radii[self.scored]
        scores = 2 * sizes + 2 / (1 - self.level / 100) * np.maximum(errors - sizes, 0)
        rows = len(errors)
        totals = self.certificates.sum(axis=0)
        verdict = "held" if self.checked else "none"
        return {
            "level": self.level,
            "rows": rows,
            "coverage": (errors <= sizes).mean() if rows else None,
            "score": scores.mean() if rows else None,
            "width": 2 * sizes.mean() if rows else None,
            "low": self.low[pending],
            "high": self.high[pending],
            "certificate": "failed" if self.violations else verdict,
            "violations": self.violations,
            "excess_misses": totals[radii.EXCESS],
            "excess_bounds": [totals[radii.LOW], totals[radii.HIGH]],
        }


def intervals_of(
    forecasts: Array, targets: Array, series: Array, known_from: Array, levels: Sequence[float]
) -> list[Interval]:
    """Each series has intervals of its own. They are sorted so that no two levels cross.

    `series` numbers each row's series, and `known_from` is the first row that may use its target.
    """
    errors = np.abs(targets - forecasts)
    errors[errors <= 1e-13 * np.abs(targets)] = 0  # What mixing equal forecasts leaves.
    rows = np.argsort(series, kind="stable")
    stride = len(series) + 1
    places = series[rows] * stride + rows
    when = radii.schedule_of(
        starts=np.append(0, np.bincount(series).cumsum()),
        known_from=np.searchsorted(places, series[rows] * stride + known_from[rows]),
    )
    ordered = errors[rows]
    scales = radii.scales_of(ordered, when)
    tracked = np.empty((len(levels), len(rows)))
    all_certificates = []
    for sizes, level in zip(tracked, levels, strict=True):
        miss = 1 - level / 100
        bases = radii.bases_of(scales, miss)
        found = radii.radii_of(ordered, when, miss, bases)
        all_certificates.append(radii.certificate_of(ordered, when, miss, bases, found))
        sizes[rows] = found
    shown = zip(levels, np.sort(tracked, axis=0), all_certificates, strict=True)
    return [
        Interval(level, forecasts, sizes, errors, certificates)
        for level, sizes, certificates in shown
    ]
