"""`jit = True`: a user's object as a Numba structure, with its methods compiled as they are.

A host plays the first rounds through Python hooks, which settles the attributes' types and shows
most mistakes with a traceback. It then points the same hooks at compiled *drivers*.
"""

import contextlib
import inspect
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextvars import ContextVar
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.compiler_lock import global_compiler_lock
from numba.core.typing.templates import AttributeTemplate
from numba.experimental import structref
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_getattr,
    overload,
    overload_attribute,
    overload_method,
)

from onlineumd._kernel.explain import explained, unusable_attribute
from onlineumd._kernel.guards import WHOLE_LIST, public, users_options
from onlineumd._kernel.link import Hook, native_address
from onlineumd._kernel.numpy_extras import as_it_is, extended
from onlineumd._kernel.rewrites import EXTENDED, is_list_of_numbers
from onlineumd._kernel.snapshot import Snapshot
from onlineumd.errors import InputError, UserCodeError

REHEARSED = 3  # Rounds played in Python first.
Driver = Callable[[Any, Any], None]
"""(the user's object, the host's tuple of arrays)"""


class CompileError(InputError, UserCodeError):
    pass


def wants_jit(thing: Any) -> bool:
    return getattr(thing, "jit", False) is True and not numba.config.DISABLE_JIT  # type: ignore[attr-defined]


def is_like(answer: Any, array: Any) -> bool:
    """Whether what a user's method returned can be copied into the array as it is."""
    return (
        type(answer) is np.ndarray and answer.dtype is array.dtype and answer.shape == array.shape
    )


_WHOLES, _FLOATS = types.List(types.int64), types.List(types.float64)


def _aliased(members: dict[str, Any]) -> dict[str, Any]:
    """Under each name by which rewritten code may ask for them."""
    renamed = {extended(name): members[name] for name in members.keys() & EXTENDED}
    return {public(name): member for name, member in members.items()} | renamed


def _expose(code: Snapshot, struct: type, options: dict[str, Any]) -> None:
    """Tell Numba of the snapshot's functions, and make its methods those of the structure."""
    for helper in code.helpers:
        overload(helper, options, strict=False)(as_it_is(helper))
    for name, method in _aliased(code.methods).items():
        overload_method(struct, name, jit_options=options, strict=False)(as_it_is(method))
    for name, getter in _aliased(code.properties).items():
        overload_attribute(struct, name, jit_options=options, strict=False)(as_it_is(getter))
    statics = _aliased(code.statics)

    @infer_getattr
    class StaticMethods(AttributeTemplate):
        key = struct

        def generic_resolve(self, owner: Any, name: str) -> Any:
            return self.context.resolve_value_type(statics[name]) if name in statics else None

    for name in statics:  # A function is known by its type alone, so it needs no value.
        lower_getattr(struct, name)(lambda context, *unused: context.get_dummy_value())


class _Class:
    """One version of a user's class, and what has been compiled for it."""

    def __init__(self, label: str, code: Snapshot, lists: frozenset[str]) -> None:
        self.label, self.code = label, code
        self.built: dict[Any, Any] = {}
        wider: dict[str, Any] = {}  # The fields that are assigned a wider type than they have.
        self.wider = wider

        @structref.register
        class Struct(types.StructRef):
            def assigned(self, name: str, kind: Any) -> None:
                if (known := self.field_dict.get(name, kind)) != kind:
                    context = numba.core.registry.cpu_target.typing_context
                    wider[name] = context.unify_types(wider.get(name, known), kind) or known

        Struct.__name__ = f"{label}{id(self)}"
        structref.define_boxing(Struct, structref.StructRefProxy)
        self.struct = Struct
        _expose(code, Struct, users_options(lists))

    def build(self, fields: dict[str, Any], drivers: tuple[Driver, ...]) -> Any:
        """Functions to make and read a structure, and the drivers' addresses."""
        key = (*fields.items(), *drivers)
        while key not in self.built:
            self.wider.clear()
            struct = self.struct(list(fields.items()))
            try:
                compiled = [_driving(struct, driver) for driver in drivers]
            except Exception as error:
                if WHOLE_LIST in str(error):
                    self.wider |= {name: _FLOATS for name in fields if fields[name] == _WHOLES}
                if fields == fields | self.wider:
                    raise CompileError(explained(error, self.label, self.code)) from None
            if fields == (fields := fields | self.wider):
                self.built[key] = *_accessors(struct), compiled
        return self.built[key]


