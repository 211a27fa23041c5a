"""A hash of everything that decides what an environment or an agent does.

It covers attributes and arrays and, for users' classes and functions, their bytecode and the
globals that it names. Comments and line numbers do not count. Installed packages count by name.
"""

import enum
import functools
import hashlib
import os
import types
from typing import Any

import numpy as np

from onlineumd._support.calls import Named
from onlineumd._support.installed import is_users

DEFINITIONS = type, types.FunctionType, types.ModuleType
_INCIDENTAL = {"__module__", "__doc__", "__dict__", "__weakref__", "__firstlineno__", "_memo"}
_INCIDENTAL |= {"__slotnames__", "__annotations__", "__dataclass_fields__", "_abc_impl"}
_INCIDENTAL |= {"__annotations_cache__", "_copied_from"}

STORED_NAMES: dict[str, str | None] = {
    "_answers": "_answers",
    "_awake": "_awake",
    "_copied_from": None,
    "_details": None,
    "_entry_labels": None,
    "_gram": "_gram",
    "_has_declared_bounds": "_declared",
    "_held": "_held",
    "_kind": "_kind",
    "_label_name": "_label_name",
    "_labels": "_labels",
    "_magnitude": "_magnitude",
    "_matrix": "_matrix",
    "_mean": "_mean",
    "_metric": "_metric",
    "_moment": "_moment",
    "_occasions": "_occasions",
    "_penalty": "_penalty",
    "_pending": "_pending",
    "_phase_ends": "_phase_ends",
    "_quantile": "_quantile",
    "_rows": "_rows",
    "_size": "_size",
    "_smooth": "_smooth",
    "_vector": "_vector",
}
"""The private attributes of built-in classes, and the names under which they are hashed.

The right-hand side is a stored format: on renaming an attribute, change only the left. None is for
what decides no number.
"""


def _as_stored(thing: Named) -> list[Any]:
    state: Any = thing.__getstate__()
    if isinstance(state, dict):
        names = {key: STORED_NAMES.get(key, key) for key in state}
        state = {name: state[key] for key, name in names.items() if name is not None} or None
    return [type(thing), (type(thing),), state, None, None]


def _members(cls: type) -> dict[str, Any]:
    """What a class defines, in a form that does not depend on what has been asked of it."""
    members = dict(vars(cls))
    if members.get("__annotate_func__") is None:  # Python 3.14 sets it on the first look.
        members.pop("__annotate_func__", None)
    if "__static_attributes__" in members:  # Python 3.13.0 has them in a random order.
        members["__static_attributes__"] = sorted(members["__static_attributes__"])
    return members


def names_in(code: types.CodeType) -> set[str]:
    inner = (names_in(item) for item in code.co_consts if isinstance(item, types.CodeType))
    return set(code.co_names).union(*inner)


def closure_of(function: types.FunctionType) -> dict[str, Any]:
    """Its outer variables that have a value."""
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    return {name: cell.cell_contents for name, cell in cells if cell != types.CellType()}


