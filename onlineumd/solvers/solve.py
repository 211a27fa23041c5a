"""`solve`: run a method until it is certified, or told to stop."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from onlineumd._support import arguments as check
from onlineumd._support.array_types import VectorLike
from onlineumd._support.calls import build, catalogue
from onlineumd._support.notes import note
from onlineumd.errors import InputError
from onlineumd.geometry.base import Domain, DomainLike
from onlineumd.geometry.domains import as_domain
from onlineumd.solvers.auto import Auto
from onlineumd.solvers.data_fits import Hinge, LeastAbsolute, LeastSquares, Logistic
from onlineumd.solvers.method import Method, MethodLike
from onlineumd.solvers.paper import AUMD, UMD, QuasiMonotone
from onlineumd.solvers.primal_dual import APDD, IPDD
from onlineumd.solvers.problem import Function, GradientFunction, Problem, ProblemLike, Quadratic
from onlineumd.solvers.run import SolverRun

if TYPE_CHECKING:
    from onlineumd.solvers.solution import Solution

PROBLEMS = catalogue(LeastSquares, Logistic, Hinge, LeastAbsolute, Quadratic)
METHODS = catalogue(Auto, UMD, QuasiMonotone, AUMD, APDD, IPDD)


def as_problem(problem: Any, gradient: Any = None) -> Problem:
    if callable(problem) and not isinstance(problem, type):
        return Function(problem, gradient)
    if gradient is not None:
        raise InputError("gradient= goes with a plain function")
    return build("problem", problem, Problem, PROBLEMS)


def as_method(method: Any) -> Method:
    """A method given as text keeps that text as its name."""
    built: Method = build("method", method, Method, METHODS)
    if isinstance(method, str) and built.name is None:
        built.name = method.strip()
    return built


def domain_of(problem: Problem, domain: Any, start: Any = None) -> Domain:
    if isinstance(domain, list | tuple | np.ndarray):
        raise InputError("the second argument is the domain; give a first point as start=x0")
    own = as_domain(getattr(problem, "domain", "reals"))
    chosen = as_domain(own if domain is None else domain, own.dimension)
    if chosen.dimension is None and start is None:
        raise InputError("the dimension is unknown: give start=, or a domain such as ou.Ball(3)")
    return chosen._with_dimension(chosen.dimension or len(check.vector("start", start)))


def mention_binding(solution: "Solution") -> None:
    """For a domain that the user did not choose."""
    if solution.binding and solution.domain.startswith("ball"):
        note(
            solution.name,
            f"the default domain binds: {solution.binding}. For no constraint, give the domain"
            " reals",
        )


def solve(
    problem: ProblemLike,
    domain: DomainLike | None = None,
    method: MethodLike = "auto",
    *,
    gradient: GradientFunction | None = None,
    start: VectorLike | None = None,
    iterations: int = 1000,
    tolerance: float | None = None,
    callback: Callable[..., object] | None = None,
) -> "Solution":
    """Minimise a convex function over a domain.

    A run that aims at a tolerance and misses it gives a `ConvergenceWarning`. If the objective
    fails, the error's `solution` holds the best point so far.

    Args:
        problem: one of `ou.problems`, or a function of x that returns (value, gradient) or the
            value alone. Where it is inf or NaN, the step that led there is shortened.
        domain: by default the unit ball for `ou.problems`, and all of Rⁿ for a plain function.
        method: one of `ou.methods`, or its call such as "umd(rule=da)".
        gradient: of a function that returns the value alone. By default, finite differences.
        start: the first point.
        iterations: the most to run.
        tolerance: stop once the gap is this small. Without it, a named method runs all its
            iterations.
        callback: as in SciPy, called after each iteration with x, or with `intermediate_result` if
            its parameter has that name. It stops the run by raising StopIteration or returning
            True.

    Example:
        >>> import onlineumd as ou
        >>> solution = ou.solve(lambda x: ((x - 2) @ (x - 2), 2 * (x - 2)), ou.Box(2))
        >>> solution.x, solution.fun, solution.stop
        (array([1., 1.]), 2.0, 'tolerance')
    """
    built = as_problem(problem, gradient)
    region = domain_of(built, domain, start)
    solution = SolverRun(built, region, as_method(method), iterations, tolerance, start).finish(
        callback
    )
    if domain is None:
        mention_binding(solution)
    return solution._with_warning()
