"""A cap on the weights of the experts that are awake.

Sharing out a sleeper's weight may lift another over the cap. The excess then goes to the others in
proportion. If the m that are awake cannot sum to 1 under the cap, each gets 1/m.

The point played, p, is then no longer ∝ a·w, so the loss ℓ has a product with the learner's w.
The certificate pays for that: the sharp bound gains −Σ⟨ℓ, w⟩, and the bound Σ|⟨ℓ, w⟩|.
"""

from typing import NamedTuple

from onlineumd._kernel.elementary import EPSILON, ratio
from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Number, Vector, absolute, anywhere, maximum, minimum, where
from onlineumd._kernel.reductions import dot
from onlineumd._kernel.vectors import assign
from onlineumd.agents.compiled_agent import CompiledAgent
from onlineumd.agents.contracts import BOUND, SHARP_BOUND, SLACK, Learner
from onlineumd.agents.setting import Setting

SIGNED_COST, ABSOLUTE_COST = range(2)


@kernels
class AwakeCap(NamedTuple):
    learner: Learner  # It plays p ∝ a·w.
    weights: Vector  # w
    cap: float
    costs: Vector
    action: Vector

    def begin(self) -> None:
        self.learner.begin()

    def prepare(self, context: Vector) -> None:
        self.learner.prepare(context)
        assign(self.action, self.learner.action)
        awake = 0.0 * context[0]
        for i in range(len(context)):
            awake += where(context[i] > 0.0, 1.0, 0.0)
        cap = maximum(ratio(1.0, awake), self.cap)
        for _ in range(len(context)):  # Each pass caps at least one more.
            if not self.redistribute(context, cap):
                break

    def redistribute(self, context: Vector, cap: Number) -> bool:
        """Move the excess to those below the cap. False if there was none."""
        p = self.action
        excess = weight_below = confidence_below = 0.0 * cap
        for i in range(len(p)):
            excess += maximum(p[i] - cap, 0.0)
            p[i] = minimum(p[i], cap)
            weight_below += where(p[i] < cap, p[i], 0.0)
            confidence_below += where(p[i] < cap, context[i], 0.0)
        for i in range(len(p)):
            by_weight = ratio(p[i], weight_below)
            by_trust = ratio(context[i], confidence_below)
            share = where(weight_below > 1e-200, by_weight, by_trust)
            p[i] += where(p[i] < cap, excess * share, 0.0)
        return anywhere(excess > 0.0)

    def learn(self, loss: Vector, incurred: Number) -> None:
        product = dot(loss, self.weights)
        self.costs[SIGNED_COST] -= product
        self.costs[ABSOLUTE_COST] += absolute(product)
        self.learner.learn(loss, product)

    def write_bounds(self, comparator: Vector, bounds: Vector) -> None:
        self.learner.write_bounds(comparator, bounds)
        bounds[SHARP_BOUND] += self.costs[SIGNED_COST]
        bounds[BOUND] += self.costs[ABSOLUTE_COST]
        bounds[SLACK] += 64 * EPSILON * self.costs[ABSOLUTE_COST]


def with_awake_cap(
    sleeping: CompiledAgent, weights: Vector, cap: float, setting: Setting
) -> CompiledAgent:
    part = AwakeCap(
        learner=sleeping.learner,
        weights=weights,
        cap=float(cap),
        costs=setting.zeros(2),
        action=setting.zeros(),
    )
    return sleeping.wrapped_in(
        part, {"awake_cap.costs": part.costs, "awake_cap.action": part.action}
    )
