"""Methods of a Generator for users' compiled code. Each uses up the stream as NumPy does."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload_method, register_jitable

from onlineumd._kernel.numpy_extras import as_it_is, compiled_by, extended, is_none

# One draw of each kind, with the names and defaults of NumPy's parameters.
_SINGLE: dict[str, Callable[..., Any]] = {
    "beta": lambda rng, a, b: rng.beta(a, b),
    "binomial": lambda rng, n, p: rng.binomial(n, p),
    "chisquare": lambda rng, df: rng.chisquare(df),
    "exponential": lambda rng, scale=1.0: rng.exponential(scale),
    "gamma": lambda rng, shape, scale=1.0: rng.gamma(shape, scale),
    "geometric": lambda rng, p: rng.geometric(p),
    "laplace": lambda rng, loc=0.0, scale=1.0: rng.laplace(loc, scale),
    "logistic": lambda rng, loc=0.0, scale=1.0: rng.logistic(loc, scale),
    "lognormal": lambda rng, mean=0.0, sigma=1.0: rng.lognormal(mean, sigma),
    "normal": lambda rng, loc=0.0, scale=1.0: rng.normal(loc, scale),
    "poisson": lambda rng, lam=1.0: rng.poisson(lam),
    "standard_t": lambda rng, df: rng.standard_t(df),
    "uniform": lambda rng, low=0.0, high=1.0: rng.uniform(low, high),
}
METHODS = (*_SINGLE, "choice")


def _method(name: str) -> Any:
    return overload_method(types.NumPyRandomGeneratorType, extended(name), strict=False)


@compiled_by
def _shape(size: Any) -> Any:
    return (lambda size: (size,)) if isinstance(size, types.Integer) else lambda size: size


def _like(template: Any, name: str, single: Any) -> Any:
    """The template under this name, with the parameters of the single draw and then `size`.

    Numba matches keywords such as `scale=` by name, so each draw needs NumPy's own names.
    """
    code = template.__code__
    count = single.__code__.co_argcount
    names = single.__code__.co_varnames[:count] + code.co_varnames[count:]
    defaults = (*(single.__defaults__ or ()), None)
    renamed = code.replace(co_varnames=names)
    return type(template)(renamed, template.__globals__, name, defaults, template.__closure__)


def _add_draw(name: str, single: Any) -> None:
    """Numba has the draw for numbers. This makes one for each entry of broadcast arrays."""
    has_two = single.__code__.co_argcount == 3
    once = register_jitable(single)
    draw = once if has_two else register_jitable(lambda rng, a, b: once(rng, a))
    dtype = np.int64 if name in ("binomial", "geometric", "poisson") else np.float64

    @register_jitable
    def fill(rng: Any, a: Any, b: Any, shape: Any) -> Any:
        first, second = np.broadcast_to(a, shape).ravel(), np.broadcast_to(b, shape).ravel()
        drawn = np.empty(len(first), dtype)
        for k in range(len(drawn)):
            drawn[k] = draw(rng, first[k], second[k])
        return drawn.reshape(shape)

    @compiled_by
    def many(rng: Any, a: Any, b: Any, size: Any) -> Any:
        def broadcast(rng: Any, a: Any, b: Any, size: Any) -> Any:
            first, second = np.asarray(a), np.asarray(b)
            return fill(rng, first, second, np.broadcast_shapes(first.shape, second.shape))

        if not is_none(size):
            return lambda rng, a, b, size: fill(rng, np.asarray(a), np.asarray(b), _shape(size))
        if isinstance(a, types.Number) and isinstance(b, types.Number):
            return lambda rng, a, b, size: draw(rng, a, b)
        return broadcast

    def of_two(rng: Any, a: Any, b: Any, size: Any) -> Any:
        return many(rng, a, b, size)

    def of_one(rng: Any, a: Any, size: Any) -> Any:
        return many(rng, a, 0.0, size)

    body = _like(of_two if has_two else of_one, name, single)
    _method(name)(as_it_is(body))


for _name, _single in _SINGLE.items():
    _add_draw(_name, _single)


@register_jitable
def _chances(p: Any, n: int) -> Any:
    chances = np.empty(len(p))
    total = 0.0
    for k in range(len(p)):
        chances[k] = p[k]
        total += p[k] if p[k] >= 0 else np.nan
    if len(p) != n or not abs(total - 1) < 1e-7:
        raise ValueError("p must hold a probability for each choice")
    return chances


@register_jitable
def _weighted(rng: Any, p: Any) -> int:
    """One draw. Plain loops compile several times as fast as NumPy's functions."""
    total = 0.0
    reached = 0.0
    point = rng.random()
    for chance in p:
        total += chance
    for k in range(len(p)):
        reached += p[k]
        if reached / total > point:
            return k
    return len(p) - 1


