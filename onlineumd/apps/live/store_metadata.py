"""What a store remembers of the call that made it, so that no other agent opens it by mistake."""

import json
from typing import Any

from onlineumd.apps.common import state
from onlineumd.apps.live.service import Service
from onlineumd.errors import InputError, brief

_KEYWORDS = ("loss_range", "horizon", "lipschitz", "expire", "wait", "default_reward")
_CONDITIONS = ("switches", "delay", "batch")


def settings_of(service: Service) -> dict[str, Any]:
    settings = {
        "agent": state.recipe(service.agent),
        "agent_text": repr(service.agent),
        "domain": state.recipe(service.domain),
        "domain_text": repr(service.domain),
        "arms": service.arms.everyone,
        "seed": service.seed,
        "single_arms": service.single_arms,
        "estimated": service.compiled.pulls.estimated,
        **service.settings.stored(),
    }
    return dict(json.loads(json.dumps(settings)))


def _of_any_dimension(domain: dict[str, Any]) -> Any:
    return domain["name"], {**domain.get("arguments", {}), "dimension": None}


def require_same_settings(stored: dict[str, Any], given: dict[str, Any], unseeded: bool) -> None:
    """The draws go on from the store's own generator, so None and the default 0 fit any seed."""
    keys = [key for key in (*_KEYWORDS, *_CONDITIONS) if stored.get(key) != given.get(key)]
    if not unseeded and given["seed"] not in (0, stored["seed"]):
        keys.append("seed")
    differences = [f"{key}={stored.get(key)}, not {given.get(key)}" for key in keys]
    if _of_any_dimension(stored["domain"]) != _of_any_dimension(given["domain"]):
        differences.insert(0, f"the domain {stored['domain_text']}, not {given['domain_text']}")
    if state.unnamed(stored["agent"]) != state.unnamed(given["agent"]):
        differences.insert(0, f"the agent {stored['agent_text']}, not {given['agent_text']}")
    if differences:
        raise InputError(
            f"it was made with {'; and '.join(differences)}. Give the same, or choose a new store"
        )


def require_same_arms(stored: dict[str, Any], given: dict[str, Any], service: Service) -> None:
    """They may be the first ones, with any that were added in turn, or those not yet retired."""
    arms = given["arms"]
    everyone = service.arms.everyone
    grown = len(arms) >= len(stored["arms"]) and arms == everyone[: len(arms)]
    if not (grown or arms in (stored["arms"], service.arms.chosen(~service.arms.retired))):
        raise InputError(
            f"it has the arms {brief(everyone, 200)}, not {brief(arms, 200)}. Open it with those,"
            " in that order, and change them with add_arm and retire_arm"
        )
