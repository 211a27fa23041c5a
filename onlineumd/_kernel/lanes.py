"""The vocabulary of kernels: write the code for one replicate, and it runs on eight at once.

A `Number` is a float, or a register with one float per replicate. A `Vector` is a sequence of them,
stored as an array of shape (n,) or (n, WIDTH). Lanes cannot branch apart, so a kernel chooses with
`where` and iterates while `anywhere`. A lane that has finished must stay as it is: each replicate
then gets the same bits whatever runs beside it.
"""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing import signature
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from onlineumd._kernel.simd import WIDTH, LanesType, RowsType, common, element, like

Number: TypeAlias = Any
Vector: TypeAlias = Any
Vectors: TypeAlias = Any  # A sequence of vectors of one length.
Array: TypeAlias = np.ndarray[Any, Any]


def allocate(*shape: int, width: int, dtype: Any = np.float64) -> Array:
    """Zeros with a last axis of lanes, unless `width` is 1, starting on a cache line."""
    shape = shape if width == 1 else (*shape, width)
    size = math.prod(shape)
    memory = np.zeros(size + 16, dtype)
    offset = -memory.ctypes.data % 64 // 8
    return memory[offset : offset + size].reshape(shape)


def aligned_copy(array: Array) -> Array:
    copy = allocate(*array.shape, width=1, dtype=array.dtype)
    copy[...] = array
    return copy


def by_replicate(array: Array, width: int) -> Array:
    """A view of an allocated array with the replicates as its first axis."""
    return array[np.newaxis] if width == 1 else array.transpose(-1, *range(array.ndim - 1))


def primitive(typer: Callable[..., Any], emit: Callable[..., Any]) -> Callable[[Any], Any]:
    """Give a Python function a compiled meaning: its signature, and the LLVM code for it."""

    def register(function: Any) -> Any:
        class Template(AbstractTemplate):
            key = function

            def generic(self, args: Any, keywords: Any) -> Any:
                found = typer(*args)
                return signature(found, *args) if isinstance(found, types.Type) else found

        infer_global(function, types.Function(Template))
        lower_builtin(function, types.VarArg(types.Any))(
            lambda context, builder, sig, args: emit(context, builder, sig, *args)
        )
        return function

    return register


def llvm_call(builder: Any, name: str, *args: Any) -> Any:
    kind = args[0].type
    suffix = f"v{kind.count}f64" if isinstance(kind, ir.VectorType) else "f64"
    prototype = ir.FunctionType(kind, [kind] * len(args))
    function = cgutils.get_or_insert_function(builder.module, prototype, f"llvm.{name}.{suffix}")
    return builder.call(function, args)


def _llvm(name: str) -> Callable[..., Any]:
    return lambda context, builder, sig, *args: llvm_call(builder, name, *args)


def _floats(*operands: Any) -> Any:
    kind = like(types.float64, *operands)
    return signature(kind, *[kind] * len(operands))


def _choose(symbol: str) -> Callable[..., Any]:
    return lambda context, builder, sig, a, b: builder.select(
        builder.fcmp_ordered(symbol, a, b), a, b
    )


def _type_view(array: Any) -> Any:
    if isinstance(array, RowsType):
        return array
    if isinstance(array, types.Array) and array.layout == "C" and array.ndim <= 2:
        return RowsType(array.dtype if array.ndim == 1 else LanesType(array.dtype))
    return None


def _emit_view(context: Any, builder: Any, sig: Any, value: Any) -> Any:
    if isinstance(sig.args[0], RowsType):
        return value
    array = context.make_array(sig.args[0])(context, builder, value)
    rows = cgutils.create_struct_proxy(sig.return_type)(context, builder)
    rows.data = builder.bitcast(array.data, rows.data.type)
    rows.length = builder.extract_value(array.shape, 0)
    return rows._getvalue()


@primitive(_type_view, _emit_view)
def view(array: Array) -> Vector:
    """An allocated array as a vector. Indices are not checked, and none may be negative."""
    return array


def _emit_subvector(context: Any, builder: Any, sig: Any, rows: Any, start: Any, count: Any) -> Any:
    data = builder.gep(builder.extract_value(rows, 0), [start])
    return builder.insert_value(builder.insert_value(rows, data, 0), count, 1)


