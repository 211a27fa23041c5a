"""The values that all copies of a user's object share: on its class, in globals and in closures."""

import collections
import dis
import functools
import inspect
import itertools
import types
from collections.abc import Iterator
from typing import Any, NamedTuple

from onlineumd._support.fingerprint import (
    DEFINITIONS,
    closure_of,
    definitions_in,
    names_in,
    names_used,
)

LOGS = list, set, collections.deque  # What a record of the run may be kept in.
_ADDING = {"append", "appendleft", "extend", "add"}


class Place(NamedTuple):
    """Where a shared value is."""

    name: str
    text: str  # For the user.


def _is_data(name: str, value: Any) -> bool:
    is_code = isinstance(value, DEFINITIONS) or hasattr(type(value), "__get__")
    return not (is_code or name.startswith(("__", "_abc_")))


def class_data(cls: type) -> dict[str, Any]:
    """What the user's classes among its bases have set, other than the settings that ours name."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith("onlineumd.")]
    theirs = [base for base in reversed(cls.__mro__[:-1]) if base not in ours]
    members = {name: value for base in theirs for name, value in vars(base).items()}
    return {
        name: value
        for name, value in members.items()
        if _is_data(name, value) and name != "domain" and not any(name in vars(b) for b in ours)
    }


def _defaults(function: types.FunctionType) -> dict[str, Any]:
    code = function.__code__
    names = reversed(code.co_varnames[: code.co_argcount])
    by_position = dict(zip(names, reversed(function.__defaults__ or ()), strict=False))
    return by_position | (function.__kwdefaults__ or {})


def _places(definition: Any, used: set[str]) -> Iterator[tuple[Place, Any]]:
    owner = definition.__name__
    if not isinstance(definition, types.FunctionType):
        for name in sorted(used & vars(definition).keys()):
            yield Place(name, f"{owner}.{name}"), vars(definition)[name]
        return
    scope = definition.__globals__
    for name in sorted(names_in(definition.__code__) & scope.keys()):
        yield Place(name, f"the global {name}"), scope[name]
    for name, value in closure_of(definition).items():
        yield Place(name, f"the outer variable {name}"), value
    for name, value in _defaults(definition).items():
        yield Place(name, f"the default of {name} in {owner}"), value


def shared_values(thing: Any) -> dict[Place, list[Any]]:
    """Those that the users' code in it names. Several functions may have a variable of one name."""
    used = names_used(thing)
    found: dict[Place, dict[int, Any]] = {}
    for definition in definitions_in(thing):
        for place, value in _places(definition, used):
            if _is_data(place.name, value) and place.name != "domain":  # That may keep a cache.
                found.setdefault(place, {})[id(value)] = value
    return {place: list(values.values()) for place, values in found.items()}


@functools.lru_cache(maxsize=1024)
def _only_adds_to(name: str, code: types.CodeType) -> bool:
    steps = [each for each in dis.get_instructions(code) if each.opname != "EXTENDED_ARG"]
    for step, following in itertools.pairwise(steps):
        if "LOAD_" not in step.opname or step.opname == "LOAD_CONST":
            continue
        *others, last = step.argval if isinstance(step.argval, tuple) else [step.argval]
        if name in others or (last == name and str(following.argval) not in _ADDING):
            return False
    inner = (each for each in code.co_consts if isinstance(each, types.CodeType))
    return all(_only_adds_to(name, each) for each in inner)


def is_log_in(name: str, thing: Any) -> bool:
    """Whether the users' code only ever appends to what has this name, and so never reads it."""
    functions = filter(inspect.isfunction, definitions_in(thing))
    return all(_only_adds_to(name, function.__code__) for function in functions)


@functools.lru_cache(maxsize=256)
def is_log(name: str, cls: type) -> bool:
    """The same for an attribute of a class, which is asked for every replicate."""
    return is_log_in(name, cls)
