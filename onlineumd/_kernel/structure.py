"""One version of a user's class as a Numba structure, with its methods compiled."""

from collections.abc import Callable
from typing import Any

import numba
from numba import types
from numba.core import cgutils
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

from onlineumd._kernel.compile_errors import explained
from onlineumd._kernel.guards import WHOLE_LIST, public, users_options
from onlineumd._kernel.link import native_address
from onlineumd._kernel.numpy_extras import as_it_is, extended
from onlineumd._kernel.rewrites import EXTENDED
from onlineumd._kernel.snapshot import Snapshot
from onlineumd.errors import InputError, UserCodeError

Driver = Callable[[Any, Any], None]
"""(the user's object, the host's tuple of arrays)"""
_WHOLES = types.List(types.int64)
_FLOATS = types.List(types.float64)


class CompileError(InputError, UserCodeError):
    pass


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


class CompiledClass:
    """One version of a user's class, and what has been compiled for it."""

    def __init__(self, label: str, code: Snapshot, lists: frozenset[str]) -> None:
        self.label = label
        self.code = code
        self.built: dict[Any, Any] = {}
        self.failed: dict[Any, str] = {}  # A host that can do without would try for each replicate.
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
        if key in self.failed:
            raise CompileError(self.failed[key])
        while key not in self.built:
            self.wider.clear()
            struct = self.struct(list(fields.items()))
            try:
                compiled = [_driving(struct, driver) for driver in drivers]
            except Exception as error:
                if WHOLE_LIST in str(error):
                    self.wider |= {name: _FLOATS for name in fields if fields[name] == _WHOLES}
                if fields == fields | self.wider:
                    self.failed[key] = explained(error, self.label, self.code)
                    raise CompileError(self.failed[key]) from None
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
    names = list(struct.field_dict)
    kinds = list(struct.field_dict.values())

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
