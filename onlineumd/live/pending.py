"""A drawn action that awaits its loss, and its form in a saved agent."""

from typing import Any

import numpy as np

from onlineumd.agents._ticket import Ticket
from onlineumd.storage import state

_FEW = 16  # More pending pulls than this are saved in columns, which is far smaller.


def encode_tickets(tickets: dict[int, Ticket], single_arms: bool) -> Any:
    """All of one shape."""
    drawn = list(tickets.values())
    if not (single_arms and drawn and (len(drawn) > _FEW or len(drawn[0].context))):
        return state.encode({key: [t.points, t.direction, t.chance] for key, t in tickets.items()})
    columns = {
        "ids": list(tickets),
        "arms": [ticket.point.argmax() for ticket in drawn],
        "barred": [ticket.barred for ticket in drawn],
        "chances": [ticket.chance[0] for ticket in drawn],
        "contexts": [ticket.context for ticket in drawn],
    }
    return {"is": "pulls"} | {key: state.pack(np.array(each)) for key, each in columns.items()}


def _decode_pulls(saved: Any, model: Ticket) -> dict[int, Ticket]:
    columns = [state.unpack(saved[key]) for key in ("ids", "arms", "chances", "barred", "contexts")]
    ids, arms, _, barred, _ = columns
    finite = all(np.isfinite(column).all() for column in columns)
    if not finite or barred.shape != (len(ids), model.n) or not np.isin(arms, range(model.n)).all():
        raise ValueError("a pending action is no pull")
    return {
        int(number): Ticket.of_pull(int(arm), *rest)
        for number, arm, *rest in zip(*columns, strict=True)
    }


def decode_tickets(saved: Any, model: Ticket) -> dict[int, Ticket]:
    """`model` is the agent's own ticket."""
    if saved["is"] == "pulls":
        return _decode_pulls(saved, model)
    tickets = {}
    for number, (points, direction, chance) in state.decode(saved).items():
        ticket = Ticket.blank(model.queries, model.n, len(model.context))
        state.fill("a pending action's points", ticket.points, points)
        state.fill("a pending action's direction", ticket.direction, direction)
        state.fill("a pending action's chance", ticket.chance, chance)
        tickets[int(number)] = ticket
    return tickets
