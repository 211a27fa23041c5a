"""The methods as `scipy.optimize.minimize` calls them."""

import math
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support import arguments as check
from onlineumd.errors import InputError
from onlineumd.geometry.base import Domain
from onlineumd.geometry.domains import Box, as_domain
from onlineumd.solvers.objective import Objective
from onlineumd.solvers.run import IterativeMethod, SolverRun

if TYPE_CHECKING:
    from onlineumd.solvers.solution import Solution


class _Callables(Objective):
    def __init__(self, fun: Callable[..., Any], jac: Callable[..., Any] | None, args: Any) -> None:
        self.fun = fun
        self.jac = jac
        self.args = args

    def evaluate(self, x: Array) -> tuple[float, Array]:
        if self.jac is None:
            return self.fun(x, *self.args)
        return self.fun(x.copy(), *self.args), self.jac(x, *self.args)


def _from_bounds(bounds: Any, n: int) -> Domain:
    if hasattr(bounds, "lb"):
        ends = [bounds.lb, bounds.ub]
    else:
        bounds = list(bounds)  # It may be an iterator.
        ends = [
            [open_end if pair[side] is None else pair[side] for pair in bounds]
            for side, open_end in enumerate((-math.inf, math.inf))
        ]
    if any(np.size(end) not in (1, n) for end in ends):
        raise InputError(f"bounds must have one pair for each of the {n} coordinates")
    low, high = (np.zeros(n) + check.floats("bounds", end) for end in ends)
    if not (low <= high).all():
        raise InputError("a lower bound is above its upper bound")
    return Box(low=low, high=high)


def minimize(
    method: IterativeMethod,
    fun: Callable[..., Any],
    x0: Any,
    *,
    args: tuple[Any, ...] = (),
    jac: Callable[..., Any] | None = None,
    bounds: Any = None,
    constraints: Any = (),
    callback: Callable[..., Any] | None = None,
    domain: Any = None,
    maxiter: int = 1000,
    tol: float | None = None,
    smoothness: float | None = None,
    lipschitz: float | None = None,
    **unused: Any,
) -> "Solution":
    from scipy.optimize import OptimizeWarning

    known = "domain", "maxiter", "tol", "smoothness", "lipschitz"
    for key in unused.keys() - {"hess", "hessp", "disp"}:  # SciPy may add keywords at any time.
        if unused[key] is not None:
            warnings.warn(f"ignored an {check.unknown('option', key, known)}", OptimizeWarning, 3)
    if constraints or (bounds is not None and domain is not None):
        raise InputError("give the feasible set as bounds=, or as options={'domain': ...}, alone")
    n = len(check.vector("x0", x0))
    region = as_domain(domain or "reals", n) if bounds is None else _from_bounds(bounds, n)
    problem = _Callables(fun, jac if callable(jac) else None, args)
    problem.smoothness = None if smoothness is None else check.positive("smoothness", smoothness)
    problem.lipschitz = None if lipschitz is None else check.positive("lipschitz", lipschitz)
    run = SolverRun(
        problem, region, method, maxiter, tol, region._checked_projection(check.vector("x0", x0))
    )
    return run.finish(callback)._with_warning()
