"""A live agent as a JSON document, and back."""

import time
from collections.abc import Sequence
from typing import Any

from onlineumd._support import arguments as check
from onlineumd._support.formats import FORMAT
from onlineumd.apps.common import state
from onlineumd.apps.live.action import decode_pending, encode_pending
from onlineumd.apps.live.pending_actions import PendingActions
from onlineumd.apps.live.snapshot import facts_of, restore_facts

_ALWAYS = ("horizon", "loss_range", "lipschitz", "seed")


def document_of(actions: PendingActions, *, hosts: bool) -> dict[str, Any]:
    """In a transaction. `hosts` is for the attributes of users' agents."""
    service = actions.service
    settings = {"seed": service.seed, "arms": service.arms.known, **service.settings.stored()}
    learnt = service.learnt.with_own(actions.run, service.played)
    return {
        "format": FORMAT,
        "kind": "live",
        "agent": state.recipe(service.agent),
        "domain": state.recipe(service.domain),
        "settings": {k: v for k, v in settings.items() if v is not None or k in _ALWAYS},
        "counts": service.counts.copy(),
        "service": facts_of(service) | {"learnt_stretches": learnt.ranges},
        **encode_pending(actions.waiting(), service.draw_record, service.single_arms),
        **state.capture(service.stepper.episode, hosts=hosts),
    }


def restore(actions: PendingActions, document: dict[str, Any], objects: Sequence[Any]) -> None:
    """Into a new agent with the same settings. `objects` stand for hosts that were left out."""
    service = actions.service
    restore_facts(service, document.get("service", {}))
    state.restore(service.stepper.episode, document, objects)
    counts = {"expired": 0, **document["counts"]}
    service.counts = {key: check.integer(key, counts[key], 0) for key in service.counts}
    if service.draw:
        names = service.features.names or map(str, range(service.features.size))
        waiting = decode_pending(document, service.draw_record, list(names), time.time())
        service.draw.pending[:] = sum(pending.draw_record.point for pending in waiting)
        actions.resume(waiting)
