"""Teaching a live agent from decisions that were made elsewhere."""

from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.agents._ticket import Ticket
from onlineumd.errors import InputError
from onlineumd.live.service import Service
from onlineumd.tables.logs import Log


def teach(
    service: Service, arm: int, chance: float, loss: float, barred: Any, context: Array
) -> int:
    """Learn from a pull that was made elsewhere."""
    service.loss.values[0] = loss
    barred = np.broadcast_to(barred, service.domain._n)
    ticket = Ticket.of_pull(arm, chance, barred, context[: len(service.draw.context)])
    service.draw.pending[arm] += 1
    service.draw.limited[0] |= bool(np.any(barred))
    return service.play(ticket)


def contexts_of(service: Service, log: Log) -> Array:
    """The log's contexts, in this agent's order."""
    if not log.features or (
        not service.features_count and not (service.awaits_context and not service.played)
    ):
        service.take_context(None)
        return log.contexts
    counted = log.features == list(map(str, range(len(log.features))))
    places = dict(
        zip(
            range(len(log.features)) if counted else log.features,
            range(len(log.features)),
            strict=True,
        )
    )
    service.take_context(list(places.values()) if counted else places)
    service.awaits_context = False
    return log.contexts[:, service.shown.astype(int)]


def replay(service: Service, log: Log) -> int:
    rewarded, (low, high) = log.measure == "reward", service.bounds.loss_range or (0, 1)
    if not service.ends[0] <= log.outcomes.min() <= log.outcomes.max() <= service.ends[1]:
        raise InputError(
            f"{log.origin} has a {log.measure} outside {low:g} to {high:g}: give loss_range="
        )
    contexts = contexts_of(service, log)
    losses = sum(service.bounds.loss_range or ()) - log.outcomes if rewarded else log.outcomes
    barred = np.zeros(len(losses), bool) if log.available is None else ~log.available
    rows = zip(log.arms, log.propensities, losses, barred, contexts, strict=True)
    return sum(teach(service, *row) for row in rows)
