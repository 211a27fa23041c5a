"""What a live agent hands out, and the tickets by which it later knows the draws again."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.agents._draws import Draw
from onlineumd.storage import state

_FEW = 16  # More pending pulls than this are saved in columns, which is far smaller.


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
        vars(action).update(fields)
        return action

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        return np.array(self.point, dtype)


def parts(ticket: Array, draw: Draw) -> list[Array]:
    """Views of the points, the direction, the chance and the context."""
    queries, n = draw.points.shape
    points, *rest = np.split(ticket, np.cumsum([queries * n, n, 1]))
    return [points.reshape(queries, n), *rest]


def with_one_more_arm(ticket: Array, n: int) -> Array:
    """It was barred from that draw, since it did not exist."""
    return np.insert(ticket, [n, 2 * n], [0.0, 1.0])


def encode_tickets(tickets: dict[int, Array], draw: Draw, single_arms: bool) -> Any:
    if not tickets or not (single_arms and (len(tickets) > _FEW or len(draw.context))):
        return state.encode({key: parts(ticket, draw)[:3] for key, ticket in tickets.items()})
    table, n = np.array(list(tickets.values())), len(draw.direction)
    return {
        "is": "pulls",
        "ids": state.pack(np.array(list(tickets))),
        "arms": state.pack(table[:, :n].argmax(axis=1)),
        "barred": state.pack(table[:, n : 2 * n]),
        "chances": state.pack(table[:, 2 * n]),
        "contexts": state.pack(table[:, 2 * n + 1 :]),
    }


def decode_tickets(saved: Any, draw: Draw) -> dict[int, Array]:
    if saved["is"] == "pulls":
        ids, arms, *rest = (
            state.unpack(saved[k]) for k in ("ids", "arms", "barred", "chances", "contexts")
        )
        points = 1.0 * (arms[:, np.newaxis] == np.arange(len(draw.direction)))
        table = np.column_stack([points, *rest]).reshape(len(ids), len(draw.ticket))
        if not np.isfinite(table).all() or not points.any(axis=1).all():
            raise ValueError("a pending action is no pull")
        return dict(zip(map(int, ids), table, strict=True))
    tickets = {}
    for number, stored in state.decode(saved).items():
        tickets[int(number)] = ticket = np.zeros(len(draw.ticket))
        names = "points", "direction", "chance"
        for name, part, numbers in zip(names, parts(ticket, draw)[:3], stored, strict=True):
            state.fill(f"a pending action's {name}", part, numbers)
    return tickets
