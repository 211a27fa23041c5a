"""What a live agent hands out, what it keeps of that until the loss comes, and its stored form."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.agents.draw_record import DrawRecord
from onlineumd.apps.common import state
from onlineumd.apps.live.features import Context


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


_FEW = 16  # More pending pulls than this are saved in columns, which is far smaller.


@dataclass(slots=True, eq=False)
class Pending:
    id: int
    draw_record: DrawRecord
    time: float  # Of the draw, in seconds since 1970.
    context: Context  # As the user gave it, for the log.

    def drew(self, point: Array) -> bool:
        """Either may be the longer one, if arms were added since the draw."""
        given = point.tobytes()
        drawn = self.draw_record.point.tobytes()
        return given == drawn or given.rstrip(b"\0") == drawn.rstrip(b"\0")


@dataclass(slots=True)
class ActionOutcome:
    """What was learnt of a pending action."""

    reward: float | None
    loss: float | None
    expired: bool  # Then it is the default reward.


def encode_pending(waiting: list[Pending], model: DrawRecord | None, single_arms: bool) -> Any:
    """Keys of a saved agent. `model` is the agent's own draw record."""
    draw_records = {each.id: each.draw_record.fitted_to(model) for each in waiting} if model else {}
    saved = {"pending": _encode_draw_records(draw_records, single_arms)}
    if waiting:
        saved["pending_times"] = state.pack(np.array([each.time for each in waiting]))
        saved["pending_contexts"] = [json.dumps(each.context) for each in waiting]
    return saved


def decode_pending(
    saved: dict[str, Any], model: DrawRecord, features: list[str], now: float
) -> list[Pending]:
    """The oldest files have no times, and keep the contexts in the draw records, as `features`."""
    draw_records = _decode_draw_records(saved["pending"], model)
    if "pending_times" in saved:
        times = state.unpack(saved["pending_times"]).tolist()
        contexts = [dict(json.loads(text)) for text in saved["pending_contexts"]]
    else:
        times = [now] * len(draw_records)
        vectors = (draw_record.context.tolist() for draw_record in draw_records.values())
        contexts = [dict(zip(features, vector, strict=False)) for vector in vectors]
    return [
        Pending(number, draw_record, time, context)
        for (number, draw_record), time, context in zip(
            draw_records.items(), times, contexts, strict=True
        )
    ]


def _encode_draw_records(draw_records: dict[int, DrawRecord], single_arms: bool) -> Any:
    """All of one shape."""
    drawn = list(draw_records.values())
    if not (single_arms and drawn and (len(drawn) > _FEW or len(drawn[0].context))):
        return state.encode(
            {key: [t.points, t.direction, t.chance] for key, t in draw_records.items()}
        )
    columns = {
        "ids": list(draw_records),
        "arms": [draw_record.point.argmax() for draw_record in drawn],
        "barred": [draw_record.unavailable for draw_record in drawn],
        "chances": [draw_record.chance[0] for draw_record in drawn],
        "contexts": [draw_record.context for draw_record in drawn],
    }
    return {"is": "pulls"} | {key: state.pack(np.array(each)) for key, each in columns.items()}


def _decode_pulls(saved: Any, model: DrawRecord) -> dict[int, DrawRecord]:
    columns = [state.unpack(saved[key]) for key in ("ids", "arms", "chances", "barred", "contexts")]
    ids, arms, _, unavailable, _ = columns
    finite = all(np.isfinite(column).all() for column in columns)
    if (
        not finite
        or unavailable.shape != (len(ids), model.n)
        or not np.isin(arms, range(model.n)).all()
    ):
        raise ValueError("a pending action is no pull")
    return {
        int(number): DrawRecord.of_pull(int(arm), *rest)
        for number, arm, *rest in zip(*columns, strict=True)
    }


def _decode_draw_records(saved: Any, model: DrawRecord) -> dict[int, DrawRecord]:
    if saved["is"] == "pulls":
        return _decode_pulls(saved, model)
    draw_records = {}
    for number, (points, direction, chance) in state.decode(saved).items():
        draw_record = DrawRecord.blank(model.queries, model.n, len(model.context))
        state.fill("a pending action's points", draw_record.points, points)
        state.fill("a pending action's direction", draw_record.direction, direction)
        state.fill("a pending action's chance", draw_record.chance, chance)
        draw_records[int(number)] = draw_record
    return draw_records
