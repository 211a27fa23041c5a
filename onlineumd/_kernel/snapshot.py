"""A private copy of a user's methods, with all that they read from outside as it is now.

Numba freezes a global when it compiles, and compiles a function once for the life of the process.
So it never gets the user's own functions. It gets copies that refer only to each other, and to
copies of the data. Two snapshots with the same `key` behave alike, and can share compiled code.
"""

import abc
import hashlib
import inspect
import types
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
from numba.core.registry import cpu_target

from onlineumd._kernel.guards import public
from onlineumd._support.fingerprint import names_in
from onlineumd._support.installed import LIBRARIES, is_users, package_of

_MISSING = object()


def _has_own_overload(function: types.FunctionType) -> bool:
    """Whether the user has given Numba another implementation of it, with `overload`."""
    context = cpu_target.typing_context
    context.refresh()
    try:
        templates = context.resolve_value_type(function).templates
    except ValueError:
        return False
    return not all("register_jitable" in each._overload_func.__qualname__ for each in templates)


class Snapshot:
    """Of the `methods` of a class, and of every method and function that they may call."""

    def __init__(self, cls: type, methods: Iterable[str]) -> None:
        self.names = set(methods)  # Every attribute and global that the code mentions.
        self.methods: dict[str, types.FunctionType] = {}
        self.properties: dict[str, types.FunctionType] = {}
        self.statics: dict[str, types.FunctionType] = {}  # These are among the helpers.
        self.helpers: list[types.FunctionType] = []
        self._seen: list[object] = [cls.__name__]
        self._copies: dict[Hashable, Any] = {}
        self._homes = {package_of(base.__module__) for base in cls.__mro__} - LIBRARIES
        looked_up: set[str] = set()
        while waiting := sorted(self.names - looked_up):
            looked_up.update(waiting)
            for name in waiting:
                self._add_member(name, inspect.getattr_static(cls, name, None))
        self.key = tuple(self._seen)

    @property
    def functions(self) -> list[types.FunctionType]:
        return [*self.methods.values(), *self.properties.values(), *self.helpers]

    @property
    def files(self) -> set[str]:
        return {function.__code__.co_filename for function in self.functions}

    def _is_users(self, definition: Any) -> bool:
        """The class's own package counts, even where it has been installed."""
        module = definition.__module__
        return is_users(module) or package_of(module) in self._homes

    def _is_users_function(self, value: Any) -> bool:
        return inspect.isfunction(value) and self._is_users(value) and not _has_own_overload(value)

    def _is_namespace(self, value: Any) -> bool:
        """A module, or a user's class that can only be there for its attributes."""
        if type(value) in (type, abc.ABCMeta):
            return self._is_users(value) and not issubclass(value, tuple | BaseException)
        return isinstance(value, types.ModuleType)

    def _add_member(self, name: str, member: Any) -> None:
        """A class method gets the object, through which it can read the class's attributes."""
        function: Any = (
            member.fget if isinstance(member, property) else getattr(member, "__func__", member)
        )
        if not self._is_users_function(function):
            return
        self._seen.append((name, type(member)))
        if isinstance(member, staticmethod):
            self.statics[name] = self._copy(function, frozenset())
        elif isinstance(member, property):
            self.properties[name] = self._function(function)
        else:
            self.methods[name] = self._function(function)

    def _copy(self, value: Any, names: frozenset[str]) -> Any:
        """`names` are those that the function which reads the value mentions."""
        if self._is_users_function(value):
            copy = self._function(value)
            if copy not in self.helpers:
                self.helpers.append(copy)
            return copy
        if self._is_namespace(value):
            return self._namespace(value, names)
        if isinstance(value, tuple | list):
            self._seen.append((type(value), len(value)))
            rebuild = getattr(value, "_make", type(value))
            return rebuild([self._copy(item, names) for item in value])
        if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
            digest = hashlib.sha256(value.tobytes()).digest()
            self._seen.append((type(value), value.dtype, value.shape, digest))
            return value.copy()
        if isinstance(value, int | float | complex | str | bytes):
            self._seen.append((type(value), repr(value)))
        else:  # The copy keeps it alive, so its id stays its own.
            self._seen.append(id(value))
        return value

    def _known(self, token: Hashable) -> bool:
        if token in self._copies:
            self._seen.append(("again", list(self._copies).index(token)))
        return token in self._copies

    def _function(self, function: types.FunctionType) -> types.FunctionType:
        if self._known(function):
            return self._copies[function]
        code = function.__code__
        outside = function.__globals__
        names = frozenset(names_in(code))
        self.names |= names
        self._seen.append((code, code.co_filename))
        scope = {"__name__": function.__module__}
        cells = tuple(types.CellType() for _ in code.co_freevars)
        # It is known before it is filled, since a function may call itself.
        copy = self._copies[function] = types.FunctionType(code, scope, closure=cells)
        for name in sorted(names & outside.keys()):
            self._seen.append(name)
            scope[name] = self._copy(outside[name], names)
        for cell, original in zip(cells, function.__closure__ or (), strict=True):
            if original != types.CellType():  # It is not empty.
                cell.cell_contents = self._copy(original.cell_contents, names)
        copy.__defaults__ = self._copy(function.__defaults__, names)
        keywords = self._copy(tuple((function.__kwdefaults__ or {}).items()), names)
        copy.__kwdefaults__ = dict(keywords) or None
        return copy

    def _namespace(self, owner: Any, names: frozenset[str]) -> types.ModuleType:
        """Numba reads a module's attributes when it compiles, so a class becomes one too."""
        if self._known((owner, names)):
            return self._copies[owner, names]
        copy = self._copies[owner, names] = types.ModuleType(owner.__name__)
        for name in sorted(names):
            value = getattr(owner, name, _MISSING)
            # Such as a bound method. It cannot compile, and would make every key a new one.
            made_anew = callable(value) and value is not getattr(owner, name)
            if value is not _MISSING and not made_anew:
                self._seen.append((owner.__name__, name))
                setattr(copy, public(name), self._copy(value, names))
        return copy
