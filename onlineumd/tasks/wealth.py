"""The accounts of a path of portfolios: wealth net of costs, turnover and drawdown."""

import numpy as np

from onlineumd._kernel.lanes import Array


def trades(weights: Array, relatives: Array) -> Array:
    """Each day's ‖p − held‖₁/2, where `held` is the day before's p after the market moved."""
    held = np.zeros_like(weights)
    grown = weights[:-1] * relatives[:-1]
    held[1:] = grown / grown.sum(axis=1, keepdims=True)
    return np.abs(weights - held).sum(axis=1) / 2


def net_losses(weights: Array, relatives: Array, cost: float) -> Array:
    """Minus the log of each day's ⟨p, x⟩·(1 − cost·trades)."""
    gross = -np.log(np.einsum("ij,ij->i", weights, relatives))
    return gross - np.log1p(-cost * trades(weights, relatives)) if cost else gross


@np.errstate(over="ignore")
def scores(weights: Array, relatives: Array, cost: float, years: float | None) -> dict[str, float]:
    """Turnover is the mean share traded in a day, after the first."""
    growth = np.append(0, -net_losses(weights, relatives, cost).cumsum())
    return {
        "wealth": float(np.exp(growth[-1])),
        "turnover": float(trades(weights, relatives)[1:].sum() / max(len(weights) - 1, 1)),
        "drawdown": float(0 - np.expm1((growth - np.maximum.accumulate(growth)).min())),
        "yearly_return": float(np.expm1(growth[-1] / years)) if years else np.nan,
    }


def buy_and_hold(relatives: Array, awake: Array, first: Array) -> Array:
    """What is left in an asset that ends goes to the others in proportion."""
    logs = np.vstack([0 * first, np.log(relatives[:-1]).cumsum(axis=0)])
    kept = (awake > 0) & (first > 0)
    kept[~kept.any(axis=1)] = awake[~kept.any(axis=1)] > 0
    logs = np.where(kept, logs, -np.inf)
    weights = np.exp(logs - logs.max(axis=1, keepdims=True))
    return weights / weights.sum(axis=1, keepdims=True)
