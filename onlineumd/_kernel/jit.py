"""Three decorators that let one piece of source run compiled or interpreted.

Kernels never allocate, so reference counting is off. No fast-math flag is set: NaN stays NaN, and
the order of operations is the written one, whatever the vector width.
"""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba import types
from numba.extending import overload, overload_method

from onlineumd._kernel.cache import cache_for

Function = TypeVar("Function", bound=Callable[..., Any])
Class = TypeVar("Class", bound=type)

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INLINED = {**_OPTIONS, "forceinline": True}
_METHODS: dict[str, dict[type, Callable[..., Any]]] = {}


def _expose(name: Callable[..., Any], body: Callable[..., Any]) -> None:
    overload(name, jit_options=_INLINED, strict=False)(functools.wraps(body)(lambda *args: body))


def kernel(function: Function) -> Function:
    """Compiled into its caller when that is compiled; plain Python when called from Python."""
    _expose(function, function)
    return function


def compiled(function: Function) -> Function:
    """Like `kernel`, but a call from Python runs compiled too, cached and without the GIL."""

    @functools.cache
    def dispatcher() -> Any:
        entry = numba.njit(nogil=True, **_OPTIONS)(function)  # type: ignore[call-overload]
        entry._cache = cache_for(function)
        return entry

    @functools.wraps(function)
    def call(*args: Any) -> Any:
        return dispatcher()(*args)

    _expose(call, function)
    call.dispatcher = dispatcher  # type: ignore[attr-defined]
    return cast(Function, call)


def specialised(function: Any, *example: Any) -> Callable[..., Any]:
    """A `compiled` function for arguments of exactly these types, which it no longer checks."""
    return function.dispatcher().compile(tuple(map(numba.typeof, example)))


def _expose_method(name: str, example: Callable[..., Any]) -> dict[type, Callable[..., Any]]:
    owners: dict[type, Callable[..., Any]] = {}

    @overload_method(types.BaseNamedTuple, name, jit_options=_INLINED, strict=False)
    @functools.wraps(example)
    def resolve(self: Any, *args: Any) -> Any:
        return owners.get(self.instance_class)

    return owners


def kernels(cls: Class) -> Class:
    """Make every method of a `NamedTuple` a kernel.

    Numba tells named tuples apart by class name, and looks fields and methods up in one table: keep
    class names unique, give no field the name of any method, and give methods of one name the same
    parameters.
    """
    for name, method in vars(cls).items():
        if inspect.isfunction(method) and not name.startswith("_"):
            if name not in _METHODS:
                _METHODS[name] = _expose_method(name, method)
            _METHODS[name][cls] = method
    return cls


def is_compilable(value: Any) -> bool:
    """Whether a tree of named tuples is free of plain Python objects."""
    if isinstance(value, tuple):
        return all(map(is_compilable, value))
    return value is None or isinstance(value, int | float) or hasattr(value, "__array_interface__")
