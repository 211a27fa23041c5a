"""Parts that are compiled one by one, and call each other through pointers.

A *part* is a named tuple of arrays, numbers, other named tuples, links and hooks. A `Link` to it
is an address in compiled code, so a part is compiled once for each width, whatever calls it and
whatever it calls. A `Hook` is the same for a user's code.

In a linked part, an array is a `Vector` (or, with one more axis, a sequence of them), and an array
with one axis is shared by all lanes.
"""

import functools
import operator
import struct
from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.compiler_lock import global_compiler_lock
from numba.core.errors import TypingError
from numba.core.typing import signature
from numba.extending import lower_builtin, models, register_model, type_callable
from numba.np.numpy_support import from_dtype

from onlineumd._kernel.compile_errors import kernel_error
from onlineumd._kernel.jit import dispatcher_for
from onlineumd._kernel.lanes import Array, Vector, primitive, subvector, view
from onlineumd._kernel.simd import LanesType, RowsType, TableType

Server = Callable[[Any, int, Vector, Vector, Vector], None]
"""(a pointer to the part, a request, two vectors, a vector that all lanes share)"""

NOTHING = np.zeros(0)
_WORD = ir.IntType(64)
_ROWS = RowsType(types.float64)


def _address(array: Array) -> int:
    return array.__array_interface__["data"][0]


def native_address(dispatcher: Any, arguments: tuple[Any, ...]) -> int:
    """Of a compiled function, which takes Numba's own calling convention."""
    dispatcher.compile(arguments)
    result = dispatcher.overloads[arguments]
    return result.library.get_pointer_to_function(result.fndesc.llvm_func_name)


_dispatcher = functools.cache(dispatcher_for)


class _PartType(types.Type):
    """A pointer, whose item 0 is the part."""

    def __init__(self, part: Any, in_lanes: bool) -> None:
        self.part = part
        self.in_lanes = in_lanes
        super().__init__(f"Part({part}, {in_lanes})")


register_model(_PartType)(models.OpaqueModel)


@type_callable(operator.getitem)
def _type_part(context: Any) -> Any:
    return lambda at, index: at.part if isinstance(at, _PartType) else None


