"""The losses of a prediction, written once for online tasks and offline problems."""

import math

import numpy as np

from onlineumd._kernel.elementary import exp, log
from onlineumd._kernel.jit import compiled, kernel
from onlineumd._kernel.lanes import Array, Number, absolute, maximum, where

LINKS = ("squared", "absolute", "pinball", "hinge", "logistic", "log_wealth", "percentage")
SQUARED, ABSOLUTE, PINBALL, HINGE, LOGISTIC, LOG_WEALTH, PERCENTAGE = range(len(LINKS))


@kernel
def link(kind: int, quantile: float, prediction: Number, target: Number) -> tuple[Number, Number]:
    """The loss and its derivative in the prediction. Labels are ±1."""
    error = prediction - target
    margin = prediction * target
    sign = where(error > 0.0, 1.0, where(error < 0.0, -1.0, 0.0))
    if kind == SQUARED:
        return error * error, 2.0 * error
    if kind == ABSOLUTE:
        return absolute(error), sign
    if kind == PERCENTAGE:
        return absolute(error / target), sign / absolute(target)
    if kind == PINBALL:
        slope = sign * where(error > 0.0, 1.0 - quantile, quantile)
        return slope * error, slope
    if kind == HINGE:
        return maximum(0.0, 1.0 - margin), where(margin < 1.0, -target, 0.0)
    if kind == LOGISTIC:
        small = exp(-absolute(margin))
        total = 1.0 + small
        log1p = log(total) + (small - (total - 1.0)) / total
        return maximum(0.0, -margin) + log1p, -target * where(margin > 0.0, small, 1.0) / total
    return -log(prediction), -1.0 / prediction


@compiled
def link_rows(kind: int, quantile: float, predictions: Array, targets: Array, out: Array) -> None:
    """The losses go to out[0], and their derivatives to out[1]."""
    for row in range(len(targets)):
        out[0, row], out[1, row] = link(kind, quantile, predictions[row], targets[row])


def losses_of(kind: int, quantile: float, predictions: Array, targets: Array) -> Array:
    """Of arrays of any one shape. Where the target is NaN, the loss is 0."""
    out = np.empty((2, targets.size))
    link_rows(kind, quantile, predictions.ravel(), targets.ravel(), out)
    return np.where(np.isnan(targets), 0.0, out[0].reshape(targets.shape))


@compiled
def link_columns(kind: int, quantile: float, rows: Array, out: Array) -> None:
    """Each column's total, least and largest loss, as a forecast of the last column."""
    for t in range(len(rows)):
        target = rows[t, rows.shape[1] - 1]
        for k in range(out.shape[1]):
            loss = 0.0 if math.isnan(target) else link(kind, quantile, rows[t, k], target)[0]
            out[0, k] += loss
            out[1, k], out[2, k] = min(out[1, k], loss), max(out[2, k], loss)
