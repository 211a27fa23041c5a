"""What a live agent hands out."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from onlineumd._kernel.lanes import Array


@dataclass(frozen=True, eq=False)
class Action:
    """What to play. NumPy takes it for its `point`."""

    id: int
    point: Array
    arm: Any = None  # For a bandit on a simplex: its name if arms have names, or else its index.
    probability: float | None = None  # Of this draw, where it is known.
    second_point: Array | None = None  # For two_point, which wants both losses.
    index: int | None = None  # The arm's place in `point`.
    estimated: bool = False  # Whether `probability` comes from sampling.
    arms: list[Any] | None = None  # For semi_bandit, which wants a loss for each,
    probabilities: list[float] | None = None  # and the chance that each had.

    @classmethod
    def _quickly(cls, **fields: Any) -> Self:
        """A frozen class's own `__init__` would take a tenth of a live round."""
        action = object.__new__(cls)
        object.__setattr__(action, "__dict__", fields)
        return action

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        return np.array(self.point, dtype)
