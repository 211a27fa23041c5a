"""`jit = True`: a user's object as a Numba structure, with its methods compiled as they are.

A host plays the first rounds through Python hooks, which settles the attributes' types and shows
most mistakes with a traceback. It then points the same hooks at compiled *drivers*.
"""

import contextlib
import inspect
import warnings
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from typing import Any, Protocol

import numba
import numpy as np
from numba import types
from numba.core.compiler_lock import global_compiler_lock

from onlineumd._kernel.compile_errors import unusable_attribute
from onlineumd._kernel.guards import public
from onlineumd._kernel.link import Hook
from onlineumd._kernel.rewrites import is_list_of_numbers
from onlineumd._kernel.snapshot import Snapshot
from onlineumd._kernel.structure import CompiledClass, CompileError, Driver
from onlineumd.errors import InputError

PYTHON_ROUNDS = 3  # Rounds played in Python first.


def wants_jit(thing: Any) -> bool:
    return getattr(thing, "jit", False) is True and not numba.config.DISABLE_JIT  # type: ignore[attr-defined]


def is_like(answer: Any, array: Any) -> bool:
    """Whether what a user's method returned can be copied into the array as it is."""
    return (
        type(answer) is np.ndarray and answer.dtype is array.dtype and answer.shape == array.shape
    )


_CLASSES: dict[Any, CompiledClass] = {}


def is_plain(value: Any) -> bool:
    """Whether compiled code can hold it as it is."""
    if isinstance(value, tuple):
        return all(map(is_plain, value))
    if isinstance(value, np.ndarray):
        return value.dtype.kind in "biufc"
    return value is None or isinstance(value, int | float | str | np.generic | np.random.Generator)


@contextlib.contextmanager
def _compiling() -> Iterator[None]:
    with global_compiler_lock, warnings.catch_warnings(action="ignore"):
        yield


_running: ContextVar[list["Native"]] = ContextVar("running")


@contextlib.contextmanager
def unchanged_globals() -> Iterator[None]:
    """Around a run: refuse its result if a global changed under code that was compiled for it."""
    natives: list[Native] = []
    token = _running.set(natives)
    try:
        yield
    finally:
        _running.reset(token)
    for native in natives:
        native.require_unchanged()


class _Recordable(Protocol):
    """A domain, which a user's compiled code sees as a record."""

    def _as_record(self, names: set[str], kept: list[Any]) -> tuple[Any, ...]: ...


class Native:
    """From now on the hooks run compiled, and the Python object is stale until `sync`."""

    def __init__(
        self, thing: Any, methods: tuple[str, ...], ports: Any, drivers: Mapping[Hook, Driver]
    ) -> None:
        self.thing = thing
        self._methods = methods
        self._kept: list[Any] = []  # What compiled code points at.
        with _compiling():
            code = Snapshot(type(thing), methods)
            self._names = code.names
            held = self._attributes()
            lists = frozenset(name for name, value in held.items() if type(value) is list)
            if (code.key, lists) not in _CLASSES:
                _CLASSES[code.key, lists] = CompiledClass(type(thing).__name__, code, lists)
            self._class = _CLASSES[code.key, lists]
            ports = ports._make(self._converted(item) for item in ports)
            values = [ports, *map(self._converted, held.values())]
            fields = {"onlineumd_ports": numba.typeof(ports)}
            for name, converted in zip(held, values[1:], strict=True):
                kind = numba.typeof(converted)
                fields[public(name)] = types.List(kind.dtype) if name in lists else kind
            make, self._read, compiled = self._class.build(fields, tuple(drivers.values()))
            self._struct, address = make(tuple(values))
        self._kept += values
        self._held = list(held)
        for hook, (_, native) in zip(drivers, compiled, strict=True):
            hook.redirect(native, address)
        _running.get([]).append(self)

    def _attributes(self) -> dict[str, Any]:
        """Those of the object and of its class that the code names."""
        found = {}
        for name in sorted(self._names):
            value = inspect.getattr_static(self.thing, name, len)
            if is_plain(value) or is_list_of_numbers(value) or hasattr(value, "_as_record"):
                found[name] = value
            elif name in vars(self.thing):
                raise CompileError(unusable_attribute(type(self.thing).__name__, name, value))
        return found

    def _converted(self, value: Any) -> Any:
        """A domain becomes a record. A list travels as an array, and is rebuilt inside."""
        if hasattr(value, "_as_record"):
            domain: _Recordable = value
            return domain._as_record(self._names, self._kept)
        return np.array(value, None if value else np.int64) if type(value) is list else value

    def require_unchanged(self) -> None:
        with _compiling():
            now = Snapshot(type(self.thing), self._methods)
        if now.key != self._class.code.key:
            raise InputError(
                f"{self._class.label} reads a global that changed during the run, and compiled "
                "code does not see that. Keep the value on self, or drop jit = True"
            )

    def sync(self) -> None:
        for name, value in zip(self._held, self._read(self._struct), strict=True):
            if not hasattr(value, "_fields"):
                vars(self.thing)[name] = value


@numba.extending.register_jitable
def write(out: Any, answer: Any) -> None:
    """For drivers: what the user's method returned, into the host's array."""
    vector = np.asarray(answer)
    if vector.ndim != 1 or len(vector) != len(out):
        raise ValueError("it returned a vector of the wrong length")
    for i in range(len(out)):
        out[i] = vector[i]
