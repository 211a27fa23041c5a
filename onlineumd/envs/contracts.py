"""What the loop may call on a loss function. A row of a block is the data of one round."""

from typing import Any, NamedTuple, Protocol

from onlineumd._kernel.jit import contract, defines, kernels
from onlineumd._kernel.lanes import Number, Vector, allocate
from onlineumd._kernel.link import Link, call, present


@contract
class Loss(Protocol):
    """It defines `gradient`, and one or both of the methods."""

    @property
    def gradient(self) -> Vector:
        """Where it writes the loss vector or subgradient."""

    def choose(self, row: Vector, action: Vector, means: Vector) -> None:
        """Settle the round's loss. `action` is a bandit's mean, and never its draw."""

    def evaluate(self, row: Vector, k: int, x: Vector) -> tuple[Number, Number]:
        """For a convex loss, at the k-th point played: its value, and ⟨gradient, x⟩."""
        return x[0], x[0]


class _ServedLoss(NamedTuple):
    part: Any
    outcome: Vector


_CHOOSE = -1  # Any other request is the k of `evaluate`.


def _serve_loss(at: Any, request: int, row: Vector, x: Vector, means: Vector) -> None:
    if request == _CHOOSE:
        at[0].part.choose(row, x, means)
    else:
        outcome = at[0].outcome
        outcome[0], outcome[1] = at[0].part.evaluate(row, request, x)


@kernels
class LinkedLoss(NamedTuple):
    """Any loss function, as one type. With no link, the row is the loss vector."""

    link: Link | None
    chooses: bool
    adaptive: bool  # Whether `choose` looks at the action.
    convex: bool
    gradient: Vector
    outcome: Vector

    def choose(self, row: Vector, action: Vector, means: Vector) -> None:
        if self.chooses != 0:
            call(self.link, _CHOOSE, row, action, means)

    def subgradient(self, row: Vector, k: int, x: Vector) -> Vector:
        """At the k-th point played. For a linear loss, the loss vector."""
        if self.convex != 0:
            call(self.link, k, row, x)
        return self.gradient if present(self.link) else row

    def paid(self, product: Number) -> tuple[Number, Number]:
        """The loss of x and ⟨g, x⟩, for the g that `subgradient` just gave.

        `product` is the caller's ⟨g, x⟩, which is also the value of a linear loss. A convex loss
        gives its own, which may be more exact.
        """
        if self.convex != 0:
            return self.outcome[0], self.outcome[1]
        return product, product


def linked_loss(part: Any, width: int) -> LinkedLoss:
    outcome = allocate(2, width=width)
    if part is None:
        return LinkedLoss(
            link=None,
            chooses=False,
            adaptive=False,
            convex=False,
            gradient=outcome,
            outcome=outcome,
        )
    link = Link(_ServedLoss(part, outcome), _serve_loss, width)
    chooses = defines(part, "choose")
    convex = defines(part, "evaluate")
    adaptive = chooses and not getattr(part, "oblivious", False)
    return LinkedLoss(
        link=link,
        chooses=chooses,
        adaptive=adaptive,
        convex=convex,
        gradient=part.gradient,
        outcome=outcome,
    )
