"""A compiler pass that points a user's NumPy at our versions, where Numba has none."""

import operator
import sys
from types import ModuleType
from typing import Any

import numpy as np
from numba.core import ir, ir_utils
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.registry import cpu_target

from onlineumd._kernel import generator_methods, numpy_extras
from onlineumd._kernel.einsum import einsum
from onlineumd._kernel.numpy_extras import REDUCTIONS, as_array, as_array_beside, extended

DOMAIN_METHODS = ("project", "best_point")
EXTENDED = {*numpy_extras.METHODS, *generator_methods.METHODS, *DOMAIN_METHODS}
"""The methods whose calls may be renamed. A user's class answers to both names."""

_UNKNOWN = object()


def is_list_of_numbers(value: Any) -> bool:
    return type(value) is list and all(isinstance(x, int | float | np.number) for x in value)


def emit(func_ir: Any, block: Any, value: Any) -> Any:
    """Append `variable = value` to the block, and return that variable."""
    variable = block.scope.redefine("$added", value.loc)
    block.body.append(ir.Assign(value, variable, value.loc))
    func_ir._definitions.setdefault(variable.name, []).append(value)
    return variable


def attribute_of(definition: Any) -> str:
    """Its name, if the expression looks up an attribute."""
    return definition.attr if getattr(definition, "op", None) == "getattr" else ""


def _has_type(value: Any) -> bool:
    try:
        cpu_target.typing_context.resolve_value_type(value)
    except ValueError:
        return False
    return True


def _has_axis(call: Any, before: int) -> bool:
    """Whether it gives `axis` or `keepdims`, and nothing else, after so many arguments."""
    keywords = {name for name, _ in call.kws}
    more = len(call.args) - before
    return keywords <= {"axis", "keepdims"} and more in (0, 1) and bool(keywords or more)


def _replacement(function: Any, call: Any) -> Any:
    """Our version of a function for this call, or None to leave it to Numba."""
    special = sys.modules.get("scipy.special")
    for name in ("softmax", "logsumexp"):
        if function is getattr(special, name, _UNKNOWN):
            return getattr(numpy_extras, name)
    if function is np.clip and len(call.args) + len(call.kws) == 3 and "out" not in dict(call.kws):
        return numpy_extras.clip
    if function is np.einsum and len(call.args) > 1 and not call.kws:
        return einsum
    gives_order = function is np.linalg.norm and len(call.args) > 1
    if any(function is each for each in REDUCTIONS) and _has_axis(call, 1) and not gives_order:
        return REDUCTIONS[function]
    return None


class _Rewriter:
    """`lists` names the attributes that hold lists of numbers."""

    def __init__(self, func_ir: Any, lists: frozenset[str]) -> None:
        self.ir = func_ir
        self.lists = lists
        self.replaced: list[Any] = []  # The look-ups of functions that are no longer called.
        func_ir._definitions = ir_utils.build_definitions(func_ir.blocks)

    def definition(self, variable: Any) -> Any:
        return ir_utils.guard(ir_utils.get_definition, self.ir, variable)

    def constant(self, definition: Any) -> Any:
        """The value of a global, or of an attribute of a module."""
        if isinstance(definition, ir.Global | ir.FreeVar):
            return definition.value
        if attribute_of(definition):
            owner = self.constant(self.definition(definition.value))
            if isinstance(owner, ModuleType):
                return getattr(owner, definition.attr, _UNKNOWN)
        return _UNKNOWN

    def as_array(self, block: Any, variable: Any, beside: Any = None) -> Any:
        """Only where it may be a list, so that expressions on arrays still fuse."""
        definition = self.definition(variable)
        at = variable.loc
        is_global_list = is_list_of_numbers(value := self.constant(definition))
        if is_global_list and beside is None:
            return emit(self.ir, block, ir.Global("array", np.array(value), at))
        is_written_out = getattr(definition, "op", None) == "build_list"
        if not (is_global_list or is_written_out or attribute_of(definition) in self.lists):
            return variable
        convert, args = (as_array_beside, [variable, beside]) if beside else (as_array, [variable])
        function = emit(self.ir, block, ir.Global("as_array", convert, at))
        return emit(self.ir, block, ir.Expr.call(function, args, (), at))

    def call(self, block: Any, call: Any) -> None:
        callee = self.definition(call.func)
        function = self.constant(callee)
        if function is _UNKNOWN:
            name = attribute_of(callee)
            if name in EXTENDED and (name not in numpy_extras.METHODS or _has_axis(call, 0)):
                callee.attr = extended(name)
            return
        ours = _replacement(function, call)
        is_numpys = isinstance(function, np.ufunc) or (
            str(getattr(function, "__module__", "")).startswith("numpy")
        )
        if (ours or is_numpys) and function is not np.array:
            call.args = [self.as_array(block, argument) for argument in call.args]
        if ours is einsum:
            operands = emit(self.ir, block, ir.Expr.build_tuple(call.args[1:], call.loc))
            call.args = [call.args[0], operands]
        if ours:
            call.func = emit(self.ir, block, ir.Global(function.__name__, ours, call.loc))
            self.replaced.append(callee)

    def rewrite(self, block: Any, statement: Any) -> None:
        """It may add statements to the block, which this one then follows."""
        value: Any = getattr(statement, "value", None)
        match getattr(value, "op", None):
            case "call":
                self.call(block, value)
            case "getitem":
                value.index = self.as_array(block, value.index)
            case "binop" if value.fn is not operator.contains:
                value.lhs = self.as_array(block, value.lhs, beside=value.rhs)
                value.rhs = self.as_array(block, value.rhs, beside=value.lhs)
            case "inplace_binop":
                value.rhs = self.as_array(block, value.rhs, beside=value.lhs)
        if isinstance(statement, ir.SetItem):
            statement.index = self.as_array(block, statement.index)

    def run(self) -> None:
        for block in self.ir.blocks.values():
            statements = block.body
            block.body = []
            for statement in statements:
                self.rewrite(block, statement)
                block.body.append(statement)
        for block in self.ir.blocks.values():
            for statement in block.find_insts(ir.Assign):
                self.make_typable(statement)
        self.ir._definitions = ir_utils.build_definitions(self.ir.blocks)

    def make_typable(self, statement: Any) -> None:
        """Numba refuses a global that it has no type for, even if nothing uses it."""
        value = self.constant(statement.value)
        if any(statement.value is each for each in self.replaced) and not _has_type(value):
            statement.value = ir.Const(None, statement.loc)
        elif is_list_of_numbers(value):  # As a tuple, it cannot be changed by mistake.
            statement.value = ir.Global("numbers", tuple(np.array(value).tolist()), statement.loc)


@register_pass(mutates_CFG=False, analysis_only=False)
class RewriteNumPy(FunctionPass):
    _name = "onlineumd_rewrites"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        _Rewriter(state.func_ir, state.lists).run()
        return True
