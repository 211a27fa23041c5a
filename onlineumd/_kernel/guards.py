"""Checks around the operations of a user's compiled code that Numba would get wrong in silence."""

import functools
import operator
from typing import Any

import numpy as np
from numba import types
from numba.core import ir, ir_utils
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.errors import TypingError
from numba.core.untyped_passes import InlineClosureLikes
from numba.extending import overload

from onlineumd._kernel.rewrites import RewriteNumPy, attribute_of, emit


def _indexing(array: Any, index: Any) -> None:
    """Numba checks a whole number as an index, but not an array of them or a mask."""


def _axis(size: int, index: Any) -> None:
    """The same along one axis."""


@overload(_axis, strict=False)
def _(size: Any, index: Any) -> Any:
    def masked(size: Any, index: Any) -> None:
        if len(index) != size:
            raise IndexError("a boolean index does not match the array")

    def picked(size: Any, index: Any) -> None:
        if index.size and not -size <= index.min() <= index.max() < size:
            raise IndexError("index is out of bounds")

    def single(size: Any, index: Any) -> None:
        if not -size <= index < size:
            raise IndexError("index is out of bounds")

    if isinstance(index, types.Array):
        return masked if index.dtype == types.boolean else picked
    return single if isinstance(index, types.Integer) else lambda size, index: None


@overload(_indexing, strict=False)
def _(array: Any, index: Any) -> Any:
    def first(array: Any, index: Any) -> None:
        _axis(array.shape[0], index)

    def both(array: Any, index: Any) -> None:
        _axis(array.shape[0], index[0])
        _axis(array.shape[1], index[1])

    if isinstance(array, types.Array) and isinstance(index, types.Array) and array.ndim:
        return first
    parts = list(index) if isinstance(index, types.BaseTuple) else []
    pair = len(parts) > 1 and types.none not in parts[:2]
    usable = pair and types.ellipsis not in parts and getattr(array, "ndim", 0) > 1
    return both if usable else lambda array, index: None


def _in_place(left: Any, right: Any) -> None:
    """x += y, with shapes that do not fit."""


@overload(_in_place, strict=False)
def _(left: Any, right: Any) -> Any:
    def shapes(left: Any, right: Any) -> None:
        fits = right.ndim <= left.ndim
        for k in range(1, 1 + right.ndim * fits):
            fits &= right.shape[-k] == 1 or right.shape[-k] == left.shape[-k]
        if not fits:
            raise ValueError("operands could not be broadcast together")

    arrays = all(isinstance(each, types.Array) and each.ndim for each in (left, right))
    return shapes if arrays else lambda left, right: None


def _power(base: Any, exponent: Any) -> None:
    """A power of whole numbers that is no 64-bit integer."""


@overload(_power, strict=False)
def _(base: Any, exponent: Any) -> Any:
    def whole(base: Any, exponent: Any) -> None:
        if exponent < 0 or np.abs(float(base)) ** exponent > 9e18:
            raise OverflowError("this power of whole numbers needs a float: write 2.0 for 2")

    integers = isinstance(base, types.Integer) and isinstance(exponent, types.Integer)
    return whole if integers else lambda base, exponent: None


def _assigning(owner: Any, name: str, value: Any) -> None:
    """self.total = 0.5, where `total` has been whole so far. The owner's type takes note."""


@overload(_assigning, strict=False, prefer_literal=True)
def _(owner: Any, name: Any, value: Any) -> Any:
    if hasattr(owner, "assigned") and isinstance(name, types.StringLiteral):
        owner.assigned(name.literal_value, types.unliteral(value))
    return lambda owner, name, value: None


def public(name: str) -> str:
    """Numba's structures cannot have a field that starts with an underscore."""
    return f"private{name}" if name.startswith("_") else name


WHOLE_LIST = "a list of whole numbers is given a float"


def _storing(container: Any, value: Any) -> None:
    """counts[i] = 0.5, which Numba would round down in a list of whole numbers."""


@overload(_storing, strict=False)
def _(container: Any, value: Any) -> Any:
    is_whole = isinstance(container, types.List) and isinstance(container.dtype, types.Integer)
    if is_whole and isinstance(getattr(value, "dtype", value), types.Float):
        raise TypingError(WHOLE_LIST)
    return lambda container, value: None


def _guards_for(statement: Any, func_ir: Any) -> list[tuple[Any, list[Any]]]:
    """Each with its arguments."""
    if isinstance(statement, ir.SetItem):
        target = statement.target
        return [(_indexing, [target, statement.index]), (_storing, [target, statement.value])]
    if isinstance(statement, ir.SetAttr):
        return [(_assigning, [statement.target, statement.attr, statement.value])]
    value: Any = getattr(statement, "value", None)
    match getattr(value, "op", None):
        case "getitem":
            return [(_indexing, [value.value, value.index])]
        case "binop" | "inplace_binop" if value.fn in (operator.pow, operator.ipow):
            return [(_power, [value.lhs, value.rhs])]
        case "inplace_binop":
            return [(_in_place, [value.lhs, value.rhs])]
        case "call" if value.args:
            callee = ir_utils.guard(ir_utils.get_definition, func_ir, value.func)
            if attribute_of(callee) in ("append", "insert", "extend"):
                return [(_storing, [callee.value, value.args[-1]])]
    return []


@register_pass(mutates_CFG=False, analysis_only=False)
class _InsertGuards(FunctionPass):
    _name = "onlineumd_guards"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            statements = block.body
            block.body = []
            add = functools.partial(emit, state.func_ir, block)
            for statement in statements:
                for node in (statement, getattr(statement, "value", None)):
                    if isinstance(node, ir.SetAttr) or getattr(node, "op", None) == "getattr":
                        node.attr = public(node.attr)  # type: ignore[union-attr]
                at = statement.loc
                for guard, given in _guards_for(statement, state.func_ir):
                    args = [add(ir.Const(a, at)) if isinstance(a, str) else a for a in given]
                    add(ir.Expr.call(add(ir.Global("guard", guard, at)), args, (), at))
                block.body.append(statement)
        return True


def users_options(lists: frozenset[str]) -> dict[str, Any]:
    """For compiling a class whose attributes of these names hold lists of numbers."""

    class GuardedCompiler(CompilerBase):
        def define_pipelines(self) -> list[Any]:
            self.state.lists = lists
            passes = DefaultPassBuilder.define_nopython_pipeline(self.state)
            # By then a comprehension is part of the function that it stands in.
            passes.add_pass_after(RewriteNumPy, InlineClosureLikes)
            passes.add_pass_after(_InsertGuards, RewriteNumPy)
            passes.finalize()
            return [passes]

    return {"boundscheck": True, "error_model": "numpy", "pipeline_class": GuardedCompiler}
