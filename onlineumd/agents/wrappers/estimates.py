"""A learner that is fed estimates of the losses, and certified on them."""

import math
from typing import Any, NamedTuple

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Array, Vector
from onlineumd._kernel.reductions import dot
from onlineumd._kernel.vectors import combine
from onlineumd.agents.compiled_agent import CompiledAgent
from onlineumd.agents.contracts import ESTIMATED, SHIFTING_BOUND, Learner
from onlineumd.agents.setting import Setting
from onlineumd.agents.theorem import Theorem
from onlineumd.geometry.contracts import Comparator


@kernels
class Estimates(NamedTuple):
    learner: Learner
    comparator: Comparator
    incurred: Vector
    latest: Vector
    spare: Vector
    gains: Vector  # Minus the sum of the estimates.

    def feed(self) -> None:
        """Play the learner's round on the estimate in `latest`."""
        incurred = dot(self.latest, self.learner.action)
        self.incurred[0] += incurred
        combine(self.gains, self.gains, -1.0, self.latest)
        self.learner.learn(self.latest, incurred)


def _begin(self: Any) -> None:
    self.estimates.learner.begin()


def _certify(self: Any, comparator: Vector, bounds: Vector) -> None:
    """Against the best point for the estimates."""
    estimates = self.estimates
    best = estimates.comparator.best(estimates.gains, estimates.spare)
    estimates.learner.write_bounds(estimates.spare, bounds)
    bounds[SHIFTING_BOUND] = math.nan  # Any such bound would be on the estimates too.
    bounds[ESTIMATED] = estimates.incurred[0] + best


SAMPLER_METHODS = _begin, _certify
"""`begin` and `write_bounds`, for any part that has `estimates`."""


def estimates_for(inner: CompiledAgent, setting: Setting) -> Estimates:
    return Estimates(
        learner=inner.learner,
        comparator=inner.umd_round.comparator,
        incurred=setting.zeros(1),
        latest=setting.zeros(),
        spare=setting.zeros(),
        gains=setting.zeros(),
    )


def sampling(
    part: Any, inner: CompiledAgent, state: dict[str, Array], **fields: Any
) -> CompiledAgent:
    """The compiled agent of a part that has a `draw`, and feeds `inner` its `estimates`."""
    own = {"estimates.gains": part.estimates.gains, "estimates.incurred": part.estimates.incurred}
    state = inner.state_under("estimates.learner") | own | state
    theorem = Theorem("estimates")
    return CompiledAgent.of(
        part, state, theorem=theorem, draw=part.draw, umd_round=inner.umd_round, **fields
    )
