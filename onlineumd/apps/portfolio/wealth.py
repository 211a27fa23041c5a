"""What a path of portfolios earns: wealth net of costs, its risk, and the turnover.

A day's weights sum to 1, or are all 0 for cash, which earns nothing.
"""

import math

import numpy as np

from onlineumd._kernel.lanes import Array


def _gross(weights: Array, relatives: Array) -> Array:
    return np.where(weights.any(axis=1), np.einsum("ij,ij->i", weights, relatives), 1.0)


def trades(weights: Array, relatives: Array) -> Array:
    """Each day's ‖p − held‖₁/2, where `held` is the day before's p after the market moved."""
    held = np.zeros_like(weights)
    grown = weights[:-1] * relatives[:-1]
    totals = grown.sum(axis=1, keepdims=True)
    np.divide(grown, totals, out=held[1:], where=totals > 0)
    return np.abs(weights - held).sum(axis=1) / 2


@np.errstate(divide="ignore")
def net_losses(weights: Array, relatives: Array, cost: float) -> Array:
    """Minus the log of each day's ⟨p, x⟩·(1 − cost·trades). It is infinite if all is lost."""
    gross = -np.log(_gross(weights, relatives))
    return gross - np.log1p(-cost * trades(weights, relatives)) if cost else gross


def _risk(losses: Array, periods_per_year: float | None) -> dict[str, float]:
    """Of the days' net returns, up to any on which all was lost."""
    ruined = np.flatnonzero(np.isinf(losses))
    returns = np.expm1(-losses[: ruined[0] + 1] if len(ruined) else -losses)
    deviation = float(returns.std(ddof=1)) if len(returns) > 1 else math.nan
    scale = math.sqrt(periods_per_year or 1)
    sharpe = float(returns.mean()) / deviation if deviation > 1e-14 else math.nan
    return {"volatility": scale * deviation, "sharpe": scale * sharpe}


@np.errstate(over="ignore", invalid="ignore")
def scores(
    weights: Array, relatives: Array, cost: float, periods_per_year: float | None
) -> dict[str, float]:
    """Turnover is the mean share traded in a day, after the first."""
    losses = net_losses(weights, relatives, cost)
    growth = np.append(0, -losses.cumsum())
    yearly_growth = growth[-1] * (periods_per_year or math.nan) / len(weights)
    return {
        "wealth": float(np.exp(growth[-1])),
        "turnover": float(trades(weights, relatives)[1:].sum() / max(len(weights) - 1, 1)),
        "drawdown": float(0 - np.expm1((growth - np.maximum.accumulate(growth)).min())),
        "yearly_return": float(np.expm1(yearly_growth)),
        **_risk(losses, periods_per_year),
    }


def buy_and_hold(relatives: Array, awake: Array, first: Array) -> Array:
    """What is left in an asset that ends goes to the others in proportion."""
    logs = np.vstack([0 * first, np.log(relatives[:-1]).cumsum(axis=0)])
    kept = (awake > 0) & (first > 0)
    kept[~kept.any(axis=1)] = awake[~kept.any(axis=1)] > 0
    logs = np.where(kept, logs, -np.inf)
    weights = np.exp(logs - logs.max(axis=1, keepdims=True))
    return weights / weights.sum(axis=1, keepdims=True)
