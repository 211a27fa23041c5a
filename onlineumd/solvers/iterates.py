"""UMD iterates in the paper's form, played by the online loop.

The paper's update, θ − γ·f′, is the online round with step 1 on the loss γ·f′. Iterates are
snapshots of the compiled agent, so that a method can try a step and take it back.
"""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from onlineumd._kernel.elementary import EPSILON
from onlineumd._kernel.lanes import Array
from onlineumd.agents.full_information.umd import UMD
from onlineumd.agents.setting import Setting
from onlineumd.agents.umd.rules import as_rule, require_mirror
from onlineumd.agents.umd.schedule import tabulated
from onlineumd.agents.umd.steps import Constants
from onlineumd.engine.episode import Episode
from onlineumd.geometry.base import Domain
from onlineumd.geometry.regularizers import Regularizer
from onlineumd.solvers.oracle import Oracle, Point, curvature, euclidean_norm

_MOST_HALVINGS = 100


@dataclass(frozen=True, eq=False)
class Iterate:
    x: Array
    dual: Array  # θ − θ₁
    totals: Array


class UMDStepper:
    """What a method works with: the oracle, the UMD step, and the constants of the theorems."""

    def __init__(
        self,
        oracle: Oracle,
        domain: Domain,
        regularizer: Regularizer,
        rule: Any,
        start: Any,
        iterations: int,
    ) -> None:
        self.oracle = oracle
        self.regularizer = regularizer
        self.iterations = iterations
        require_mirror(regularizer, rule)
        agent = UMD(regularizer, "da", 1.0, start=start)
        self._rule = as_rule(rule)
        self._episode = Episode(agent, Setting(domain=domain), None, np.zeros(0))
        self._episode.begin()
        self._umd_round = self._episode.compiled.umd_round
        self.modulus = float(regularizer.modulus)
        self.max_divergence = float(self._umd_round.max_divergence)
        self.width = math.sqrt(
            2 * self.max_divergence / self.modulus
        )  # No comparator is farther from x₁.
        self.first = self._snapshot()

    def _snapshot(self) -> Iterate:
        compiled = self._umd_round
        return Iterate(compiled.action.copy(), compiled.dual.copy(), compiled.totals.copy())

    def alpha(self, t: int) -> float:
        return float(np.ravel(tabulated(self._rule, np.array([t])))[0])

    def move(self, iterate: Iterate, step: float, gradient: Array, alpha: float) -> Iterate:
        """(x, θ) ← Prox(θ − step·gradient), with the rule α."""
        compiled = self._umd_round
        compiled.action[:] = iterate.x
        compiled.dual[:] = iterate.dual
        compiled.totals[:] = iterate.totals
        compiled.schedule.alphas[0] = alpha
        self._episode.play((step * gradient)[np.newaxis])
        return self._snapshot()

    def finite_move(
        self, iterate: Iterate, step: float, gradient: Array, alpha: float
    ) -> tuple[float, Iterate]:
        """`move`, with the step halved until the objective is finite there. Returns that step."""
        for _ in range(_MOST_HALVINGS):
            there = self.move(iterate, step, gradient, alpha)
            if self.oracle.problem._is_known or self.oracle.trial(there.x):
                return step, there
            step /= 2
        return step, iterate

    def relax(self, iterate: Iterate, alpha: float) -> Iterate:
        """The same x, with θ moved towards ∇F(x)."""
        moved = self.move(iterate, 0.0, iterate.x, alpha)
        return Iterate(iterate.x, moved.dual, moved.totals)

    def at(self, x: Array) -> Iterate:
        """Start afresh from a point, or from as near to it as the regularizer has a gradient."""
        if self.regularizer.norm == 1:
            x = x + 1e-12 * (self.first.x - x)
        return self.move(
            self.first, 1.0, self._umd_round.start - self.regularizer._dual_point(x), 0.0
        )

    def norm(self, move: Array) -> float:
        return float(np.linalg.norm(move, self.regularizer.norm))

    def dual_norm(self, gradient: Array) -> float:
        return (
            float(np.abs(gradient).max())
            if self.regularizer.norm == 1
            else euclidean_norm(gradient)
        )

    def divergence(self, new: Iterate, old: Iterate) -> float:
        """D_h(new.x, old.x; old.θ), rounded in its favour."""
        theta = self._umd_round.start + old.dual
        value = self.regularizer.value
        ends = value(new.x), value(old.x)
        size = abs(ends[0]) + abs(ends[1]) + float(np.abs(theta) @ np.abs(old.x))
        return ends[0] - ends[1] - float(theta @ (new.x - old.x)) + 8 * EPSILON * size

    def descends(self, step: float, new: Iterate, old: Iterate) -> bool:
        """The condition of the 1/T theorem: γ·D_f(new, old) ≤ D_h(new, old; θ)."""
        return step * curvature(self.oracle(new.x), self.oracle(old.x)) <= self.divergence(new, old)

    @functools.cached_property
    def safe_step(self) -> float | None:
        """μ/L, with which every step descends."""
        smoothness = self.oracle.problem._smoothness(self.regularizer.norm)
        return self.modulus / smoothness if smoothness else None

    def long_step(self, point: Point) -> float:
        """A first guess, long enough to cross the domain."""
        return self.modulus * self.width / (self.dual_norm(point.gradient) or 1.0)

    def constants(self) -> Constants:
        bound = self.oracle.problem._gradient_bound(self.regularizer.norm, self.oracle.domain)
        return Constants(self.modulus, self.max_divergence, bound, self.iterations)
