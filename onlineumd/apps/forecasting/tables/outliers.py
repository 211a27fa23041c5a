"""Forecasts that are probably mistakes, such as one in other units.

A forecast is an outlier if it is ten times further from all the others than they are apart, or ten
times further from its own last one than it has ever moved. It must also be ten times its largest
error so far away, and not be borne out by its target.
"""

import math

import numpy as np

from onlineumd._kernel.jit import compiled, kernel
from onlineumd._kernel.lanes import Array
from onlineumd._support.notes import note
from onlineumd.apps.forecasting.tables.panel import Panel
from onlineumd.errors import brief

_FAR = 10.0
_SEASONED = 3  # With fewer rows than this, an expert has no past to go by.
_MOST_NOTED = 5
SOUND, UNLIKE_OTHERS, UNLIKE_ITSELF = range(3)
LAST, LARGEST_MOVE, LARGEST_ERROR, ROWS = range(4)  # What is kept of each expert in a series.
_WHY = {UNLIKE_OTHERS: "far from all the others", UNLIKE_ITSELF: "far from its own past"}


@kernel
def _is_off(forecast: float, reference: float, scale: float, target: float) -> bool:
    distance = abs(forecast - reference)
    return distance > _FAR * scale > 0.0 and not abs(forecast - target) < 0.5 * distance


@kernel
def _others(forecasts: Array, t: int, k: int) -> tuple[float, float, int]:
    """Their least, their largest, and their number."""
    least = math.inf
    largest = -math.inf
    count = 0
    for j in range(forecasts.shape[1]):
        if j != k and not math.isnan(forecasts[t, j]):
            least = min(least, forecasts[t, j])
            largest = max(largest, forecasts[t, j])
            count += 1
    return least, largest, count


@kernel
def _stands_apart(
    forecasts: Array, t: int, k: int, past: Array, target: float, last: float
) -> bool:
    """It is the others that are off, if they are further from the `last` target."""
    forecast = forecasts[t, k]
    least, largest, count = _others(forecasts, t, k)
    nearest = min(max(forecast, least), largest)
    if count < (2 if math.isnan(last) else 1) or abs(forecast - last) <= abs(nearest - last):
        return False
    scale = max(largest - least, past[LARGEST_ERROR, k], 0.01 * abs(nearest))
    if past[ROWS, k] < _SEASONED:
        scale = max(scale, 0.5 * abs(nearest))
        for j in range(forecasts.shape[1]):
            scale = max(scale, past[LARGEST_ERROR, j])
    return _is_off(forecast, nearest, scale, target)


@kernel
def _jumps(forecast: float, k: int, past: Array, target: float) -> bool:
    scale = max(past[LARGEST_MOVE, k], past[LARGEST_ERROR, k], 0.05 * abs(past[LAST, k]))
    return past[ROWS, k] >= _SEASONED and _is_off(forecast, past[LAST, k], scale, target)


@kernel
def _remember(forecast: float, k: int, past: Array, target: float) -> None:
    if past[ROWS, k] > 0:
        past[LARGEST_MOVE, k] = max(past[LARGEST_MOVE, k], abs(forecast - past[LAST, k]))
    if not math.isnan(target):
        past[LARGEST_ERROR, k] = max(past[LARGEST_ERROR, k], abs(forecast - target))
    past[LAST, k] = forecast
    past[ROWS, k] += 1


@compiled
def judge_rows(forecasts: Array, targets: Array, rows: Array, past: Array, verdicts: Array) -> None:
    """These rows of one series, in order. `past` has a last column for its latest target."""
    experts = forecasts.shape[1]
    for i in range(len(rows)):
        t = rows[i]
        last = past[LAST, experts] if past[ROWS, experts] > 0 else math.nan
        least, largest, _ = _others(forecasts, t, -1)
        for k in range(experts):
            forecast = forecasts[t, k]
            is_outermost = forecast <= least or forecast >= largest
            if is_outermost and _stands_apart(forecasts, t, k, past, targets[t], last):
                verdicts[t, k] = UNLIKE_OTHERS
            elif _jumps(forecast, k, past, targets[t]):
                verdicts[t, k] = UNLIKE_ITSELF
        for k in range(experts):
            if verdicts[t, k] == SOUND and not math.isnan(forecasts[t, k]):
                _remember(forecasts[t, k], k, past, targets[t])
        if not math.isnan(targets[t]):
            _remember(targets[t], experts, past, math.nan)


def new_past(experts: int) -> Array:
    return np.zeros((4, experts + 1))


def _trusted(panel: Panel) -> Array:
    if panel.confidences is None:
        return np.ascontiguousarray(panel.forecasts)
    return np.ascontiguousarray(np.where(panel.confidences > 0, panel.forecasts, np.nan))


def outlier_warnings(panel: Panel, past: Array | None = None) -> dict[int, str]:
    """A warning for each row that has one. A single series may go on from a `past`, and move it."""
    forecasts = _trusted(panel)
    targets = np.ascontiguousarray(panel.targets)
    verdicts = np.zeros(forecasts.shape, np.int8)
    for rows in panel.keys.rows_of_each_series():
        own_past = new_past(forecasts.shape[1]) if past is None else past
        judge_rows(forecasts, targets, rows, own_past, verdicts)
    if not verdicts.any():
        return {}
    warnings = {}
    names = panel.experts
    for row in np.flatnonzero(verdicts.any(axis=1)).tolist():
        first, *more = np.flatnonzero(verdicts[row]).tolist()
        why = _WHY[verdicts[row, first]]
        text = f"{brief(names[first])} forecasts {forecasts[row, first]:g}, {why}"
        warnings[row] = f"{text} ({len(more)} more in this row)" if more else text
    return warnings


def note_outliers(panel: Panel, warnings: dict[int, str], pending: Array) -> None:
    """Each one among the `pending` rows, and the first of the others."""
    ahead = [row for row in warnings if pending[row]]
    behind = [row for row in warnings if not pending[row]]
    for row in ahead[:_MOST_NOTED]:
        note(panel.place(row), f"{warnings[row]}. Check it before you use this row's forecast")
    if len(ahead) > _MOST_NOTED:
        note(panel.origin, f"{len(ahead) - _MOST_NOTED} more new rows have such a forecast")
    if behind:
        count = f", with {len(behind) - 1} more like it" if len(behind) > 1 else ""
        note(panel.place(behind[0]), f"{warnings[behind[0]]}. It counts in the errors{count}")
