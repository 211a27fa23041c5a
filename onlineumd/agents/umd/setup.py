"""A regularizer on a domain, made ready for the UMD round."""

from typing import Any, cast

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support import arguments as check
from onlineumd.agents.compiled_agent import CompiledAgent
from onlineumd.agents.setting import Setting
from onlineumd.agents.theorem import Theorem
from onlineumd.agents.umd.bounds import SCALE, SLOTS
from onlineumd.agents.umd.round import Round
from onlineumd.agents.umd.rules import as_rule, require_mirror
from onlineumd.agents.umd.schedule import ADAPTIVE, step_schedule
from onlineumd.agents.umd.steps import Constants, StepSizes
from onlineumd.errors import InputError
from onlineumd.geometry.base import Domain, dimension_of
from onlineumd.geometry.contracts import RoundGeometry
from onlineumd.geometry.projections.entropy import Softmax
from onlineumd.geometry.projections.shortcuts import NoShortcut, SoftmaxStep
from onlineumd.geometry.regularizers import (
    Regularizer,
    as_regularizer,
    natural_regularizer,
)


class ProxSetup:
    """A regularizer on a domain, with its first dual point θ₁ and its largest divergence D."""

    def __init__(self, regularizer: Any, domain: Domain, start: Any, rule: Any) -> None:
        chosen = natural_regularizer(domain) if regularizer is None else regularizer
        self.regularizer: Regularizer = as_regularizer(chosen)
        self.domain = domain
        self.geometry = self.regularizer._compiled_geometry(domain)
        require_mirror(self.regularizer, rule)
        self.rule = as_rule(rule)
        self.theta: Array = np.zeros(dimension_of(domain))
        if start is not None:
            point = check.point("start", start, dimension_of(domain))
            if not domain._contains_to_rounding(point):
                raise InputError(f"start must be a point of the domain {domain}, not {point}")
            self.theta = self.regularizer._dual_point(domain._rounded_into(point.astype(float)))
        self.max_divergence = self.regularizer._max_divergence(domain, self.theta)

    def conjugate(self, theta: Array) -> float:
        """h*(θ)"""
        x = np.asarray(self.regularizer.project(theta, self.domain))
        return float(theta @ x - self.regularizer.value(x))

    def constants(self, gradient: float | None, setting: Setting, arms: int = 1) -> Constants:
        """A bandit's regret grows with `arms` + lag, so for it the lag is divided by `arms`."""
        modulus = float(self.regularizer.modulus)
        return Constants(
            modulus, self.max_divergence, gradient, setting.horizon, setting.timing.lag / arms
        )

    def compiled(
        self, sizes: StepSizes, setting: Setting, *, one_arm: Array | None = None
    ) -> CompiledAgent:
        if sizes.step_kind == ADAPTIVE and not self.domain.bounded:
            raise InputError("the adaptive step starts out infinite, so it needs a bounded domain")
        totals = setting.zeros(SLOTS)
        totals[SCALE] = sizes.scale
        shortcut: NoShortcut | SoftmaxStep = NoShortcut()
        if isinstance(self.geometry, Softmax):
            shortcut = SoftmaxStep(
                one_arm=np.zeros(1, np.int64) if one_arm is None else one_arm,
                sets_step=int(sizes.step_kind == ADAPTIVE),
            )
        dual, action, theta, trial = setting.zeros(4, setting.n)
        umd_round = Round(
            geometry=cast(RoundGeometry, self.geometry),
            shortcut=shortcut,
            comparator=self.domain._compiled_comparator(setting.width),
            schedule=step_schedule(sizes.rate, sizes.falls, self.rule, setting.horizon),
            modulus=float(self.regularizer.modulus),
            max_divergence=self.max_divergence,
            numerator=float(sizes.numerator),
            step_kind=sizes.step_kind,
            start=self.theta,
            totals=totals,
            dual=dual,
            action=action,
            theta=theta,
            trial=trial,
        )
        state = {"dual": umd_round.dual, "action": umd_round.action, "totals": totals}
        state["rounds"] = umd_round.schedule.rounds
        theorem = Theorem("gradients", norm=self.regularizer.norm)
        return CompiledAgent.of(umd_round, state, theorem=theorem, umd_round=umd_round)
