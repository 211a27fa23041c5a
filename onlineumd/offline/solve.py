"""`solve`: run a method until it is certified, or told to stop."""

import array
import copy
import inspect
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from onlineumd import _arguments as check
from onlineumd._calls import build, catalogue
from onlineumd.errors import InputError, UserCodeError
from onlineumd.geometry.domains import Domain, as_domain
from onlineumd.offline.auto import Auto
from onlineumd.offline.data_fits import Hinge, LeastAbsolute, LeastSquares, Logistic
from onlineumd.offline.method import Method, Progress
from onlineumd.offline.oracle import Diverged, Oracle, Point
from onlineumd.offline.paper import AUMD, UMD, QuasiMonotone
from onlineumd.offline.primal_dual import APDD, IPDD
from onlineumd.offline.problem import Function, Problem, Quadratic
from onlineumd.offline.walk import Walk

if TYPE_CHECKING:
    from onlineumd.offline.solution import Solution

PROBLEMS = catalogue(LeastSquares, Logistic, Hinge, LeastAbsolute, Quadratic)
METHODS = catalogue(Auto, UMD, QuasiMonotone, AUMD, APDD, IPDD)
_TRACED = ("value", "gap", "bound", "oracle_calls")


def as_problem(problem: Any, gradient: Any = None) -> Problem:
    if callable(problem) and not isinstance(problem, type):
        return Function(problem, gradient)
    if gradient is not None:
        raise InputError("gradient= goes with a plain function")
    return build("problem", problem, Problem, PROBLEMS)


def domain_of(problem: Problem, domain: Any, start: Any = None) -> Domain:
    own = as_domain(getattr(problem, "domain", "reals"))
    chosen = as_domain(own if domain is None else domain, own.dimension)
    if chosen.dimension is None and start is None:
        raise InputError("the dimension is unknown: give start=, or a domain such as ou.Ball(3)")
    return chosen._sized(chosen.dimension or len(check.vector("start", start)))


