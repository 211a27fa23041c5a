"""A domain as a user's compiled code sees it: its attributes, `project` and `best_point`."""

import collections
import functools
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload_method, register_jitable

from onlineumd._kernel.guards import public
from onlineumd._kernel.lanes import view
from onlineumd._kernel.link import call
from onlineumd._kernel.native import is_plain
from onlineumd._kernel.numpy_extras import extended
from onlineumd._kernel.rewrites import is_list_of_numbers
from onlineumd.geometry.points import rows_link

_record = functools.cache(collections.namedtuple)


def domain_record(domain: Any, names: set[str], kept: list[Any]) -> tuple[Any, ...]:
    """With the attributes that are among `names`. `kept` gains what must outlive the record."""
    fields = {}
    for name in sorted(names):
        value = getattr(domain, name, None)
        if is_list_of_numbers(value):
            value = tuple(np.array(value).tolist())
        if value is not None and is_plain(value):
            fields[public(name)] = value
    for name, part in (
        ("project", domain._compiled_projection),
        ("best_point", domain._compiled_leader),
    ):
        if name in names and domain.dimension is not None:
            kept.append(rows_link(part()))
            fields[f"{name}_link"] = kept[-1].address, domain.dimension
    return _record(type(domain).__name__, tuple(fields))(*fields.values())


@register_jitable
def _through(link: tuple[int, int], given: Any, sign: float) -> Any:
    address, n = link
    theta = sign * np.asarray(given)
    if theta.shape != (n,) or not np.isfinite(theta).all():
        raise ValueError("a domain takes a vector of finite numbers, one for each dimension")
    theta = theta.astype(np.float64)
    point = np.empty(n)
    call(address, n, view(point), view(point), view(theta))
    return point + 0.0 * theta  # The views are bare addresses: this keeps both arrays alive.


@overload_method(types.BaseNamedTuple, extended("project"), strict=False)
def _project(domain: Any, point: Any) -> Any:
    if "project_link" not in domain.fields:
        return None
    return lambda domain, point: _through(domain.project_link, point, 1.0)


@overload_method(types.BaseNamedTuple, extended("best_point"), strict=False)
def _best_point(domain: Any, losses: Any) -> Any:
    if "best_point_link" not in domain.fields:
        return None
    return lambda domain, losses: _through(domain.best_point_link, losses, -1.0)