@primitive(lambda rows, *_: signature(rows, rows, types.intp, types.intp), _emit_subvector)
def subvector(vector: Vector, start: int, count: int) -> Vector:
    return vector[start : start + count]


def _type_where(condition: Any, chosen: Any, otherwise: Any) -> Any:
    kind = like(element(common(chosen, otherwise)), condition, chosen, otherwise)
    return signature(kind, condition, kind, kind)


@primitive(_type_where, lambda context, builder, sig, *args: builder.select(*args))
def where(condition: Any, chosen: Number, otherwise: Number) -> Number:
    return chosen if condition else otherwise


def _emit_anywhere(context: Any, builder: Any, sig: Any, mask: Any) -> Any:
    if not isinstance(sig.args[0], LanesType):
        return mask
    packed = ir.IntType(WIDTH)
    return builder.icmp_unsigned("!=", builder.bitcast(mask, packed), packed(0))


@primitive(lambda condition: types.boolean, _emit_anywhere)
def anywhere(condition: Any) -> bool:
    """Whether the condition holds for some replicate."""
    return bool(condition)


def _emit_is_nan(context: Any, builder: Any, sig: Any, value: Any) -> Any:
    return builder.fcmp_unordered("uno", value, value)


@primitive(lambda value: like(types.boolean, value), _emit_is_nan)
def is_nan(value: Number) -> Any:
    """Whether it is NaN."""
    return math.isnan(value)


def _emit_first(context: Any, builder: Any, sig: Any, value: Any) -> Any:
    in_lanes = isinstance(sig.args[0], LanesType)
    return builder.extract_element(value, ir.IntType(32)(0)) if in_lanes else value


@primitive(lambda value: types.float64, _emit_first)
def first(value: Number) -> float:
    """The first replicate's value."""
    return float(value)


@primitive(lambda a, b: _floats(a, b), _choose(">"))
def maximum(a: Number, b: Number) -> Number:
    """The larger; `b` if either is NaN."""
    return a if a > b else b


@primitive(lambda a, b: _floats(a, b), _choose("<"))
def minimum(a: Number, b: Number) -> Number:
    """The smaller; `b` if either is NaN."""
    return a if a < b else b


@primitive(lambda a: _floats(a), _llvm("fabs"))
def absolute(a: Number) -> Number:
    return abs(a)


@primitive(lambda a: _floats(a), _llvm("sqrt"))
def sqrt(a: Number) -> Number:
    return np.sqrt(a)


@primitive(lambda a, b, c: _floats(a, b, c), _llvm("fmuladd"))
def fma(a: Number, b: Number, c: Number) -> Number:
    """a·b + c, in one instruction where the processor has it."""
    return a * b + c


def _emit_polynomial(context: Any, builder: Any, sig: Any, x: Any, coefficients: Any) -> Any:
    """Horner's rule on the even and the odd terms apart, so that two chains run at once."""
    constant, *terms = [
        context.cast(builder, term, types.float64, sig.return_type)
        for term in cgutils.unpack_tuple(builder, coefficients)
    ]
    square = builder.fmul(x, x)
    odd, even = (
        functools.reduce(
            lambda total, c: llvm_call(builder, "fmuladd", total, square, c), part[::-1]
        )
        for part in (terms[::2], terms[1::2])
    )
    return llvm_call(builder, "fmuladd", llvm_call(builder, "fmuladd", even, x, odd), x, constant)


@primitive(lambda x, coefficients: x, _emit_polynomial)
def polynomial(x: Number, coefficients: Sequence[float]) -> Number:
    """The polynomial with these coefficients, constant term first."""
    return np.polyval(coefficients[::-1], x)


def _reinterpret(context: Any, builder: Any, sig: Any, value: Any) -> Any:
    return builder.bitcast(value, context.get_value_type(sig.return_type))


@primitive(lambda value: like(types.uint64, value), _reinterpret)
def to_bits(value: Number) -> Number:
    return np.float64(value).view(np.uint64)


@primitive(lambda bits: like(types.float64, bits), _reinterpret)
def from_bits(bits: Number) -> Number:
    return np.uint64(bits).view(np.float64)
