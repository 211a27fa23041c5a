"""NumPy and SciPy that people write and Numba lacks. `rewrites.py` points users' code at these.

All are registered under private names, so a user's other Numba code sees no change.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.cpython.unsafe.tuple import tuple_setitem
from numba.extending import overload, overload_method, register_jitable

Stub = Callable[..., Any]


def extended(method: str) -> str:
    """The private name of our version of a method."""
    return f"onlineumd_{method}"


def is_none(kind: Any) -> bool:
    """Whether an argument, as `overload` sees it, is None or was left out."""
    return kind is None or isinstance(kind, types.NoneType | types.Omitted)


def as_it_is(function: Stub) -> Callable[..., Any]:
    """For `overload`: whatever the types, compile this function."""
    return functools.wraps(function)(lambda *args, **keywords: function)


def compiled_by(resolve: Callable[..., Any]) -> Stub:
    """A name for compiled code to call. `resolve` picks its body from the arguments' types."""

    def stub(*args: Any, **keywords: Any) -> Any:
        raise NotImplementedError("only compiled code calls this")

    stub.__name__ = stub.__qualname__ = resolve.__name__
    overload(stub, {"error_model": "numpy"}, strict=False, prefer_literal=True)(resolve)
    return stub


@compiled_by
def as_array(value: Any) -> Any:
    """A list of numbers as an array, and anything else as it is."""
    if isinstance(value, types.List) and isinstance(value.dtype, types.Number | types.Boolean):
        return lambda value: np.array(value)
    return lambda value: value


@compiled_by
def as_array_beside(value: Any, other: Any) -> Any:
    """For an operator, which treats a list as an array only if it meets one."""
    if isinstance(other, types.Array) and isinstance(value, types.List | types.UniTuple):
        return lambda value, other: np.array(value)
    return lambda value, other: value


@compiled_by
def clip(a: Any, a_min: Any = None, a_max: Any = None) -> Any:
    if is_none(a_min):
        return lambda a, a_min=None, a_max=None: np.minimum(a, a_max)
    if is_none(a_max):
        return lambda a, a_min=None, a_max=None: np.maximum(a, a_min)
    return lambda a, a_min=None, a_max=None: np.minimum(np.maximum(a, a_min), a_max)


@register_jitable
def _around(a: Any, axis: int) -> Any:
    """The axis counted from 0, and the array with one axis before it and one after."""
    if not -a.ndim <= axis < a.ndim:
        raise ValueError("the axis is out of bounds")
    axis = axis % a.ndim
    before = 1
    after = 1
    for k in range(a.ndim):
        if k < axis:
            before *= a.shape[k]
        elif k > axis:
            after *= a.shape[k]
    return axis, np.ascontiguousarray(a).reshape(before, a.shape[axis], after)


def _reduction(name: str, whole: Stub) -> Callable[..., Any]:
    """`axis` and `keepdims`, for a function that reduces a whole array to a number."""

    @register_jitable
    def along(a: Any, axis: int) -> Any:
        axis, blocks = _around(a, axis)
        before, _, after = blocks.shape
        found = [whole(blocks[k // after, :, k % after]) for k in range(before * after)]
        return np.array(found).reshape(tuple_setitem(a.shape, axis, 1))

    def dropped(a: Any, axis: Any = None, keepdims: Any = False) -> Any:
        kept = along(a, axis)
        shape = a.shape[:-1]
        for k in range(axis % a.ndim, a.ndim - 1):
            shape = tuple_setitem(shape, k, a.shape[k + 1])
        return kept.reshape(shape)

    def reduce(a: Any, axis: Any = None, keepdims: Any = False) -> Any:
        keeps = getattr(keepdims, "literal_value", getattr(keepdims, "value", keepdims))
        if not isinstance(a, types.Array) or not isinstance(keeps, bool):
            return None
        ones = (1,) * a.ndim
        if is_none(axis) and keeps:
            return lambda a, axis=None, keepdims=False: np.full(ones, whole(a.ravel()))
        if is_none(axis):
            return lambda a, axis=None, keepdims=False: whole(a.ravel())
        if not isinstance(axis, types.Integer):  # Numba may have it.
            return None if keeps else lambda a, axis=None, keepdims=False: whole(a, axis=axis)
        if keeps:
            return lambda a, axis=None, keepdims=False: along(a, axis)
        return dropped if a.ndim > 1 else lambda a, axis=None, keepdims=False: along(a, axis)[0]

    reduce.__name__ = name
    return reduce


@register_jitable
def _log_of_sum(a: Any) -> Any:
    top = float(a.max())
    return top + np.log(np.exp(a - top).sum()) if np.isfinite(top) else top


@register_jitable
def _length(a: Any) -> Any:
    return np.sqrt((a * a).sum())


METHODS = ("sum", "prod", "mean", "std", "var", "max", "min", "any", "all")
REDUCTIONS: dict[Any, Stub] = {np.linalg.norm: compiled_by(_reduction("norm", _length))}
for _name in METHODS:
    _resolve = _reduction(_name, getattr(np, _name))
    overload_method(types.Array, extended(_name), prefer_literal=True, strict=False)(_resolve)
    REDUCTIONS[getattr(np, _name)] = compiled_by(_resolve)
REDUCTIONS |= {np.amax: REDUCTIONS[np.max], np.amin: REDUCTIONS[np.min]}
_largest = REDUCTIONS[np.max]
_total = REDUCTIONS[np.sum]
logsumexp = compiled_by(_reduction("logsumexp", _log_of_sum))


@compiled_by
def softmax(x: Any, axis: Any = None) -> Any:
    def of_all(x: Any, axis: Any = None) -> Any:
        weights = np.exp(x - x.max())
        return weights / weights.sum()

    def along(x: Any, axis: Any = None) -> Any:
        weights = np.exp(x - _largest(x, axis, True))
        return weights / _total(weights, axis, True)

    return of_all if is_none(axis) else along
