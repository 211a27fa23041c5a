"""The numbers that a UMD round keeps, and the certificate that follows from them.

Nothing here depends on the geometry, so Numba compiles it once for all of them.
"""

from typing import NamedTuple

from onlineumd._kernel.elementary import EPSILON, TINY, ratio
from onlineumd._kernel.folds import dot
from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Number, Vector, absolute, anywhere, minimum, where
from onlineumd.agents.contracts import BOUND, SHARP_BOUND, SLACK
from onlineumd.geometry.contracts import Comparator

# The entries of each replicate's `totals`. Saved agents hold them in this order.
STEP = 0  # η_t
SCALE = 1  # What the rate is divided by. Where it is observed, the largest ‖ℓ‖* so far.
CONJUGATE = 2  # h*(θ_t)
ORIGIN = 3  # h*(θ₁)
HINT = 4  # Warms the next projection.
STABILITY = 5  # Σ D_{h*}(θ − ηℓ, θ)/η, the sum in sharp_bound
CURVATURE = 6  # Σ η‖ℓ‖*²/2μ, the sum in bound
TRAVEL = 7  # Σ ‖ℓ‖*
MAGNITUDE = 8  # The summed size of the numbers whose rounding reaches the certificate.
SLOTS = 9


@kernels
class Accounts(NamedTuple):
    """A view of a `Round`, whose fields have the same names."""

    comparator: Comparator
    modulus: float
    reach: float
    totals: Vector
    dual: Vector
    action: Vector
    trial: Vector

    def add_terms(self, step: Number, moved: Number, incurred: Number, norm: Number) -> None:
        """Add the round's terms to both bounds. `moved` is h*(θ − ηℓ)."""
        totals = self.totals
        temperature = ratio(1.0, step)
        stability = (moved - totals[CONJUGATE]) * temperature + incurred
        curvature = (0.5 / self.modulus) * (step * norm) * norm
        size = (absolute(moved) + absolute(totals[ORIGIN]) + self.reach) * temperature
        if anywhere(step == 0.0):
            # The limit of the Lemma's term. The Corollary's is infinite, so this stands for it too.
            best = self.comparator.best(self.dual, self.trial)
            limit = best - dot(self.dual, self.action)
            stability = where(step == 0.0, limit, stability)
            curvature = where(step == 0.0, limit, curvature)
            size = where(step == 0.0, absolute(best), size)
        totals[STABILITY] += stability
        totals[CURVATURE] += curvature
        totals[TRAVEL] += norm
        totals[MAGNITUDE] += size + absolute(incurred) + absolute(totals[STABILITY])

    def adaptive_step(self, step: Number, budget: float) -> Number:
        """AdaHedge's rule. The step never rises, and stays 0 while the sum may be only rounding."""
        stability = self.totals[STABILITY]
        noise = 16 * EPSILON * self.totals[MAGNITUDE]
        wanted = ratio(budget, stability)
        lower = where(stability > TINY, minimum(wanted, step), step)
        return where(step > 0.0, lower, where(stability > noise, wanted, 0.0))

    def write_bounds(self, t: int, comparator: Vector, verdict: Vector) -> None:
        """On the regret against this point after t rounds, with the allowance for rounding."""
        totals = self.totals
        dual = self.dual
        action = self.action
        # (φ₁ − φ_{t+1})/η, in which h(u) cancels.
        temperature = ratio(1.0, totals[STEP])
        rise = (totals[CONJUGATE] - totals[ORIGIN]) * temperature
        head = dot(dual, comparator) - where(totals[STEP] > 0.0, rise, dot(dual, action))
        verdict[SHARP_BOUND] = head + totals[STABILITY]
        verdict[BOUND] = head + totals[CURVATURE]

        size = 0.0
        for i in range(len(dual)):
            size += absolute(comparator[i]) + absolute(action[i])
        # The head is divided by the next step, which may be far below any that MAGNITUDE has seen.
        conjugates = absolute(totals[CONJUGATE]) + absolute(totals[ORIGIN]) + self.reach
        summed = (4.0 + len(dual) / 4) * (totals[MAGNITUDE] + conjugates * temperature)
        verdict[SLACK] = EPSILON * (summed + (t + len(dual)) * totals[TRAVEL] * size) + 1e20 * TINY
