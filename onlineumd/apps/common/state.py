"""An agent and its state as JSON, exactly. Reading it builds built-in classes and data, no more."""

import base64
import collections
import contextlib
import inspect
import math
import zlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support.arguments import fits_in_memory
from onlineumd._support.calls import Named, spell
from onlineumd._support.labels import as_label, restore_labels, unmatched_labels
from onlineumd.agents.catalogue import AGENTS, as_agent
from onlineumd.agents.umd.steps import STEPS
from onlineumd.engine.episode import Episode
from onlineumd.errors import InputError, StoreError, brief
from onlineumd.geometry.base import Domain
from onlineumd.geometry.domains import DOMAINS, as_domain
from onlineumd.geometry.regularizers import REGULARIZERS

_BUILT_IN = {**AGENTS, **DOMAINS, **REGULARIZERS, **STEPS}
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
    if getattr(value, "_by_hand", None):
        raise InputError(f"it holds {value}, whose state is not saved when it is played by hand")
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
            is_numeric = np.dtype(value["dtype"]).kind in "biuf"
            if not (is_numeric and all(isinstance(item, int | float) for item in items)):
                raise ValueError("an array holds something that is no number")
            return np.array(items, value["dtype"]).reshape(value["shape"])
        case "rng":
            return rng
        case "deque":
            return collections.deque(items, value["maxlen"])
        case "call" | "code":
            return from_recipe(value)
    return _COLLECTIONS[value["is"]](items)


def pack(array: Array) -> dict[str, Any]:
    """A large array, exactly: little-endian doubles, compressed, in base 64."""
    content = zlib.compress(array.astype("<f8").tobytes(), 1)
    return {"shape": list(array.shape), "doubles": base64.b64encode(content).decode()}


def unpack(packed: dict[str, Any]) -> Array:
    size = math.prod(packed["shape"])
    fits_in_memory("the saved array", 2.0 * size)
    content = zlib.decompressobj().decompress(base64.b64decode(packed["doubles"]), 8 * size + 1)
    return np.frombuffer(content, "<f8").astype(float).reshape(packed["shape"])


@contextlib.contextmanager
def loading(path: object, kind: str) -> Iterator[None]:
    """Whatever is wrong with a file's contents becomes one error."""
    try:
        yield
    except StoreError:
        raise
    except InputError as error:
        raise InputError(f"cannot load {path}: {error}") from None
    except (
        LookupError,
        TypeError,
        ValueError,
        AttributeError,
        OverflowError,
        RecursionError,
        zlib.error,
    ) as error:
        raise InputError(
            f"{path} is not {kind}, or is damaged: {brief(repr(error), 200)}"
        ) from None


def saved_agent(saved: dict[str, Any], given: Any) -> Any:
    """The agent of a recipe. The user must give it again if it has any code of theirs."""
    if given is None:
        return from_recipe(saved)
    if unnamed(recipe(agent := as_agent(given))) != unnamed(saved):
        raise InputError(f"it was saved by another agent than {agent}")
    return agent


def saved_domain(saved: dict[str, Any], given: Any) -> Any:
    """Likewise. A user's own gets the dimension that it had."""
    if given is None:
        if saved["is"] == "code":
            raise InputError(f"it is on your own domain ({saved['name']}), so pass it as domain=")
        return from_recipe(saved)
    dimension = saved.get("dimension") or saved.get("arguments", {}).get("dimension")
    if recipe(domain := as_domain(given, dimension)) != saved:
        raise InputError(f"it was saved on another domain than {domain}")
    return domain