@lower_builtin(operator.getitem, _PartType, types.Integer)
def _load_part(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    # An aligned slot that cannot be optimised away keeps spilled registers within cache lines.
    slot = cgutils.alloca_once(builder, _WORD)
    slot.align = 64
    builder.asm(ir.FunctionType(ir.VoidType(), [slot.type]), "", "r", [slot], side_effect=True)
    if sig.args[0].in_lanes:
        # The lanes already fill the vector unit. Unrolled loops would only take longer to compile,
        # and to enter.
        builder.function.attributes.add("optsize")
    kind = context.get_value_type(sig.return_type)
    part = builder.load(builder.bitcast(args[0], kind.as_pointer()))
    part.set_metadata("invariant.load", builder.module.add_metadata([]))
    return part


def _numba_type(kind: Any) -> Any:
    if kind in (int, float):
        return types.int64 if kind is int else types.float64
    if isinstance(kind[0], type):
        return types.BaseTuple.from_types(list(map(_numba_type, kind[1:])), kind[0])
    dtype, in_lanes, nested = kind
    item = LanesType(from_dtype(np.dtype(dtype))) if in_lanes else from_dtype(np.dtype(dtype))
    return TableType(item) if nested else RowsType(item)


@functools.cache
def _entry(server: Server, kind: Any, width: int) -> int:
    vector = _numba_type(("d", width > 1, False))
    arguments = _PartType(_numba_type(kind), width > 1), types.int64, vector, vector, _ROWS
    with global_compiler_lock:
        try:
            return native_address(_dispatcher(server), arguments)
        except TypingError as error:
            if explained := kernel_error(error):
                raise explained from None
            raise


class Link:
    """Nothing is compiled until its address is needed."""

    def __init__(self, part: tuple[Any, ...], server: Server, width: int) -> None:
        self.part = part
        self.server = server
        self.width = width
        self._kept: list[Array] = []

    @functools.cached_property
    def address(self) -> int:
        """Of the server's address, which the part follows."""
        words = [0]
        words[0] = _entry(self.server, self._lay_out(self.part, words), self.width)
        return self._keep(words)

    def __reduce__(self) -> NoReturn:
        raise TypeError("a link holds addresses, so it cannot be copied")

    def _keep(self, words: list[int]) -> int:
        self._kept.append(np.array(words, np.int64))
        return _address(self._kept[-1])

    def _lay_out(self, value: Any, words: list[int]) -> Any:
        """Append the value as compiled code sees it, and return its kind."""
        if isinstance(value, np.ndarray):
            in_lanes = self.width > 1 and value.ndim > 1
            shape = value.shape[:-1] if in_lanes else value.shape
            assert value.flags.c_contiguous
            assert len(shape) <= 2
            assert not in_lanes or value.shape[-1] == self.width
            words += _address(value), *shape
            return value.dtype.char, in_lanes, len(shape) > 1
        if isinstance(value, tuple):
            return type(value), *(self._lay_out(item, words) for item in value)
        if isinstance(value, list):
            words += self._keep([link.address for link in value]), len(value)
            return np.dtype(np.int64).char, False, False
        if isinstance(value, float):
            words += struct.unpack("q", struct.pack("d", value))
            return float
        words.append(value.address if isinstance(value, Link | Hook) else int(value or 0))
        return int

    def send(self, request: int, a: Array = NOTHING, shared: Array = NOTHING) -> None:
        """`call` from Python."""
        shared = shared if shared is NOTHING else shared.ravel()
        _dispatcher(_send)(self.address, request, self.width, a.ravel(), shared)


def _call_native(context: Any, builder: Any, words: Any, kinds: list[Any], args: list[Any]) -> None:
    prototype = context.call_conv.get_function_type(types.none, kinds)
    callee = builder.inttoptr(builder.load(words), prototype.as_pointer())
    status, _ = context.call_conv.call_function(builder, callee, types.none, kinds, args)
    with cgutils.if_unlikely(builder, status.is_error):
        context.call_conv.return_status_propagate(builder, status)


def _emit_call(context: Any, builder: Any, sig: Any, link: Any, request: Any, *vectors: Any) -> Any:
    args = []
    for given in (*vectors, None, None, None)[:3]:
        rows = cgutils.create_struct_proxy(_ROWS)(context, builder)
        if given is not None:
            rows.data = builder.bitcast(builder.extract_value(given, 0), rows.data.type)
            rows.length = builder.extract_value(given, 1)
        args.append(rows._getvalue())
    with builder.if_then(builder.icmp_signed("!=", link, _WORD(0)), likely=True):
        words = builder.inttoptr(link, _WORD.as_pointer())
        kinds = [types.CPointer(types.int64), types.int64, _ROWS, _ROWS, _ROWS]
        _call_native(
            context, builder, words, kinds, [builder.gep(words, [_WORD(1)]), request, *args]
        )
    return context.get_dummy_value()


def _type_call(link: Any, request: Any, *vectors: Any) -> Any:
    usable = all(isinstance(vector, RowsType) for vector in vectors)
    return signature(types.none, types.int64, types.int64, *vectors) if usable else None


@primitive(_type_call, _emit_call)
def call(link: Any, request: int, *vectors: Vector) -> None:
    """Have a linked part serve a request. Vectors left out are empty, and None is no part."""
    if link is not None:
        a, b, shared = (*vectors, NOTHING, NOTHING, NOTHING)[:3]
        link.server([link.part], request, a, b, shared)


@primitive(
    lambda link: signature(types.boolean, types.int64),
    lambda context, builder, sig, link: builder.icmp_signed("!=", link, _WORD(0)),
)
def present(link: "Link | Hook | None") -> bool:
    return link is not None


def _send(link: int, request: int, width: int, a: Array, shared: Array) -> None:
    vector = view(a)
    call(link, request, subvector(vector, 0, len(vector) // width), vector, view(shared))


class Hook:
    """A Python function of no arguments. What it raises passes through the compiled code."""

    def __init__(self, function: Callable[[], object]) -> None:
        self.function = function
        self._words = np.array([0, id(function)], np.int64)
        self.address = _address(self._words)

    def redirect(self, native: int, argument: int) -> None:
        """From now on, call a compiled function of one integer."""
        self._words[:] = native, argument


def _emit_invoke(context: Any, builder: Any, sig: Any, hook: Any) -> Any:
    words = builder.inttoptr(hook, _WORD.as_pointer())
    argument = builder.load(builder.gep(words, [_WORD(1)]))
    with builder.if_else(builder.icmp_signed("!=", builder.load(words), _WORD(0))) as branches:
        with branches[0]:
            _call_native(context, builder, words, [types.int64], [argument])
        with branches[1]:
            api = context.get_python_api(builder)
            lock = api.gil_ensure()
            answer = api.call_function_objargs(builder.inttoptr(argument, api.pyobj), [])
            api.decref(answer)
            api.gil_release(lock)
            with cgutils.if_unlikely(builder, cgutils.is_null(builder, answer)):
                context.call_conv.return_exc(builder)
    return context.get_dummy_value()


@primitive(lambda hook: signature(types.none, types.int64), _emit_invoke)
def invoke(hook: Any) -> None:
    hook.function()
