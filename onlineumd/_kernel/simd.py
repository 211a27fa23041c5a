"""Numba types for a SIMD register of replicates, and for vectors and tables of such registers.

This file teaches Numba their arithmetic and indexing. Kernels use them through `lanes.py`.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.typeconv import Conversion
from numba.core.typing import signature
from numba.extending import lower_builtin, lower_cast, models, register_model, type_callable

WIDTH = 8


class LanesType(types.Type):
    """`WIDTH` numbers, one per replicate. A plain number mixes in as that many copies."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")

    def unify(self, typingctx: Any, other: Any) -> Any:
        return self if isinstance(other, types.Number | types.Boolean) else None

    def can_convert_from(self, typingctx: Any, other: Any) -> Any:
        return Conversion.safe if self.unify(typingctx, other) else None


class RowsType(types.Type):
    """A pointer and a length. Its items are plain numbers or lanes."""

    def __init__(self, item: Any) -> None:
        self.item = item
        super().__init__(f"Rows({item})")


class TableType(types.Type):
    """A sequence of vectors of one length."""

    def __init__(self, item: Any) -> None:
        self.item = item
        super().__init__(f"Table({item})")


def element(numba_type: Any) -> Any:
    """The type of one lane."""
    return numba_type.dtype if isinstance(numba_type, LanesType) else types.unliteral(numba_type)


def common(*operands: Any) -> Any:
    """The type in which operands meet."""
    kinds = [element(operand) for operand in operands]
    dtype = next(t for t in (types.float64, types.uint64, types.boolean, kinds[0]) if t in kinds)
    return like(dtype, *operands)


def like(dtype: Any, *operands: Any) -> Any:
    """`dtype`, in lanes if any operand is."""
    return LanesType(dtype) if any(isinstance(o, LanesType) for o in operands) else dtype


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: LanesType) -> None:
        lane = manager.lookup(numba_type.dtype).get_value_type()
        super().__init__(manager, numba_type, ir.VectorType(lane, WIDTH))


@register_model(RowsType)
class _RowsModel(models.StructModel):
    def __init__(self, manager: Any, numba_type: RowsType) -> None:
        members = [("data", types.CPointer(numba_type.item)), ("length", types.intp)]
        super().__init__(manager, numba_type, members)


@lower_cast(types.Number, LanesType)
@lower_cast(types.Boolean, LanesType)
def _broadcast(context: Any, builder: Any, source: Any, target: LanesType, value: Any) -> Any:
    value = context.cast(builder, value, source, target.dtype)
    empty = ir.Constant(context.get_value_type(target), ir.Undefined)
    one = builder.insert_element(empty, value, ir.IntType(32)(0))
    return builder.shuffle_vector(one, empty, ir.VectorType(ir.IntType(32), WIDTH)([0] * WIDTH))


def _binary(functions: list[Any], emit: Callable[..., Any], result: Any = None) -> None:
    def typer(left: Any, right: Any) -> Any:
        if not isinstance(left, LanesType) and not isinstance(right, LanesType):
            return None
        both = common(left, right)
        return signature(LanesType(result) if result else both, both, both)

    def lower(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        return emit(builder, sig.args[0].dtype == types.float64, *args)

    for function in functions:
        type_callable(function)(lambda context: typer)
        lower_builtin(function, LanesType, LanesType)(lower)


def _arithmetic(name: str, on_floats: str, on_integers: str) -> None:
    def emit(builder: Any, floating: bool, left: Any, right: Any) -> Any:
        return getattr(builder, on_floats if floating else on_integers)(left, right)

    _binary([getattr(operator, name), getattr(operator, "i" + name.rstrip("_"))], emit)


def _comparison(function: Any, symbol: str) -> None:
    def emit(builder: Any, floating: bool, left: Any, right: Any) -> Any:
        return (builder.fcmp_ordered if floating else builder.icmp_unsigned)(symbol, left, right)

    _binary([function], emit, types.boolean)


_arithmetic("add", "fadd", "add")
_arithmetic("sub", "fsub", "sub")
_arithmetic("mul", "fmul", "mul")
_arithmetic("truediv", "fdiv", "udiv")
_arithmetic("and_", "and_", "and_")
_arithmetic("or_", "or_", "or_")
_arithmetic("xor", "xor", "xor")
_arithmetic("lshift", "shl", "shl")
_arithmetic("rshift", "lshr", "lshr")
_comparison(operator.lt, "<")
_comparison(operator.le, "<=")
_comparison(operator.eq, "==")
_comparison(operator.ge, ">=")
_comparison(operator.gt, ">")


@type_callable(operator.neg)
def _type_negation(context: Any) -> Any:
    return lambda value: value if isinstance(value, LanesType) else None


@lower_builtin(operator.neg, LanesType)
def _negate(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return builder.fneg(args[0])


@type_callable(len)
def _type_length(context: Any) -> Any:
    return lambda rows: types.intp if isinstance(rows, RowsType | TableType) else None


@lower_builtin(len, RowsType)
@lower_builtin(len, TableType)
def _length(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return builder.extract_value(args[0], 1)


@type_callable(operator.getitem)
def _type_load(context: Any) -> Any:
    def typer(rows: Any, index: Any) -> Any:
        if isinstance(rows, TableType):
            return signature(RowsType(rows.item), rows, types.intp)
        return signature(rows.item, rows, types.intp) if isinstance(rows, RowsType) else None

    return typer


@lower_builtin(operator.getitem, RowsType, types.Integer)
def _load(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    return builder.load(builder.gep(builder.extract_value(args[0], 0), [args[1]]), align=8)


@type_callable(operator.setitem)
def _type_store(context: Any) -> Any:
    def typer(rows: Any, index: Any, value: Any) -> Any:
        if not isinstance(rows, RowsType):
            return None
        return signature(types.none, rows, types.intp, rows.item)

    return typer


@lower_builtin(operator.setitem, RowsType, types.Integer, types.Any)
def _store(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    builder.store(args[2], builder.gep(builder.extract_value(args[0], 0), [args[1]]), align=8)
    return context.get_dummy_value()


@register_model(TableType)
class _TableModel(models.StructModel):
    def __init__(self, manager: Any, numba_type: TableType) -> None:
        data = types.CPointer(numba_type.item)
        members = [("data", data), ("length", types.intp), ("columns", types.intp)]
        super().__init__(manager, numba_type, members)


@lower_builtin(operator.getitem, TableType, types.Integer)
def _row(context: Any, builder: Any, sig: Any, args: Any) -> Any:
    data, _, columns = (builder.extract_value(args[0], k) for k in range(3))
    start = builder.gep(data, [builder.mul(args[1], columns)])
    row = ir.Constant(context.get_value_type(sig.return_type), ir.Undefined)
    return builder.insert_value(builder.insert_value(row, start, 0), columns, 1)
