"""The decorators that make a function or a named tuple's methods compiled code.

Kernels never allocate, so reference counting is off. No fast-math flag is set: NaN stays NaN, and
the order of operations is the written one, whatever the vector width.
"""

import contextlib
import functools
import gc
import inspect
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba import types
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.typing.templates import (
    _OverloadMethodTemplate,
    infer_getattr,
    make_overload_attribute_template,
)
from numba.extending import overload

from onlineumd._kernel.cache import Cache
from onlineumd._kernel.plain_range import with_plain_range

KernelFunction = TypeVar("KernelFunction", bound=Callable[..., Any])
Class = TypeVar("Class", bound=type)


class _Inner(Compiler):
    skips_machine_code = True

    def define_pipelines(self) -> Any:
        if _Inner.skips_machine_code:
            from onlineumd._kernel.partial_compile import shorten

            shorten(self)
        return super().define_pipelines()


_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "no_rewrites": True}
_INLINED = {**_OPTIONS, "forceinline": True, "pipeline_class": _Inner}
_METHODS: dict[str, dict[type | None, Callable[..., Any]]] = {}


def _expose(name: Callable[..., Any], body: Callable[..., Any]) -> None:
    resolve = functools.wraps(body)(lambda *args: with_plain_range(body))
    overload(name, jit_options=_INLINED, strict=False)(resolve)


def kernel(function: KernelFunction) -> KernelFunction:
    """Compiled into its caller when that is compiled; plain Python when called from Python."""
    _expose(function, function)
    return function


@contextlib.contextmanager
def _enabled() -> Iterator[None]:
    """NUMBA_DISABLE_JIT is for users' own code. Our kernels have no interpreted form."""
    config: Any = numba.config
    with global_compiler_lock:
        before = config.DISABLE_JIT
        config.DISABLE_JIT = 0
        try:
            yield
        finally:
            config.DISABLE_JIT = before


@contextlib.contextmanager
def _uncollected() -> Iterator[None]:
    """Compiling makes many objects that stay, and the garbage collector would rescan them often."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_collecting:
            gc.enable()


def dispatcher_for(function: Callable[..., Any]) -> Any:
    """Cached, and without the GIL."""
    with _enabled():
        entry = numba.njit(nogil=True, **_OPTIONS)(with_plain_range(function))  # type: ignore[call-overload]
    entry._cache = Cache(function)
    usual = entry.compile

    def compile_(signature: Any) -> Any:
        with _enabled(), _uncollected():
            try:
                return usual(signature)
            except Exception:
                if not _Inner.skips_machine_code:
                    raise
                _Inner.skips_machine_code = False
            with contextlib.suppress(AttributeError):
                entry._compiler._failed_cache.clear()
            return usual(signature)

    entry.compile = compile_
    return entry


def compiled(function: KernelFunction) -> KernelFunction:
    """Like `kernel`, but a call from Python runs compiled too."""
    dispatcher = functools.cache(lambda: dispatcher_for(function))

    @functools.wraps(function)
    def call(*args: Any) -> Any:
        return dispatcher()(*args)

    _expose(call, function)
    return cast(KernelFunction, call)


class _UnlessAField(_OverloadMethodTemplate):
    """As `overload_method` would, but another named tuple may have a field of the same name."""

    def _resolve(self, typ: Any, attr: str) -> Any:
        return None if attr in typ.fields else super()._resolve(typ, attr)


def _require_same_arguments(name: str, method: Callable[..., Any]) -> None:
    for other in _METHODS.get(name, {}).values():
        if other.__code__.co_argcount != method.__code__.co_argcount:
            raise TypeError(
                f"{method.__qualname__} takes another number of arguments than "
                f"{other.__qualname__} in {other.__module__}, and Numba keeps one signature for "
                "both: give it another name"
            )


def _register(owner: type | None, name: str, method: Callable[..., Any]) -> None:
    _require_same_arguments(name, method)
    if name not in _METHODS:
        owners = _METHODS[name] = {}

        @functools.wraps(method)
        def resolve(self: Any, *args: Any) -> Any:
            body = owners.get(self.instance_class) or owners.get(None)
            return body and with_plain_range(body)

        options: dict[str, Any] = {"jit_options": _INLINED, "strict": False}
        kind = types.BaseNamedTuple
        infer_getattr(
            make_overload_attribute_template(kind, name, resolve, base=_UnlessAField, **options)
        )
        overload(resolve, **options)(resolve)

    _METHODS[name][owner] = method


def _methods(cls: type) -> Iterator[tuple[str, Callable[..., Any]]]:
    for name, method in vars(cls).items():
        if inspect.isfunction(method) and not name.startswith("_"):
            yield name, method


def _as_if_compiled(method: Callable[..., Any]) -> Callable[..., Any]:
    """For calls from Python. Kernels compute both sides of a `where`, and overflow in silence."""

    @functools.wraps(method)
    def quietly(*args: Any) -> Any:
        with np.errstate(all="ignore"):
            return method(*args)

    return quietly


def _from_its_contract(part: Any, name: str) -> Any:
    """`__getattr__`, which gives Python the methods that compiled code takes from a contract."""
    default = _METHODS.get(name, {}).get(None)
    if default is None:
        raise AttributeError(f"{type(part).__name__!r} object has no attribute {name!r}")
    return functools.partial(default, part)


def defines(part: Any, method: str) -> bool:
    """Whether the part has its own, and not only its contract's."""
    return hasattr(type(part), method)


def kernels(cls: Class) -> Class:
    """Make every method of a `NamedTuple` a kernel.

    Its fields may have any names. Numba tells named tuples apart by class name, so that must be
    unique. It keeps one signature for all methods of a name, so a method that takes another number
    of arguments than its namesakes is refused.

    A part for one replicate can also be called from Python, and then runs as Python.
    """
    for name, method in list(_methods(cls)):
        _register(cls, name, method)
        setattr(cls, name, _as_if_compiled(method))
    cls.__getattr__ = _from_its_contract  # type: ignore[attr-defined]
    return cls


def contract(protocol: Class) -> Class:
    """A protocol's methods stand in for those that a named tuple leaves out, unless abstract."""
    for name, method in _methods(protocol):
        if not getattr(method, "__isabstractmethod__", False):
            _register(None, name, method)
    return protocol