class _Walk:
    """`enters` has the kinds of the users' definitions whose contents count, and not only names."""

    def __init__(self, enters: tuple[type, ...], hashes_arrays: bool) -> None:
        self.enters = enters
        self.hashes_arrays = hashes_arrays
        self.digest = hashlib.sha256()
        self.modules: set[str] = set()
        self.libraries: set[str] = set()
        self.names: set[str] = set()
        self.path: set[int] = set()
        self.definitions: dict[int, Any] = {}
        self.objects: list[Any] = []

    def add(self, value: Any) -> None:
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float) and value.is_integer():
            value = int(value)
        if value is None or isinstance(
            value, int | float | complex | str | range | enum.Enum | os.PathLike
        ):
            self.digest.update(f"{value!r};".encode(errors="backslashreplace"))
        elif isinstance(value, bytes | bytearray):
            self.digest.update(hashlib.sha256(value).digest())
        elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
            self.add(f"{value.dtype.str}{value.shape}")
            if self.hashes_arrays:
                self.digest.update(np.ascontiguousarray(value).reshape(-1).view(np.uint8).data)
        elif id(value) not in self.path:
            self.path.add(id(value))
            if type not in self.enters:
                self.objects.append(value)
            self.digest.update(b"(")
            for part in self._parts(value):
                self.add(part)
            self.digest.update(b")")
            self.path.remove(id(value))

    def _parts(self, value: Any) -> Any:
        if isinstance(value, dict | types.MappingProxyType):
            pairs = value.items()
            return [
                pair for pair in pairs if not (isinstance(pair[0], str) and pair[0] in _INCIDENTAL)
            ]
        if isinstance(value, list | tuple):
            return value
        if isinstance(value, set | frozenset):
            return sorted(map(fingerprint, value))
        if isinstance(value, types.CodeType):
            self.names.update(value.co_names)
            return value.co_code, value.co_names, value.co_consts
        if isinstance(value, type | types.FunctionType | types.ModuleType):
            return self._definition(value)
        if isinstance(value, types.MethodType):
            return value.__func__, value.__self__
        if isinstance(value, types.GeneratorType) and not self.enters:  # No stored hash has this.
            frame = value.gi_frame
            return [frame and (frame.f_lasti, dict(frame.f_locals))]
        if isinstance(value, property):
            return [value.fget]
        if isinstance(value, functools.cached_property):
            return [value.func]
        wraps = callable(value) or isinstance(value, classmethod)  # Static, cached or compiled.
        if wraps and (wrapped := getattr(value, "__wrapped__", None)):
            return [wrapped]
        if isinstance(value, Named) and type(value).__reduce__ is object.__reduce__:
            return _as_stored(value)
        try:  # Whatever pickling would keep; it is only hashed.
            state = value.__reduce_ex__(4)
        except Exception:
            return [type(value)]
        if isinstance(state, str):
            return [state]
        return [type(value), *state[1:3], *(items and list(items) for items in state[3:5])]

    def _definition(self, value: Any) -> Any:
        is_module = isinstance(value, types.ModuleType)
        module = value.__name__ if is_module else value.__module__
        if not is_users(module):
            self.libraries.add(module)
            return [value.__name__]
        if not issubclass(type(value), self.enters) or id(value) in self.definitions:
            return [value.__name__]
        self.definitions[id(value)] = value
        self.modules.add(str(module))
        if is_module:
            return [{key: item for key, item in vars(value).items() if not key.startswith("__")}]
        if isinstance(value, type):
            return value.__name__, value.__bases__, _members(value)
        named = sorted(names_in(value.__code__) & value.__globals__.keys())
        cells = list(closure_of(value).values())
        used = {name: value.__globals__[name] for name in named}
        return value.__code__, value.__defaults__, value.__kwdefaults__, cells, used


def _walked(
    value: Any, enters: tuple[type, ...] = DEFINITIONS, *, hashes_arrays: bool = False
) -> _Walk:
    walk = _Walk(enters, hashes_arrays)
    walk.add(value)
    return walk


def fingerprint(value: Any) -> str:
    return _walked(value, hashes_arrays=True).digest.hexdigest()


def data_fingerprint(value: Any) -> str:
    """Of what it holds, with any class or function by its name alone."""
    return _walked(value, (), hashes_arrays=True).digest.hexdigest()


def user_modules(value: Any) -> set[str]:
    """The modules, other than installed ones, whose code the value may run."""
    return _walked(value).modules - {"__main__"}


def libraries_used(value: Any) -> set[str]:
    """The installed modules that the users' code in it refers to."""
    return _walked(value).libraries


def names_used(value: Any) -> set[str]:
    """The globals and attributes that the users' code in it names."""
    return _walked(value).names


def definitions_in(value: Any) -> list[Any]:
    """The users' classes, functions and modules that it leads to."""
    return list(_walked(value).definitions.values())


def objects_in(value: Any) -> list[Any]:
    """All that it holds, other than numbers, text and arrays, and what is on a class."""
    return _walked(value, (types.FunctionType,)).objects
