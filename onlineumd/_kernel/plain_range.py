"""The `range` that kernels see. It only counts upwards, which gives LLVM a plain loop."""

import functools
from collections.abc import Callable
from types import FunctionType
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.core.typing import signature
from numba.extending import lower_builtin, models, register_model

from onlineumd._kernel.lanes import primitive


class _CounterType(types.SimpleIteratorType):
    def __init__(self) -> None:
        super().__init__("Counter", types.intp)


@register_model(_CounterType)
class _CounterModel(models.StructModel):
    def __init__(self, manager: Any, numba_type: _CounterType) -> None:
        members = [("at", types.CPointer(types.intp)), ("stop", types.intp), ("step", types.intp)]
        super().__init__(manager, numba_type, members)


def _emit(context: Any, builder: Any, sig: Any, *ends: Any) -> Any:
    zero, one = (context.get_constant(types.intp, k) for k in (0, 1))
    start, stop, step = (zero, *ends, one) if len(ends) == 1 else (*ends, one)[:3]
    counter = cgutils.create_struct_proxy(sig.return_type)(context, builder)
    counter.at = cgutils.alloca_once_value(builder, start)
    counter.stop = stop
    counter.step = step
    return counter._getvalue()


@primitive(lambda *ends: signature(_CounterType(), *[types.intp] * len(ends)), _emit)
def _count(*ends: int) -> range:
    return range(*ends)


lower_builtin("getiter", _CounterType)(lambda context, builder, sig, args: args[0])


@lower_builtin("iternext", _CounterType)
@iternext_impl(RefType.UNTRACKED)
def _next(context: Any, builder: Any, sig: Any, args: Any, result: Any) -> None:
    at, stop, step = (builder.extract_value(args[0], k) for k in range(3))
    index = builder.load(at)
    result.set_valid(builder.icmp_signed("<", index, stop))
    result.yield_(index)
    builder.store(builder.add(index, step, flags=["nsw"]), at)


@functools.cache
def with_plain_range(function: Callable[..., Any]) -> Callable[..., Any]:
    """Under another name, since Numba refuses a `range` that is not Python's."""
    code = function.__code__
    code = code.replace(co_names=tuple("_count" if n == "range" else n for n in code.co_names))
    names = {**function.__globals__, "_count": _count}
    twin = FunctionType(code, names, closure=function.__closure__)
    twin.__qualname__ = function.__qualname__
    return twin
