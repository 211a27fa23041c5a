"""What a live agent hands out."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array


@dataclass(frozen=True, eq=False)
class Action:
    """What a live agent says to play. NumPy takes it for its `point`.

    Attributes:
        id: what names it to `Live.update`.
        point: the point of the domain. For one arm, that is a 1 among zeros.
        arm: for a bandit on a simplex, its name if the arms have names, or else its index.
        probability: the chance of this draw, where it is known.
        second_point: for `TwoPoint`, which wants the losses of both points.
        index: the arm's place in `point`.
        estimated: whether `probability` comes from sampling.
        arms: for `SemiBandit`, which wants a loss for each.
        probabilities: the chance that each of those had.

    Example:
        >>> import onlineumd as ou
        >>> action = ou.Live("ucb", arms=["red", "green"]).act()
        >>> action.id, action.arm, action.point
        (1, 'red', array([1., 0.]))
    """

    id: int
    point: Array
    arm: Any = None
    probability: float | None = None
    second_point: Array | None = None
    index: int | None = None
    estimated: bool = False
    arms: list[Any] | None = None
    probabilities: list[float] | None = None

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        return np.array(self.point, dtype)


def quick_action(**fields: Any) -> Action:
    """A frozen class's own `__init__` would take a tenth of a live round."""
    action = object.__new__(Action)
    object.__setattr__(action, "__dict__", fields)
    return action
