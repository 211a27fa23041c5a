"""The inequalities that must hold on every path, up to rounding.

`curves` is a checkpoint's record, as in `agents/contracts.py`. Its entries are floats for one
replicate at one round, and otherwise arrays. NaN is where a learner has nothing to say, and
no comparison with it is true.
"""

import math
from collections.abc import Callable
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
from onlineumd.agents.theorem import Claim, Theorem

_BOUNDED = {"gradients": LINEAR, "members": LINEAR, "estimates": ESTIMATED}


def _is_finite(value: Any) -> Any:
    return abs(value) < math.inf


def _is_known(value: Any) -> Any:
    """Not NaN. A comparison serves arrays too, and is quicker than NumPy on a float."""
    return value <= math.inf


def rounding(loss: Any, regret: Any) -> Any:
    """The allowance for a learner that states none of its own."""
    return 1e-10 * (abs(loss) + abs(regret))


def allowance(curves: Any) -> Any:
    slack = curves[SLACK]
    if isinstance(slack, float) and not math.isnan(slack):  # NumPy would slow a live round.
        return slack
    return np.where(np.isnan(slack), rounding(curves[LOSS], curves[LINEAR]), slack)


def exceeds(regret: Any, curves: Any, slack: Any) -> Any:
    """Where regret ≤ sharp_bound ≤ bound fails. Either bound may be missing."""
    sharp_bound = curves[SHARP_BOUND]
    bound = curves[BOUND]
    in_a_step = (regret > sharp_bound + slack) | (sharp_bound > bound + slack)
    return in_a_step | (regret > bound + 2 * slack)


def is_sound(claim: Claim | None, curves: Any) -> Any:
    """Where nothing has overflowed. An infinite bound is only useless, not wrong."""
    sound = _is_finite(curves[LOSS]) & _is_finite(curves[LINEAR])
    if claim in _BOUNDED:
        has_regret = _is_known(curves[_BOUNDED[claim]])
        has_sharp_bound = _is_known(curves[SHARP_BOUND])
        return sound & has_regret & (has_sharp_bound | _is_finite(curves[BOUND]))
    return sound


def fails(claim: Claim | None, curves: Any, true_regret: Any = None) -> Any:
    """Where something that the learner claims of this path is wrong."""
    slack = allowance(curves)
    failed = (curves[EXCESS] > slack) | (curves[SHIFTING] > curves[SHIFTING_BOUND] + slack)
    if claim in _BOUNDED:
        failed |= exceeds(curves[_BOUNDED[claim]], curves, slack)
    elif claim == "losses":
        regret = curves[LINEAR] if true_regret is None else true_regret
        least = regret - rounding(curves[LOSS], regret)
        failed |= (least > curves[BOUND]) | (least > curves[SHARP_BOUND])
    return failed


def fails_on_losses(claim: Claim | None, curves: Any, true_regret: Any, rounds: Any) -> Any:
    """`fails`, or else where the regret on the losses exceeds a bound on their subgradients.

    A wrong subgradient shows in that.
    """
    failed = fails(claim, curves, true_regret)
    if claim in ("gradients", "members") and true_regret is not None:
        room = 1e-9 * (np.abs(curves[LOSS]) + np.abs(true_regret) + rounds)
        failed |= exceeds(true_regret, curves, allowance(curves) + room)
    return failed


def any_claim(test: Callable[..., Any], theorem: Theorem, curves: Any, *others: Any) -> Any:
    """One of the two tests above, on the theorem's claim and on any that it has inherited."""
    if theorem.inherited is None:
        return test(theorem.claim, curves, *others)
    own = np.array(curves)
    own[SHARP_BOUND] = math.nan
    inherited = np.array(curves)
    inherited[BOUND] = inherited[SHARP_BOUND]
    return test(theorem.claim, own, *others) | test(theorem.inherited, inherited, *others)
