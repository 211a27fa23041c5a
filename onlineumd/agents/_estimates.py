"""A UMD learner that is fed estimates of the losses, and certified on them."""

from typing import NamedTuple

from onlineumd._kernel.jit import kernels
from onlineumd._kernel.lanes import Array, Number, allocate, view
from onlineumd._kernel.vectors import combine, dot
from onlineumd.agents._round import Learner, Now


@kernels
class Estimates(NamedTuple):
    learner: Learner
    latest: Array
    gains: Array  # Minus the sum of the estimates.
    incurred: Array

    def feed(self, now: Now) -> None:
        """Play the UMD round on the estimate in `latest`."""
        estimate, gains = view(self.latest), view(self.gains)
        incurred = dot(estimate, view(self.learner.action))
        view(self.incurred)[0] += incurred
        combine(gains, gains, -1.0, estimate)
        self.learner.learn(estimate, incurred, now)

    def audit(self, t: float) -> tuple[Number, Number, Number, Number]:
        incurred, comparator = view(self.incurred)[0], view(self.learner.scratch[0])
        best = self.learner.leader.project(view(self.gains), comparator, incurred)[0]
        sharp_bound, bound, slack = self.learner.certify(comparator, t)
        return incurred + best, sharp_bound, bound, slack


def estimates_for(learner: Learner, width: int) -> Estimates:
    latest, gains = allocate(2, len(learner.start), width=width)
    return Estimates(learner, latest, gains, allocate(1, width=width))
