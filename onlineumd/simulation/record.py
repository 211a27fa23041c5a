"""What is kept of one agent's run, and the check of its certificate."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.errors import InputError
from onlineumd.simulation import loop
from onlineumd.simulation.job import Job
from onlineumd.simulation.seat import Seat, broken

REGRETS = ("regret", "pseudo_regret", "estimated_regret")
CURVES = ("loss", *REGRETS, "sharp_bound", "bound")
_OF_FIRST_REPLICATE = ("actions", "weights", "forecasts")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AgentResult:
    """One agent's curves, each of shape (replicates, checkpoints). What does not apply is None."""

    name: str
    loss: Array
    regret: Array
    pseudo_regret: Array | None = None
    estimated_regret: Array | None = None
    sharp_bound: Array | None = None
    bound: Array | None = None
    violations: Array  # (replicates,): the checkpoints at which the certificate failed.
    next_action: Array  # (replicates, n)
    comparator: Array  # (replicates, n)
    comparator_loss: Array  # (replicates,)
    pulls: Array | None = None  # (replicates, n)
    history: Array | None = None  # (replicates, horizon, n)
    actions: Array | None = None  # (checkpoints, n), of the first replicate
    weights: Array | None = None  # (horizon + 1, n), of the first replicate in a real task
    forecasts: Array | None = None  # (rows,), likewise
    regret_kind: str = "exact"  # Or "linearized", an upper bound.
    guarantee: float | None = None
    guarantee_kind: str | None = None
    guarantee_probability: float | None = None

    def __repr__(self) -> str:
        return f"<AgentResult {self.name}: regret {self.regret[:, -1].mean():.6g}>"


def _by_replicate(result: AgentResult) -> list[str]:
    arrays = (key for key, value in vars(result).items() if isinstance(value, np.ndarray))
    return [key for key in arrays if key not in _OF_FIRST_REPLICATE]


def join(parts: Sequence[AgentResult]) -> AgentResult:
    """Consecutive ranges of replicates as one."""
    keys = _by_replicate(parts[0])
    joined = {key: np.concatenate([getattr(part, key) for part in parts]) for key in keys}
    return dataclasses.replace(parts[0], **joined)  # type: ignore[arg-type]


def head(result: AgentResult, replicates: int) -> AgentResult:
    kept = {key: getattr(result, key)[:replicates] for key in _by_replicate(result)}
    return dataclasses.replace(result, **kept)


def ending(result: AgentResult) -> AgentResult:
    """Only the last checkpoint, which is all that a summary needs."""
    curves = {key: getattr(result, key) for key in CURVES}
    last = {key: curve[:, -1:].copy() for key, curve in curves.items() if curve is not None}
    dropped: dict[str, Any] = dict.fromkeys(("history", *_OF_FIRST_REPLICATE))
    return dataclasses.replace(result, **last, **dropped)


def record(
    job: Job, seat: Seat, best_expected: Array | None, hindsight: tuple[Array, Array] | None
) -> AgentResult:
    ledger, entrant, bandit = seat.ledger, seat.entrant, seat.agent._is_bandit
    curves = np.ascontiguousarray(np.moveaxis(seat.lanes(ledger.curves), 2, 0))
    loss, linear = curves[loop.LOSS], curves[loop.LINEAR]
    finite = seat.is_sound(curves).all(axis=0)
    if not finite.all():
        raise InputError(
            f"{seat.agent._label}: the numbers overflowed by round {job.rounds[finite.argmin()]}; "
            "use a smaller step or rescale the losses"
        )
    regret, comparator = linear, seat.lanes(ledger.comparator) + 0.0
    if hindsight is not None:
        regret = loss - hindsight[0][: seat.count]
        comparator = np.broadcast_to(hindsight[1][: seat.count], comparator.shape).copy()

    violations = np.zeros(seat.count, np.int64)
    if entrant.certified:
        curves[loop.BOUND][np.isposinf(curves[loop.SHARP_BOUND])] = np.inf
        bounds = curves[loop.SHARP_BOUND], curves[loop.BOUND]
        failed = broken(curves[loop.ESTIMATED] if bandit else linear, *bounds, curves[loop.SLACK])
        if hindsight is not None and not bandit:  # A wrong subgradient shows here.
            rounding = 1e-9 * (np.abs(loss) + np.abs(regret) + job.rounds)
            failed |= broken(regret, *bounds, curves[loop.SLACK] + rounding)
        violations = failed.sum(axis=1)

    next_action, history = seat.strategy(), seat.lanes(ledger.history)
    weights = None
    if job.env._keeps_weights and history.size and job.replicates.start == 0:
        weights = np.vstack([history[0], next_action[0]])
    promise = entrant.guarantee
    return AgentResult(
        name=seat.agent._label,
        loss=loss,
        regret=regret,
        pseudo_regret=None if best_expected is None else curves[loop.EXPECTED] - best_expected,
        estimated_regret=curves[loop.ESTIMATED] if bandit and entrant.certified else None,
        sharp_bound=curves[loop.SHARP_BOUND] if entrant.certified else None,
        bound=curves[loop.BOUND] if entrant.certified else None,
        violations=violations,
        next_action=next_action,
        comparator=comparator,
        comparator_loss=loss[:, -1] - regret[:, -1],
        pulls=seat.lanes(ledger.pulls) if entrant.pulls_arms else None,
        history=history if job.history else None,
        actions=ledger.actions if len(ledger.actions) else None,
        weights=weights,
        forecasts=None if weights is None else job.env._forecasts(weights),
        regret_kind="exact" if seat.setting.linear or hindsight is not None else "linearized",
        guarantee=promise.value if promise else None,
        guarantee_kind=promise.kind if promise else None,
        guarantee_probability=promise.probability if promise else None,
    )