def recipe(thing: Any) -> Any:
    """How to build an agent or a domain again. A user's code is only named."""
    if isinstance(thing, list):
        return list(map(recipe, thing))
    if isinstance(thing, Domain) and type(thing) not in _BUILT_IN.values():
        return {"is": "code", "name": spell(thing), "dimension": thing.dimension}
    if type(thing) not in _BUILT_IN.values():
        users = isinstance(thing, Named) or callable(thing)
        return {"is": "code", "name": spell(thing)} if users else encode(thing)
    given = (key for key in inspect.signature(type(thing)).parameters if key in vars(thing))
    arguments = {key: recipe(getattr(thing, key)) for key in given}
    call: dict[str, Any] = {"is": "call", "name": thing._call_name(), "arguments": arguments}
    if labels := unmatched_labels(thing):
        call["labels"] = labels
    return call


def unnamed(agent: dict[str, Any]) -> Any:
    return agent["name"], {**agent.get("arguments", {}), "name": None}


def from_recipe(value: dict[str, Any]) -> Any:
    parts = (item for key, item in value.get("arguments", {}).items() if key != "name")
    if value["is"] == "code" or any(".py" in str(part) for part in parts):  # Never run a file.
        raise InputError(
            f"it uses your own code ({value['name']}), so pass the same agent as agent="
        )
    arguments = {key: decode(item) for key, item in value["arguments"].items()}
    built = _BUILT_IN[value["name"]](**arguments)
    if "labels" in value:
        restore_labels(built, list(map(as_label, value["labels"])))
    return built


def capture_host(host: Any) -> dict[str, Any]:
    attributes = {}
    for name, value in vars(host.agent).items():
        try:
            attributes[name] = encode(value, host.rng)
        except InputError as error:
            # Functions and users' domains come back with the agent and domain that `load` is given.
            if not (callable(value) or isinstance(value, Domain)):
                raise InputError(f"cannot save the agent's attribute {name!r}: {error}") from None
    return {"rng": host.rng.bit_generator.state, "attributes": attributes}


def restore_host(host: Any, stored: dict[str, Any]) -> None:
    host.rng.bit_generator.state = stored["rng"]
    for name, value in stored["attributes"].items():
        vars(host.agent)[name] = decode(value, host.rng)


def capture(episode: Episode, *, hosts: bool = True) -> dict[str, Any]:
    saved: dict[str, Any] = {"arrays": {name: encode(a) for name, a in episode.state().items()}}
    if hosts and (found := list(map(capture_host, episode.compiled.hosts))):
        saved |= found[0] | ({"more_hosts": found[1:]} if len(found) > 1 else {})
    return saved


def fill(name: str, array: Array, stored: Any) -> None:
    if np.shape(stored) != array.shape:
        raise ValueError(f"{name} has shape {np.shape(stored)}, not {array.shape}")
    if np.isnan(stored).any() and not name.endswith(("chance", "curves", "tickets")):
        raise ValueError(f"{name} holds a NaN")
    if array.dtype.kind in "iu" and np.min(stored, initial=0) < 0:
        raise ValueError(f"{name} holds a negative count")
    array[...] = stored


def restore(episode: Episode, saved: dict[str, Any], objects: Sequence[Any] = ()) -> None:
    """`objects` are users' agents with their generators, if they did not go through a file."""
    arrays = {name: decode(array) for name, array in saved["arrays"].items()}
    played = arrays["ledger.clock"][0]
    # The first files counted the rounds in the regret tracker alone.
    implied = {"rounds": played, "counts": [played + 1, played, 0]}
    # Those of the contextual agents kept no watch for outliers.
    implied |= {"values_seen": played, "too_large": 0, "too_small": 0, "largest_small": 0}
    for name, array in episode.state().items():
        if name not in arrays:
            arrays[name] = np.broadcast_to(implied[name.rpartition(".")[2]], array.shape)
        fill(name, array, arrays[name])
    if objects:
        for host, pair in zip(episode.compiled.hosts, objects, strict=False):
            host.agent, host.rng = pair
        return
    stored = [saved, *saved.get("more_hosts", [])]
    for host, each in zip(episode.compiled.hosts, stored, strict=False):
        restore_host(host, each)
