"""Sums and maxima along a vector, in an order that is the same at either width.

A short vector is taken item by item. From `WIDE` items up there are `_ACCUMULATORS` partial
results, each of every sixteenth item, so that one replicate's coordinates fill the vector unit. The
Python bodies serve a kernel that is called from Python, and may differ in the last bits.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from onlineumd._kernel.lanes import Number, Vector, llvm_call, primitive
from onlineumd._kernel.simd import WIDTH, LanesType, like

WIDE = 64
_ACCUMULATORS = 16
_INDEX = ir.IntType(64)
_DOUBLE = ir.DoubleType()
FoldStep = Callable[..., Any]


def _larger(builder: Any, top: Any, item: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", item, top), item, top)


def _add(builder: Any, total: Any, item: Any) -> Any:
    return builder.fadd(total, item)


def _pick(builder: Any, vector: Any, places: list[int]) -> Any:
    if len(places) == 1:
        return builder.extract_element(vector, ir.IntType(32)(places[0]))
    return builder.shuffle_vector(
        vector, vector, ir.VectorType(ir.IntType(32), len(places))(places)
    )


def _items(builder: Any, data: Any, index: Any, count: int, width: int) -> Any:
    """`count` items as one register of `width` lanes each. A shared number goes to every lane."""
    own = getattr(data.type.pointee, "count", 1)
    at = builder.gep(data, [index])
    if count * width == 1:
        return builder.load(at, align=8)
    wanted = ir.VectorType(_DOUBLE, count * own).as_pointer()
    items = builder.load(builder.bitcast(at, wanted), align=8)
    return items if own == width else _pick(builder, items, sorted(list(range(count)) * width))


def _run(
    builder: Any, step: FoldStep, start: Any, data: Any, span: Any, count: int, width: int
) -> Any:
    total = cgutils.alloca_once_value(builder, start)
    with cgutils.for_range_slice(builder, *span, _INDEX(count)) as (index, _):
        items = [_items(builder, each, index, count, width) for each in data]
        builder.store(step(builder, builder.load(total), *items), total)
    return builder.load(total)


def _filled(value: float, size: int) -> Any:
    return _DOUBLE(value) if size == 1 else ir.VectorType(_DOUBLE, size)([value] * size)


def _fold(name: str, empty: float, step: FoldStep, merge: FoldStep) -> Callable[..., Any]:
    def wide(module: Any, data: list[Any], width: int) -> Any:
        """The part that whole strands cover, as a function that is not copied into its callers."""
        sizes = "_".join(str(getattr(each.type.pointee, "count", 1)) for each in data)
        prototype = ir.FunctionType(_filled(0, width).type, [_INDEX, *(d.type for d in data)])
        function = cgutils.get_or_insert_function(module, prototype, f"onlineumd_{name}_{sizes}")
        if function.is_declaration:
            function.linkage = "linkonce_odr"
            function.attributes.add("noinline")
            builder = ir.IRBuilder(function.append_basic_block())
            size = _ACCUMULATORS * width
            span = _INDEX(0), function.args[0]
            total = _run(
                builder, step, _filled(empty, size), function.args[1:], span, _ACCUMULATORS, width
            )
            while (size := size // 2) >= width:
                halves = (_pick(builder, total, list(range(at, at + size))) for at in (0, size))
                total = merge(builder, *halves)
            builder.ret(total)
        return function

    def emit(context: Any, builder: Any, sig: Any, *vectors: Any) -> Any:
        width = WIDTH if isinstance(sig.return_type, LanesType) else 1
        data = [builder.extract_value(vector, 0) for vector in vectors]
        length = builder.extract_value(vectors[0], 1)
        is_wide = builder.icmp_signed(">=", length, _INDEX(WIDE))
        covered = builder.select(is_wide, builder.and_(length, _INDEX(-_ACCUMULATORS)), _INDEX(0))
        start = cgutils.alloca_once_value(builder, _filled(empty, width))
        with builder.if_then(is_wide):
            builder.store(builder.call(wide(builder.module, data, width), [covered, *data]), start)
        return _run(builder, step, builder.load(start), data, (covered, length), 1, width)

    def typer(*vectors: Any) -> Any:
        return like(types.float64, *(vector.item for vector in vectors))

    return primitive(typer, emit)


@_fold("dot", 0.0, lambda builder, total, a, b: llvm_call(builder, "fmuladd", a, b, total), _add)
def dot(a: Vector, b: Vector) -> Number:
    """Over the length of `a`."""
    return np.dot(a, b[: len(a)])


@_fold("sum", 0.0, _add, _add)
def summed(a: Vector) -> Number:
    return np.sum(a)


@_fold("max", -math.inf, _larger, _larger)
def largest(a: Vector) -> Number:
    """A NaN is passed over."""
    return np.fmax.reduce(a, initial=-math.inf)


@_fold("sup", 0.0, lambda b, top, a: _larger(b, top, llvm_call(b, "fabs", a)), _larger)
def sup_norm(a: Vector) -> Number:
    return np.fmax.reduce(np.abs(a), initial=0.0)
