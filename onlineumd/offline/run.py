"""One method on one problem, until it is certified or told to stop."""

import array
import copy
import inspect
import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from onlineumd import _arguments as check
from onlineumd.errors import InputError, UserCodeError
from onlineumd.geometry.domains import Domain
from onlineumd.geometry.regularizers import Regularizer
from onlineumd.offline.objective import Objective
from onlineumd.offline.oracle import Diverged, Oracle, Point
from onlineumd.offline.walk import Walk

if TYPE_CHECKING:
    from onlineumd.offline.solution import Solution

_TRACED = ("value", "gap", "bound", "oracle_calls")


class Progress(NamedTuple):
    """After an iteration: the method's answer, and its theorem's bound while that applies."""

    output: Point
    bound: float | None


class Iterating(Protocol):
    """What a run asks of a method."""

    name: str | None

    def _regularizer(self, domain: Domain) -> Regularizer: ...

    def _rule(self, regularizer: Regularizer) -> Any: ...

    def _default_tolerance(self, first_error: float, noise: float) -> float | None: ...

    def _iterate(self, walk: Walk) -> Iterator[Progress]: ...


class Run:
    """Building it refuses what cannot run."""

    def __init__(
        self,
        problem: Objective,
        domain: Domain,
        method: Iterating,
        iterations: Any,
        tolerance: Any,
        start: Any = None,
    ) -> None:
        self.method, self.name = method, method.name or repr(method)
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
