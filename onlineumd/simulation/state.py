"""An agent and its state as JSON, exactly. Reading it builds built-in classes and data, no more."""

import collections
import inspect
import math
from typing import Any

import numpy as np

from onlineumd._calls import Named, spell
from onlineumd._kernel.lanes import Array
from onlineumd.agents._custom import PythonPlayer
from onlineumd.agents.catalogue import AGENTS
from onlineumd.agents.steps import STEPS
from onlineumd.errors import InputError
from onlineumd.geometry.domains import DOMAINS
from onlineumd.geometry.regularizers import REGULARIZERS
from onlineumd.simulation.seat import Seat

_BUILT_IN = {**AGENTS, **DOMAINS, **REGULARIZERS, **STEPS}
_NOT_STATE = {"geometry", "shortcut", "leader", "start", "rounds"}  # These are fixed,
_NOT_STATE |= {"scratch", "latest", "actions", "history"}  # and these are never read again.
_COLLECTIONS: dict[str, Any] = {"tuple": tuple, "set": set, "dict": dict}


def encode(value: Any, rng: Any = None) -> Any:
    """JSON's own values stay as they are. Any other becomes {"is": its kind, ...}."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return {"is": "float", "text": str(value)}
    if value is None or isinstance(value, int | float | str):
        return value
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        items = encode(value.ravel().tolist())
        return {
            "is": "array",
            "dtype": value.dtype.name,
            "shape": list(value.shape),
            "items": items,
        }
    if isinstance(value, np.random.Generator) and value is rng:
        return {"is": "rng"}
    if isinstance(value, Named) and type(value) in _BUILT_IN.values():
        return recipe(value)
    if type(value) not in (list, collections.deque, *_COLLECTIONS.values()):
        raise InputError(f"JSON cannot hold a {type(value).__name__}")
    items = [encode(item, rng) for item in (value.items() if isinstance(value, dict) else value)]
    if isinstance(value, collections.deque):
        return {"is": "deque", "items": items, "maxlen": value.maxlen}
    return items if isinstance(value, list) else {"is": type(value).__name__, "items": items}


def decode(value: Any, rng: Any = None) -> Any:
    if isinstance(value, list):
        return [decode(item, rng) for item in value]
    if not isinstance(value, dict):
        return value
    items = decode(value.get("items"), rng)
    match value["is"]:
        case "float":
            return float(value["text"])
        case "array":
            return np.array(items, value["dtype"]).reshape(value["shape"])
        case "rng":
            return rng
        case "deque":
            return collections.deque(items, value["maxlen"])
        case "call" | "code":
            return cook(value)
    return _COLLECTIONS[value["is"]](items)


def recipe(thing: Any) -> Any:
    """How to build an agent or a domain again. A user's code is only named."""
    if type(thing) not in _BUILT_IN.values():
        users = isinstance(thing, Named) or callable(thing)
        return {"is": "code", "name": spell(thing)} if users else encode(thing)
    arguments = {
        key: recipe(getattr(thing, key)) for key in inspect.signature(type(thing)).parameters
    }
    return {"is": "call", "name": thing._call_name(), "arguments": arguments}


def unnamed(agent: dict[str, Any]) -> Any:
    return agent["name"], {**agent.get("arguments", {}), "name": None}


def cook(value: dict[str, Any]) -> Any:
    parts = (item for key, item in value.get("arguments", {}).items() if key != "name")
    if value["is"] == "code" or any(".py" in str(part) for part in parts):  # Never run a file.
        raise InputError(
            f"it uses your own code ({value['name']}), so pass the same agent as agent="
        )
    return _BUILT_IN[value["name"]](
        **{key: decode(item) for key, item in value["arguments"].items()}
    )


def arrays(seat: Seat) -> dict[str, Array]:
    """Every array that changes during a run, by its path."""
    found: dict[str, Array] = {}

    def visit(path: str, value: Any) -> None:
        if isinstance(value, np.ndarray):
            found[path] = value
        elif isinstance(value, PythonPlayer | tuple):
            for name in getattr(value, "_fields", ("action", "draw")):
                if name not in _NOT_STATE:
                    visit(f"{path}.{name}", getattr(value, name))

    visit("player", seat.player)
    visit("ledger", seat.ledger)
    return found


def capture(seat: Seat) -> dict[str, Any]:
    saved: dict[str, Any] = {
        "arrays": {path: encode(array) for path, array in arrays(seat).items()}
    }
    if isinstance(player := seat.player, PythonPlayer):
        saved.update(rng=player.rng.bit_generator.state, attributes={})
        for name, value in vars(player.agent).items():
            try:
                saved["attributes"][name] = encode(value, player.rng)
            except InputError as error:
                if not callable(value):  # Functions come back with the agent that `load` is given.
                    raise InputError(
                        f"cannot save the agent's attribute {name!r}: {error}"
                    ) from None
    return saved


def restore(seat: Seat, saved: dict[str, Any]) -> None:
    for path, array in arrays(seat).items():
        stored = decode(saved["arrays"][path])
        if stored.shape != array.shape:
            raise ValueError(f"{path} has shape {stored.shape}, not {array.shape}")
        array[...] = stored
    if isinstance(player := seat.player, PythonPlayer):
        player.rng.bit_generator.state = saved["rng"]
        for name, value in saved["attributes"].items():
            vars(player.agent)[name] = decode(value, player.rng)
