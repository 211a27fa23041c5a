"""What compiled code may call on a geometry, a region and a comparator."""

from abc import abstractmethod
from typing import Any, NamedTuple, Protocol

from onlineumd._kernel.jit import contract, kernels
from onlineumd._kernel.lanes import Number, Vector, allocate
from onlineumd._kernel.link import Link, call


class Projection(Protocol):
    def project(self, theta: Vector, x: Vector, warm_start: Number) -> tuple[Number, Number]:
        """Write x = ∇h*(θ). Return h*(θ), and a warm start for the next call.

        With no regularizer this is a domain's *leader*, which maximises ⟨θ, x⟩.
        """


class Geometry(Projection, Protocol):
    """A regularizer on a domain."""

    def mirror(self, theta: Vector, x: Vector, warm_start: Number) -> None:
        """Straight after `project`, with what that left in its arguments: write θ = ∇F(x)."""

    def dual_norm(self, loss: Vector) -> Number:
        """The norm in the Corollary."""


@contract
class RoundGeometry(Geometry, Protocol):
    """Any geometry, as the round sees it. One that has a cheaper `conjugate` defines it."""

    def conjugate(self, theta: Vector, spare: Vector, warm_start: Number) -> tuple[Number, Number]:
        """What `project` returns, where x is not wanted."""
        return self.project(theta, spare, warm_start)


class Region(Protocol):
    def holds(self, x: Vector) -> bool:
        """Whether one replicate's point is in a domain. It may err on the strict side."""


@contract
class Comparator(Protocol):
    """What regret is measured against."""

    def follow(self, loss: Vector) -> None:
        """Take in a round's loss vector, if more than the sum of them all matters."""

    @abstractmethod
    def best(self, gains: Vector, point: Vector) -> Number:
        """Minus the least loss so far, given minus the summed losses. Writes the best point."""


@kernels
class FixedPoint(NamedTuple):
    leader: Projection

    def best(self, gains: Vector, point: Vector) -> Number:
        return self.leader.project(gains, point, gains[0])[0]


_FOLLOW, _BEST = range(2)


def _serve_comparator(at: Any, request: int, a: Vector, b: Vector, shared: Vector) -> None:
    if request == _FOLLOW:
        at[0].part.follow(a)
    else:
        at[0].answer[0] = at[0].part.best(a, b)


class _ServedComparator(NamedTuple):
    part: Any
    answer: Vector


@kernels
class LinkedComparator(NamedTuple):
    link: Link | None
    answer: Vector

    def follow(self, loss: Vector) -> None:
        call(self.link, _FOLLOW, loss)

    def best(self, gains: Vector, point: Vector) -> Number:
        call(self.link, _BEST, gains, point)
        return self.answer[0]


def linked_comparator(part: tuple[Any, ...] | None, width: int) -> LinkedComparator:
    """With no part, the answer is always NaN."""
    answer = allocate(1, width=width)
    answer[:] = float("nan")
    link = None if part is None else Link(_ServedComparator(part, answer), _serve_comparator, width)
    return LinkedComparator(link, answer)
