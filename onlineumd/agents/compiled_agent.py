"""What an agent hands to the loop: its learner, and what must be known about it."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Self

from onlineumd._kernel.lanes import Array
from onlineumd.agents.contracts import LinkedLearner, linked
from onlineumd.agents.draws import Draw
from onlineumd.agents.theorem import Guarantee, Theorem
from onlineumd.agents.users_hooks import Trace


@dataclass(frozen=True)
class Pulls:
    """How a bandit on a simplex plays its arms."""

    count: int = 0  # In a round.
    itemised: bool = False  # Whether it is told the loss of each.
    estimated: bool = False  # Whether its chances are unknown, and `reveal` estimates them.


ONE_ARM = Pulls(count=1)


@dataclass(frozen=True)
class Growth:
    """How a live agent takes on a new arm or new features.

    Each function adjusts the state that was copied from the smaller agent, which it is given. None
    is for an agent that cannot grow in that way.
    """

    on_new_arm: Callable[["CompiledAgent"], None] | None = None
    on_new_features: Callable[["CompiledAgent"], None] | None = None


@dataclass(frozen=True, eq=False)
class CompiledAgent:
    """`state` has every array that a saved agent needs, under the name that it has in the file.

    Those names are a stored format.
    """

    learner: LinkedLearner
    state: dict[str, Array]
    theorem: Theorem = field(default_factory=Theorem)
    draw: Draw | None = None  # Only a bandit has one.
    pulls: Pulls = field(default_factory=Pulls)
    contextual: bool = False  # Whether it is shown each round's context.
    umd_round: Any = None  # The UMD round inside, if there is one.
    hosts: tuple[Any, ...] = ()  # Users' agents inside.
    trace: Trace | None = None  # Of the first of them that has one.
    growth: Growth = field(default_factory=Growth)

    @classmethod
    def of(cls, part: Any, state: dict[str, Array], **fields: Any) -> Self:
        if draw := fields.get("draw"):
            state = state | draw.stored()
        return cls(linked(part), state, **fields)

    def wrapped_in(self, part: Any, state: dict[str, Array], **changes: Any) -> Self:
        """This agent, wrapped in a part that holds its learner."""
        return dataclasses.replace(self, learner=linked(part), state=self.state | state, **changes)

    def with_guarantee(self, guarantee: Guarantee | None) -> Self:
        theorem = dataclasses.replace(self.theorem, guarantee=guarantee)
        return dataclasses.replace(self, theorem=theorem)

    @property
    def feedback_size(self) -> int:
        """How many numbers a bandit is told in a round; 0 with full information."""
        if self.draw is None:
            return 0
        return len(self.learner.action) if self.pulls.itemised else len(self.draw.points)

    def state_under(self, prefix: str) -> dict[str, Array]:
        return {f"{prefix}.{name}": array for name, array in self.state.items()}


def nothing_to_adjust(old: CompiledAgent) -> None:
    """`on_new_arm`, where a new arm needs only its first state."""