class Run:
    """One method on one problem. Building it refuses what cannot run."""

    def __init__(
        self,
        problem: Problem,
        domain: Domain,
        method: Any,
        iterations: Any,
        tolerance: Any,
        start: Any,
    ) -> None:
        self.method: Method = build("method", method, Method, METHODS)
        self.name = self.method.name or (
            method.strip() if isinstance(method, str) else repr(self.method)
        )
        self.tolerance = None if tolerance is None else check.positive("tolerance", tolerance)
        self.oracle, regularizer = Oracle(problem, domain), self.method._regularizer(domain)
        # The theorems need the distance to a solution, and the steps at least a scale for it.
        self.has_bound = domain.bounded or bool(domain._given().keys() & {"radius", "comparator"})
        if not self.has_bound:
            domain = copy.copy(domain)
            domain.radius = 1.0  # type: ignore[attr-defined]
        count, rule = check.integer("iterations", iterations), self.method._rule(regularizer)
        self.walk = Walk(self.oracle, domain, regularizer, rule, start, count)
        self.trace = {key: array.array("d") for key in _TRACED}

    def _error(self, point: Point) -> float:
        """The gap, or without one the size of the gradient that the domain leaves free."""
        gap, domain = self.oracle.gap(point), self.oracle.domain
        return (
            self.walk.dual_norm(domain._free_part(point.x, point.gradient)) if gap is None else gap
        )

    def finish(self, callback: Callable[..., Any] | None = None) -> "Solution":
        try:
            with np.errstate(over="ignore"):
                return self._advance(callback)
        except Diverged:
            return self._solution(self._best(), "diverged")
        except (InputError, UserCodeError) as error:
            failure = type(error)(f"{self.name}, iteration {len(self.trace['value']) + 1}: {error}")
            failure.solution = self.oracle.best and self._solution(self._best(), "error")  # type: ignore[union-attr]
            raise failure from error.__cause__

    def _best(self) -> Progress:
        if self.oracle.best is None:
            raise InputError("the start is too large to compute with")
        return Progress(self.oracle.best, None)

    def _advance(self, callback: Callable[..., Any] | None) -> "Solution":
        first = self.oracle(self.walk.first.x)
        tolerance = self.tolerance or self.method._default_tolerance(
            self._error(first), first.noise
        )
        state = Progress(first, None)
        for t, (point, bound) in enumerate(self.method._iterate(self.walk), 1):
            state = Progress(point, bound if self.has_bound else None)
            entries = point.value, self.oracle.gap(point), state.bound, self.oracle.calls
            for key, entry in zip(_TRACED, entries, strict=True):
                self.trace[key].append(math.nan if entry is None else entry)
            if callback is not None and self._interrupts(callback, state):
                return self._solution(state, "callback")
            if tolerance is not None and self._error(point) <= tolerance:
                return self._solution(
                    state, "tolerance" if self.oracle.domain.bounded else "gradient"
                )
            if t == self.walk.iterations:
                return self._solution(state, "iterations")
        return self._solution(state, "stalled")

    def _interrupts(self, callback: Callable[..., Any], state: Progress) -> bool:
        try:
            wants_all = "intermediate_result" in inspect.signature(callback).parameters
        except ValueError:
            wants_all = False
        try:
            if wants_all:
                return callback(intermediate_result=self._solution(state)) is True
            return callback(state.output.x.copy()) is True
        except StopIteration:
            return True

    def _solution(self, state: Progress, stop: str | None = None) -> "Solution":
        from onlineumd.offline.solution import STOPS, Solution

        point, count, calls = state.output, len(self.trace["value"]), self.oracle.calls
        solution = Solution(name=self.name, x=point.x.copy(), jac=point.gradient.copy())
        solution.update(fun=point.value, nit=count, nfev=calls, njev=calls)
        solution.update(value=point.value, iterations=count, oracle_calls=calls)
        solution.update(gap=self.oracle.gap(point), bound=state.bound)
        if stop is not None:
            success = stop in ("tolerance", "gradient")
            status = 0 if success else list(STOPS).index(stop)
            solution.update(stop=stop, success=success, status=status, message=STOPS[stop])
            solution.trace = {key: np.array(entries) for key, entries in self.trace.items()}
        return solution


def solve(
    problem: Any,
    domain: Any = None,
    method: Any = "auto",
    *,
    gradient: Callable[..., Any] | None = None,
    start: Any = None,
    iterations: int = 1000,
    tolerance: float | None = None,
    callback: Callable[..., Any] | None = None,
) -> "Solution":
    """Minimise a convex function over a domain.

    problem: one of `ou.problems`, or a function of x that returns (value, gradient). With
        `gradient`, the function returns the value alone.
    domain: by default the unit ball for `ou.problems`, and all of Rⁿ for a plain function.
    tolerance: stop once the gap is this small. Without it, a named method runs all its iterations.
    callback: as in SciPy, called after each iteration with x, or with `intermediate_result` if its
        parameter has that name. It stops the run by raising StopIteration or returning True.

    If the objective fails, the error's `solution` holds the best point so far.

    >>> import onlineumd as ou
    >>> solution = ou.solve(lambda x: ((x - 2) @ (x - 2), 2 * (x - 2)), ou.Box(2))
    >>> solution.x, solution.fun, solution.stop
    (array([1., 1.]), 2.0, 'tolerance')
    """
    built = as_problem(problem, gradient)
    run = Run(built, domain_of(built, domain, start), method, iterations, tolerance, start)
    return run.finish(callback)


def best_fixed_point(problem: Problem) -> "Solution":
    """The comparator of an online run on this loss, as exactly as the solver can find it."""
    domain = problem.domain._comparators()
    first = Oracle(problem, domain)(domain.project(np.zeros(domain._n)))
    return solve(problem, domain, iterations=5000, tolerance=max(100 * first.noise, 1e-300))
