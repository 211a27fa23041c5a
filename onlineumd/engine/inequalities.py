"""The inequalities that must hold on every path, up to rounding.

`curves` is a checkpoint's record, as in `agents/contracts.py`. Its entries are floats for one
replicate at one round, and otherwise arrays. NaN is where a learner has nothing to say.
"""

import math
from typing import Any

import numpy as np

from onlineumd.agents.contracts import (
    BOUND,
    ESTIMATED,
    EXCESS,
    LINEAR,
    LOSS,
    SHARP_BOUND,
    SHIFTING,
    SHIFTING_BOUND,
    SLACK,
)
from onlineumd.agents.setting import Claim

_BOUNDED = {"gradients": LINEAR, "members": LINEAR, "estimates": ESTIMATED}


def _or_else(value: Any, default: Any) -> Any:
    if isinstance(value, float):  # NumPy would take much of a live round's time.
        return default if math.isnan(value) else value
    return np.where(np.isnan(value), default, value)


def _is_finite(value: Any) -> Any:
    return abs(value) < math.inf


def rounding(loss: Any, regret: Any) -> Any:
    """The allowance for a learner that states none of its own."""
    return 1e-10 * (abs(loss) + abs(regret))


def within(regret: Any, curves: Any, slack: Any) -> Any:
    """Where regret ≤ sharp_bound ≤ bound. If one of the bounds is missing, the other is both."""
    sharp_bound = _or_else(curves[SHARP_BOUND], curves[BOUND])
    bound = _or_else(curves[BOUND], sharp_bound)
    return (regret <= sharp_bound + slack) & (sharp_bound <= bound + slack)


def allowance(curves: Any) -> Any:
    return _or_else(curves[SLACK], rounding(curves[LOSS], curves[LINEAR]))


def is_sound(claim: Claim | None, curves: Any) -> Any:
    """Where nothing has overflowed. An infinite bound is only useless, not wrong."""
    sound = _is_finite(curves[LOSS]) & _is_finite(curves[LINEAR])
    if claim in _BOUNDED:
        has_sharp_bound = curves[SHARP_BOUND] <= math.inf
        return sound & (has_sharp_bound | _is_finite(curves[BOUND]))
    return sound


def holds(claim: Claim | None, curves: Any, true_regret: Any = None) -> Any:
    """Where all that the learner claims of this path is right."""
    slack = allowance(curves)
    right = _or_else(curves[EXCESS], -math.inf) <= slack
    right &= _or_else(curves[SHIFTING] - curves[SHIFTING_BOUND], -math.inf) <= slack
    if claim in _BOUNDED:
        right &= within(curves[_BOUNDED[claim]], curves, slack)
    elif claim == "losses":
        regret = curves[LINEAR] if true_regret is None else true_regret
        slack = rounding(curves[LOSS], regret)
        right &= regret <= curves[BOUND] + slack
        right &= regret <= _or_else(curves[SHARP_BOUND], math.inf) + slack
    return right