def _driving(struct: Any, driver: Driver) -> tuple[Any, int]:
    @intrinsic
    def borrowed(typing_context: Any, address: Any) -> Any:
        def emit(context: Any, builder: Any, sig: Any, args: Any) -> Any:
            proxy = cgutils.create_struct_proxy(struct)(context, builder)
            proxy.meminfo = builder.inttoptr(args[0], proxy.meminfo.type)
            context.nrt.incref(builder, struct, proxy._getvalue())
            return proxy._getvalue()

        return struct(types.int64), emit

    body = numba.njit(inline="always")(driver)

    def entry(address: int) -> None:
        thing = borrowed(address)
        body(thing, thing.onlineumd_ports)

    dispatcher = numba.njit(no_cfunc_wrapper=True, no_cpython_wrapper=True)(entry)  # type: ignore[call-overload]
    return dispatcher, native_address(dispatcher, (types.int64,))


def _listing(dtype: Any) -> Callable[[Any], list[Any]]:
    return lambda array: [dtype(item) for item in array]


def _accessors(struct: Any) -> tuple[Any, Any]:
    names, kinds = list(struct.field_dict), list(struct.field_dict.values())

    def payload(context: Any, builder: Any, value: Any) -> Any:
        return structref._Utils(context, builder, struct).get_data_struct(value)

    @intrinsic
    def store(typing_context: Any, thing: Any, values: Any) -> Any:
        def emit(context: Any, builder: Any, sig: Any, args: Any) -> Any:
            data = payload(context, builder, args[0])
            for k, item in enumerate(cgutils.unpack_tuple(builder, args[1])):
                if isinstance(kinds[k], types.List):
                    listed = _listing(kinds[k].dtype)
                    item = context.compile_internal(builder, listed, kinds[k](values[k]), [item])
                else:
                    item = context.cast(builder, item, values[k], kinds[k])
                    context.nrt.incref(builder, kinds[k], item)
                setattr(data, names[k], item)
            return builder.ptrtoint(builder.extract_value(args[0], 0), cgutils.intp_t)

        return types.intp(thing, values), emit

    @intrinsic
    def load(typing_context: Any, thing: Any) -> Any:
        result = types.Tuple(kinds[1:])

        def emit(context: Any, builder: Any, sig: Any, args: Any) -> Any:
            data = payload(context, builder, args[0])
            items = context.make_tuple(builder, result, [getattr(data, n) for n in names[1:]])
            context.nrt.incref(builder, result, items)
            return items

        return result(thing), emit

    def make(values: Any) -> Any:
        thing = structref.new(struct)
        return thing, store(thing, values)

    return numba.njit(make), numba.njit(lambda thing: load(thing))


_CLASSES: dict[Any, _Class] = {}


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


class Native:
    """From now on the hooks run compiled, and the Python object is stale until `sync`."""

    def __init__(
        self, thing: Any, methods: tuple[str, ...], ports: Any, drivers: Mapping[Hook, Driver]
    ) -> None:
        self.thing, self._methods = thing, methods
        self._kept: list[Any] = []  # What compiled code points at.
        with _compiling():
            code = Snapshot(type(thing), methods)
            self._names = code.names
            held = self._attributes()
            lists = frozenset(name for name, value in held.items() if type(value) is list)
            if (code.key, lists) not in _CLASSES:
                _CLASSES[code.key, lists] = _Class(type(thing).__name__, code, lists)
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
            return value._as_record(self._names, self._kept)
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
