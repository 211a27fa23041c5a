"""What a log can support: the outcomes' range, the rows to judge by, and the kind of sequence."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support.notes import note
from onlineumd.apps.evaluation.policies import Policy
from onlineumd.apps.evaluation.stationarity import nonstationarity
from onlineumd.apps.live.logs.reader import Log
from onlineumd.errors import InputError

FEW_ARMS = 10


class Design(NamedTuple):
    ends: tuple[float, float]
    judged: int  # The sequences end after so many decisions.
    is_random: bool
    by_own_rows: bool  # Whether arms are judged by their own rows, rather than by weights.

    def scaled(self, outcomes: Array) -> Array:
        low, high = self.ends
        return ((outcomes - low) / (high - low)).clip(0, 1)


def _ends(log: Log, given: tuple[float, float] | None) -> tuple[float, float]:
    lowest, highest = float(np.nanmin(log.outcomes)), float(np.nanmax(log.outcomes))
    if ends := given or log.ends:
        slack = 1e-6 * (ends[1] - ends[0])
        if not (ends[0] < ends[1] and ends[0] - slack <= lowest <= highest <= ends[1] + slack):
            raise InputError(
                f"{log.origin} has a {log.measure} from {lowest:g} to {highest:g}, which does not"
                f" fit the range {ends[0]:g} to {ends[1]:g}"
            )
        return ends
    if lowest >= 0 and highest <= 1:
        lowest, highest = 0.0, 1.0
    elif lowest == highest:
        lowest, highest = min(lowest, 0.0), max(highest, 0.0)
    note(
        log.origin,
        f"took every {log.measure} to be from {lowest:g} to {highest:g}, as in the data, and the"
        f" bounds rest on that; --range or {log.measure}_range= overrides it",
    )
    return lowest, highest


def _judged(log: Log, ends: tuple[float, float]) -> int:
    """The count of decisions that promises the narrowest sequences, which hold at any count.

    Each one with no outcome yet counts as the worst case, so the latest are often best left out.
    """
    if len(log.answered) == len(log):
        return len(log)
    counts = np.arange(1, len(log) + 1)
    spread = np.nanstd(log.outcomes) / (ends[1] - ends[0])
    widths = (np.isnan(log.outcomes).cumsum() + 20) / counts + 6 * spread / np.sqrt(counts)
    return int(widths.argmin()) + 1


def _is_random(log: Log) -> bool:
    """Or it never had a choice."""
    has_choice = (log.offers.sets.sum(axis=1) > 1)[log.offers.codes]
    return bool((log.propensities < 1).any() or not has_choice.any())


def _has_fixed_chances(log: Log) -> bool:
    lowest = np.full(len(log.names), math.inf)
    highest = np.zeros(len(log.names))
    np.minimum.at(lowest, log.arms, log.propensities)
    np.maximum.at(highest, log.arms, log.propensities)
    return bool((highest <= lowest * (1 + 1e-6)).all() and (highest < 1).all())


def _suits_own_rows(log: Log, policies: Sequence[Policy], is_random: bool) -> bool:
    """They need no propensity, but the choice of an arm must not have depended on the visitor."""
    if log.contexts.keys and not _has_fixed_chances(log):
        return False
    if not is_random:  # Only our own log shows that the agent saw no context.
        return log.ids is not None
    others = [policy for policy in policies if policy.arm is None]
    few = not others or len(log.names) <= FEW_ARMS
    return len(policies) - len(others) > 1 and few and all(each.is_uniform for each in others)


def design_for(log: Log, policies: Sequence[Policy], given: tuple[float, float] | None) -> Design:
    ends = _ends(log, given)
    is_random = _is_random(log)
    design = Design(ends=ends, judged=_judged(log, ends), is_random=is_random, by_own_rows=False)
    if not _suits_own_rows(log, policies, is_random):
        return design
    if cause := nonstationarity(log, design.judged):
        note(
            log.origin,
            f"an arm's {log.measure} changes with {cause}, so its own average could mislead. The"
            " sequences use the propensities instead, and are wider",
        )
    return design._replace(by_own_rows=not cause)
