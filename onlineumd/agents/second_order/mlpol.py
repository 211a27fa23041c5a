"""ML-Poly: weights R₊/S, where R = Σr, and S = Σr² + the largest r² of any expert.

Certificate: Σ (R₊)²/S ≤ C, so R ≤ √(C·S). Each round adds to C the lesser of Σ r²/S_old and
Σ r²/(S_new − S_old). With stale weights, the first gains 2⟨R₊/S, r⟩.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from onlineumd._kernel.elementary import ratio
from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Number, Vector, maximum, minimum, sqrt, where
from onlineumd._kernel.reductions import summed, sup_norm
from onlineumd._kernel.vectors import fill
from onlineumd.agents.base import BuiltInAgent
from onlineumd.agents.compiled_agent import CompiledAgent
from onlineumd.agents.contracts import BOUND, EXCESS, SHARP_BOUND, SLACK
from onlineumd.agents.second_order.excess import excess, require_plain_simplex
from onlineumd.agents.setting import Setting
from onlineumd.agents.theorem import Theorem

BUDGET, PEAK, NOISE = range(3)  # C, the largest r², and the summed rounding.


@kernels
class MLPolKernel(NamedTuple):
    stale: bool
    rounds: Vector
    totals: Vector
    regrets: Vector
    variances: Vector
    latest: Vector
    action: Vector

    def begin(self) -> None:
        fill(self.action, 1.0 / len(self.action))

    def learn(self, loss: Vector, incurred: Number) -> None:
        totals = self.totals
        r = self.latest
        w = self.action
        totals[NOISE] += excess(r, loss, incurred)
        top = sup_norm(r)
        peak = maximum(top * top, totals[PEAK])
        totals[BUDGET] += self.budget_for(r, peak)
        totals[PEAK] = peak
        for i in range(len(r)):
            self.regrets[i] += r[i]
            self.variances[i] += r[i] * r[i]
            ahead = where(self.regrets[i] > totals[NOISE], self.regrets[i], 0.0)
            # √peak keeps the ratio free of units.
            w[i] = ratio(ahead * sqrt(peak), self.variances[i] + peak)
        total = summed(w)
        for i in range(len(w)):
            w[i] = where(total > 0.0, w[i] / total, 1.0 / len(w))
        self.rounds[0] += 1

    def budget_for(self, r: Vector, peak: Number) -> Number:
        """What the round adds to the certificate's C. The fields are still those from before it."""
        former_peak = self.totals[PEAK]
        by_old_scale = by_growth = 0.0 * peak
        for i in range(len(r)):
            square = r[i] * r[i]
            scale = self.variances[i] + former_peak
            gain = square
            if self.stale != 0:
                gain = square + 2.0 * maximum(self.regrets[i], 0.0) * r[i]
            by_old_scale += where(square > 0.0, where(scale > 0.0, gain / scale, math.inf), 0.0)
            by_growth += where(square > 0.0, square / (square + (peak - former_peak)), 0.0)
        return minimum(by_old_scale, by_growth)

    def write_bounds(self, comparator: Vector, bounds: Vector) -> None:
        bound = potential = widest = 0.0 * comparator[0]
        budget = maximum(self.totals[BUDGET], 0.0)
        for i in range(len(comparator)):
            scale = self.variances[i] + self.totals[PEAK]
            ahead = maximum(self.regrets[i], 0.0)
            bound += comparator[i] * sqrt(budget * scale)
            potential += ratio(ahead * ahead, scale)
            widest = maximum(scale, widest)
        bounds[SHARP_BOUND] = bounds[BOUND] = bound
        bounds[EXCESS] = (sqrt(potential) - (1.0 + 1e-9) * sqrt(budget)) * sqrt(widest)
        bounds[SLACK] = (4 + self.rounds[0]) * self.totals[NOISE] + 1e-130


class MLPol(BuiltInAgent):
    """ML-Poly: polynomial weights with a rate for each expert, and no parameters.

    With rᵢ = ⟨ℓ, x⟩ − ℓᵢ the regret against expert i in one round, and B the largest r² of any
    expert so far::

        xᵢ ∝ max(Σrᵢ, 0)/(B + Σrᵢ²)

    This is the form in the R package opera.

    Args:
        name: what tables and plots call it; by default its call.

    Example:
        >>> import onlineumd as ou
        >>> result = ou.simulate([[0, 1, 0.25]], ou.MLPol())
        >>> result[0].next_action.round(3)
        array([[0.642, 0.   , 0.358]])

    References:
        Gaillard, Stoltz and van Erven (2014), "A second-order bound with excess losses".
    """

    _called = "mlpol"
    _is_random = False
    _squares_losses = True

    def __init__(self, *, name: str | None = None) -> None:
        self.name = name

    def _compiled_agent(self, setting: Setting) -> CompiledAgent:
        require_plain_simplex(self, setting)
        part = MLPolKernel(
            stale=setting.timing.is_stale,
            rounds=np.zeros(1, np.int64),
            totals=setting.zeros(3),
            regrets=setting.zeros(),
            variances=setting.zeros(),
            latest=setting.zeros(),
            action=setting.zeros(),
        )
        state = {
            "rounds": part.rounds,
            "totals": part.totals,
            "regrets": part.regrets,
            "variances": part.variances,
            "action": part.action,
        }
        return CompiledAgent.of(part, state, theorem=Theorem("gradients", pools=True))
