"""The paper's two bounds on the regret, which certify every UMD run.

For a comparator u, let φ_t = D_h(u, x_t; θ_t). On every path, for every rule and every T::

    regret = Σ ⟨ℓ_t, x_t − u⟩  ≤  lemma_bound  ≤  corollary_bound

Results call them `sharp_bound` and `bound`. With a constant step they are the paper's
inequalities for ξ_t = −ηℓ_t, divided by η. Each is summed from its own terms, and never derived
from the regret, so a wrong update breaks it.
"""

from typing import NamedTuple

from onlineumd._kernel.elementary import EPSILON, TINY, ratio
from onlineumd._kernel.jit import kernel, kernels
from onlineumd._kernel.lanes import Number, Vector, absolute, anywhere, minimum, where
from onlineumd._kernel.reductions import dot
from onlineumd.agents.contracts import BOUND, SHARP_BOUND, SLACK
from onlineumd.geometry.contracts import Comparator

# The entries of each replicate's `totals`. Saved agents hold them in this order.
STEP = 0  # η_t
SCALE = 1  # What the rate is divided by. Where it is observed, the largest ‖ℓ‖* so far.
CONJUGATE = 2  # h*(θ_t)
FIRST_CONJUGATE = 3  # h*(θ₁)
WARM_START = 4  # For the next projection.
LEMMA_SUM = 5  # Of `lemma_term`.
COROLLARY_SUM = 6  # Of `corollary_term`.
NORM_SUM = 7  # Σ ‖ℓ‖*
MAGNITUDE = 8  # The summed size of the numbers whose rounding reaches the certificate.
SLOTS = 9


@kernel
def lemma_term(conjugate_rise: Number, inverse_step: Number, incurred: Number) -> Number:
    """D_h*(θ − ηℓ, θ)/η, which is (h*(θ − ηℓ) − h*(θ))/η + ⟨ℓ, x⟩."""
    return conjugate_rise * inverse_step + incurred


@kernel
def lemma_bound(divergence_fall: Number, totals: Vector) -> Number:
    """The three-point Lemma, summed: (φ₁ − φ_{T+1})/η_{T+1} + Σ D_h*(θ_t − η_t ℓ_t, θ_t)/η_t."""
    return divergence_fall + totals[LEMMA_SUM]


@kernel
def corollary_term(step: Number, norm: Number, modulus: float) -> Number:
    """η‖ℓ‖*²/2μ, which is at least the Lemma's term if h is μ-strongly convex."""
    return (0.5 / modulus) * (step * norm) * norm


@kernel
def corollary_bound(divergence_fall: Number, totals: Vector) -> Number:
    """The Corollary: (φ₁ − φ_{T+1})/η_{T+1} + Σ η_t‖ℓ_t‖*²/2μ."""
    return divergence_fall + totals[COROLLARY_SUM]


@kernels
class BoundTerms(NamedTuple):
    """The part of a `Round` that the bounds need, under the same names.

    None of it depends on the geometry, so Numba compiles it once for all of them.
    """

    comparator: Comparator
    modulus: float
    max_divergence: float
    totals: Vector
    dual: Vector
    action: Vector
    trial: Vector

    def add_terms(self, step: Number, after_step: Number, incurred: Number, norm: Number) -> None:
        """Add the round's term to each bound. `after_step` is h*(θ − ηℓ)."""
        totals = self.totals
        inverse_step = ratio(1.0, step)
        of_lemma = lemma_term(after_step - totals[CONJUGATE], inverse_step, incurred)
        of_corollary = corollary_term(step, norm, self.modulus)
        conjugates = absolute(after_step) + absolute(totals[FIRST_CONJUGATE]) + self.max_divergence
        size = conjugates * inverse_step
        if anywhere(step == 0.0):
            # The limit of the Lemma's term. The Corollary's is infinite, so this stands for it too.
            best = self.comparator.best(self.dual, self.trial)
            limit = best - dot(self.dual, self.action)
            of_lemma = where(step == 0.0, limit, of_lemma)
            of_corollary = where(step == 0.0, limit, of_corollary)
            size = where(step == 0.0, absolute(best), size)
        totals[LEMMA_SUM] += of_lemma
        totals[COROLLARY_SUM] += of_corollary
        totals[NORM_SUM] += norm
        totals[MAGNITUDE] += size + absolute(incurred) + absolute(totals[LEMMA_SUM])

    def adaptive_step(self, step: Number, numerator: float) -> Number:
        """AdaHedge's D/Δ. It never rises, and stays 0 while the sum Δ may be only rounding."""
        lemma_sum = self.totals[LEMMA_SUM]
        rounding = 16 * EPSILON * self.totals[MAGNITUDE]
        wanted = ratio(numerator, lemma_sum)
        lower = where(lemma_sum > TINY, minimum(wanted, step), step)
        return where(step > 0.0, lower, where(lemma_sum > rounding, wanted, 0.0))

    def write_both(self, t: int, comparator: Vector, bounds: Vector) -> None:
        """On the regret against this point after t rounds, with the allowance for rounding."""
        totals = self.totals
        dual = self.dual
        action = self.action
        # (φ₁ − φ_{t+1})/η, in which h(u) cancels.
        inverse_step = ratio(1.0, totals[STEP])
        rise = (totals[CONJUGATE] - totals[FIRST_CONJUGATE]) * inverse_step
        divergence_fall = dot(dual, comparator) - where(totals[STEP] > 0.0, rise, dot(dual, action))
        bounds[SHARP_BOUND] = lemma_bound(divergence_fall, totals)
        bounds[BOUND] = corollary_bound(divergence_fall, totals)

        size = 0.0
        for i in range(len(dual)):
            size += absolute(comparator[i]) + absolute(action[i])
        # That fall is divided by the next step, which may be far below any that MAGNITUDE has seen.
        conjugates = absolute(totals[CONJUGATE]) + absolute(totals[FIRST_CONJUGATE])
        conjugates += self.max_divergence
        summed = (4.0 + len(dual) / 4) * (totals[MAGNITUDE] + conjugates * inverse_step)
        of_the_losses = (t + len(dual)) * totals[NORM_SUM] * size
        bounds[SLACK] = EPSILON * (summed + of_the_losses) + 1e20 * TINY
