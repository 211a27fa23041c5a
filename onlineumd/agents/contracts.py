"""What the loop may call on a learner, which holds the state of up to eight replicates."""

from typing import Any, NamedTuple, Protocol

from onlineumd._kernel.jit import contract, defines, kernel, kernels
from onlineumd._kernel.lanes import Array, Number, Vector, allocate
from onlineumd._kernel.link import Link, call
from onlineumd._kernel.vectors import assign

# The record of a checkpoint. The loop measures the first three, and the last. The others are the
# learner's `bounds`, and are NaN where it has nothing to say.
LOSS = 0
LINEAR = 1  # The regret on the loss vectors or subgradients.
EXPECTED = 2  # The loss of the actions on the means.
ESTIMATED = 3  # A bandit's regret on its own estimates.
SHARP_BOUND = 4
BOUND = 5
SLACK = 6  # What rounding may have done to the inequalities.
SHIFTING_BOUND = 7
EXCESS = 8  # By how much any further inequality of the learner's theorem fails.
SHIFTING = 9  # The regret against the best sequence of experts.
CURVES = 10


@contract
class Learner(Protocol):
    """A learner defines `action`, one of `learn` and `observe`, and what else it needs."""

    @property
    def action(self) -> Vector:
        """The point that it plays next. For a bandit, the mean of what it may play."""

    def begin(self) -> None:
        """Get ready for round 1."""

    def prepare(self, context: Vector) -> None:
        """Before each round, with what the environment shows first. A bandit fills its `Draw`."""

    def reveal(self) -> None:
        """Bring `action` up to date, if that is too slow to do in every round."""

    def learn(self, loss: Vector, incurred: Number) -> None:
        """Take the loss vector or subgradient, and its product with `action`."""

    def observe(self, values: Vector) -> None:
        """A bandit's `learn`: the losses of the points in its `Draw`, and nothing else."""

    def write_bounds(self, comparator: Vector, bounds: Vector) -> None:
        """Write bounds on the regret against this point, from the learner's own terms."""


BEGIN, PREPARE, REVEAL, LEARN, OBSERVE, WRITE_BOUNDS = range(6)


def _serve_learner(at: Any, request: int, a: Vector, b: Vector, shared: Vector) -> None:
    if request == LEARN:
        at[0].learn(a, b[0])
    elif request == PREPARE:
        at[0].prepare(a)
    elif request == OBSERVE:
        at[0].observe(a)
    elif request == WRITE_BOUNDS:
        at[0].write_bounds(a, b)
    elif request == REVEAL:
        at[0].reveal()
        assign(a, at[0].action)
    else:
        at[0].begin()


@kernels
class LinkedLearner(NamedTuple):
    """Any learner, as one type."""

    link: Link
    preparing: Link | None  # The same, or None if `prepare` has nothing to do.
    action: Vector
    number: Vector

    def begin(self) -> None:
        call(self.link, BEGIN)

    def prepare(self, context: Vector) -> None:
        call(self.preparing, PREPARE, context)

    def reveal(self) -> None:
        call(self.link, REVEAL)

    def learn(self, loss: Vector, incurred: Number) -> None:
        self.number[0] = incurred
        call(self.link, LEARN, loss, self.number)

    def observe(self, values: Vector) -> None:
        call(self.link, OBSERVE, values)

    def write_bounds(self, comparator: Vector, bounds: Vector) -> None:
        call(self.link, WRITE_BOUNDS, comparator, bounds)


@kernel
def copy_action(learner: LinkedLearner) -> None:
    """For a link that was made with an `action` other than the learner's own."""
    call(learner.link, REVEAL, learner.action)


def linked(part: Any) -> LinkedLearner:
    action: Array = part.action
    width = 1 if action.ndim == 1 else action.shape[-1]
    link = Link(part, _serve_learner, width)
    return LinkedLearner(
        link=link,
        preparing=link if defines(part, "prepare") else None,
        action=action,
        number=allocate(1, width=width),
    )
