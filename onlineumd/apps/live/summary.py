"""The summary of a live agent."""

from typing import Any

import numpy as np

from onlineumd._support.formats import plain
from onlineumd.agents import contracts as curve
from onlineumd.apps.live.service import Service
from onlineumd.results.records.verdict import Verdict


def summary_of(service: Service, pending: int) -> dict[str, Any]:
    tracker = service.stepper.tracker
    compiled = service.compiled
    curves = tracker.curves[0].copy()
    claim = compiled.theorem.claim
    if claim and not service.played:
        curves[curve.ESTIMATED : curve.SLACK] = 0
    if claim == "members":  # Those are no bounds on its regret.
        curves[[curve.SHARP_BOUND, curve.BOUND]] = np.nan
    summary = {
        "name": service.agent._label,
        "rounds": service.played,
        "loss": curves[curve.LOSS],
        "regret": None if service.agent._is_bandit else curves[curve.LINEAR],
        "estimated_regret": curves[curve.ESTIMATED] if claim == "estimates" else None,
        "sharp_bound": curves[curve.SHARP_BOUND],
        "bound": curves[curve.BOUND],
        "shifting_regret": curves[curve.SHIFTING],
        "shifting_bound": curves[curve.SHIFTING_BOUND],
        **Verdict(claim, service.counts["violations"]).summary(),
    }
    if compiled.pulls.count:
        pulls = (compiled.pulls.count * tracker.pulls).round()
        summary["pulls"] = dict(zip(service.arms.everyone, pulls, strict=True))
        summary |= {"pending": pending, "expired": service.counts["expired"]}
    return dict(plain(summary))