@register_jitable
def _many_weighted(rng: Any, p: Any, count: int) -> Any:
    return np.array([_weighted(rng, p) for _ in range(count)])


@register_jitable
def _shuffle_tail(rng: Any, items: Any, first: int) -> None:
    for i in range(len(items) - 1, first - 1, -1):
        j = rng.integers(0, i + 1)
        items[i], items[j] = items[j], items[i]


@register_jitable
def _distinct(rng: Any, n: int, count: int) -> Any:
    """Floyd's sampling, or for many out of many the end of a shuffle."""
    if n > 10_000 and count > n // 50:
        items = np.arange(n)
        _shuffle_tail(rng, items, max(n - count, 1))
        return items[n - count :]
    items = np.empty(count, np.int64)
    for k in range(count):
        item = rng.integers(0, n - count + k + 1)
        items[k] = n - count + k if (items[:k] == item).any() else item
    _shuffle_tail(rng, items, 1)
    return items


@register_jitable
def _distinct_weighted(rng: Any, p: Any, count: int) -> Any:
    if (p > 0).sum() < count:
        raise ValueError("p has fewer entries above 0 than the size")
    left = p.copy()
    items = np.empty(count, np.int64)
    found = 0
    while found < count:
        for item in _many_weighted(rng, left, count - found):
            if left[item] > 0:
                items[found] = item
                left[item] = 0.0
                found += 1
    return items


@compiled_by
def _indices(rng: Any, n: Any, count: Any, replace: Any, p: Any) -> Any:
    def evenly(rng: Any, n: Any, count: Any, replace: Any, p: Any) -> Any:
        return rng.integers(0, n, count) if replace else _distinct(rng, n, count)

    def unevenly(rng: Any, n: Any, count: Any, replace: Any, p: Any) -> Any:
        if replace:
            return _many_weighted(rng, _chances(p, n), count)
        return _distinct_weighted(rng, _chances(p, n), count)

    return evenly if is_none(p) else unevenly


@_method("choice")
def _choice(rng: Any, a: Any, size: Any = None, replace: Any = True, p: Any = None) -> Any:
    def item(rng: Any, a: Any, size: Any = None, replace: Any = True, p: Any = None) -> Any:
        items = np.asarray(a)
        return items[rng.onlineumd_choice(len(items), size, replace, p)]

    def one(rng: Any, a: Any, size: Any = None, replace: Any = True, p: Any = None) -> Any:
        return rng.integers(0, a)

    def weighted(rng: Any, a: Any, size: Any = None, replace: Any = True, p: Any = None) -> Any:
        return _weighted(rng, _chances(p, a))

    def many(rng: Any, a: Any, size: Any = None, replace: Any = True, p: Any = None) -> Any:
        shape = _shape(size)
        count = 1
        for length in shape:
            count *= length
        if a < 1 or (count > a and not replace):
            raise ValueError("there are too few to choose from")
        return _indices(rng, a, count, replace, p).copy().reshape(shape)

    if not isinstance(a, types.Integer):
        return item
    if not is_none(size):
        return many
    return one if is_none(p) else weighted
