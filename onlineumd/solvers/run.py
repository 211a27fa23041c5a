"""One method on one problem, until it is certified or told to stop."""

import array
import collections
import functools
import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support import arguments as check
from onlineumd._support.labels import (
    aligned_to,
    labels_of,
    merely_counts,
    own_labels,
    series_in_order,
)
from onlineumd._support.notes import note
from onlineumd._support.user_classes import signature_of
from onlineumd.errors import InputError, UserCodeError, brief
from onlineumd.geometry.base import Domain, dimension_of
from onlineumd.geometry.regularizers import Regularizer
from onlineumd.solvers.iterates import UMDStepper
from onlineumd.solvers.objective import Objective
from onlineumd.solvers.oracle import Diverged, NotFinite, Oracle, Point

if TYPE_CHECKING:
    from onlineumd.solvers.solution import Solution

_TRACED = ("value", "gap", "bound", "oracle_calls", "gradient")
_RECENT = 10
_AT_THE_EDGE = (
    "it has not converged, and its last steps still led to where the objective is inf or NaN. If "
    "the minimum lies at that edge, give a domain that ends there"
)
TO_ROUNDING = object()  # A tolerance: as small as the arithmetic allows.


class Answer(NamedTuple):
    """After an iteration: the method's answer, and its theorem's bound while that applies."""

    output: Point
    bound: float | None


class IterativeMethod(Protocol):
    """What a run asks of a method."""

    name: str | None
    regularizer: Any
    _aims: bool

    def _regularizer(self, domain: Domain) -> Regularizer: ...

    def _rule(self, regularizer: Regularizer) -> Any: ...

    def _descend(
        self, oracle: Oracle, x: Array, stepper: Callable[[], UMDStepper]
    ) -> Iterator[Answer]: ...


def _names(problem: Objective, domain: Domain, start: Any) -> list[str] | None:
    """Those of the coordinates. A plain function gets x in the order of its start, as in SciPy."""
    for labels in problem._coordinate_names(), labels_of(start), own_labels(domain):
        if labels and len(labels) == dimension_of(domain) and not merely_counts(labels):
            return list(map(str, labels))
    return None


class SolverRun:
    """One method on one problem. The constructor refuses a pair that cannot run."""

    def __init__(
        self,
        problem: Objective,
        domain: Domain,
        method: IterativeMethod,
        iterations: Any,
        tolerance: Any,
        start: Any = None,
    ) -> None:
        self.names = _names(problem, domain, start)
        domain = aligned_to(domain, self.names)
        if domain._given_size < 1:  # A large one does no harm, since its edge is never reached.
            domain._require_supported_size()
        start = series_in_order("start", start, self.names)
        self.method = method
        self.name = method.name or repr(method)
        self.domain = domain
        self.tolerance = (
            None if tolerance in (None, TO_ROUNDING) else check.positive("tolerance", tolerance)
        )
        self.goal = 0.0 if tolerance is TO_ROUNDING else 1e-9  # Of a method that aims by itself.
        self.iterations = check.integer("iterations", iterations)
        self.oracle = Oracle(problem._conditioned(domain) if method._aims else problem, domain)
        regularizer = method._regularizer(domain)
        # The theorems need the distance to a solution, and the steps at least a scale for it.
        self.has_bound = domain._has_comparators
        walked = domain if self.has_bound else domain._with_radius(1.0)
        rule = method._rule(regularizer)
        self.chosen_start = start
        self.stepper = functools.cache(
            lambda: UMDStepper(
                self.oracle, walked, regularizer, rule, self.chosen_start, self.iterations
            )
        )
        plain = method._aims and method.regularizer is None and start is None
        self.start = (
            domain._checked_projection(np.zeros(dimension_of(domain)))
            if plain
            else self.stepper().first.x
        )
        self.trace = {key: array.array("d") for key in _TRACED}

    def _aim(self, point: Point) -> float | None:
        if self.tolerance or not self.method._aims:
            return self.tolerance
        return max(self.goal, 100 * point.noise)

    def _arrived(self, point: Point, last: bool) -> bool:
        """`last` is when the method can do no more."""
        oracle = self.oracle
        aim = self._aim(point)
        if aim is None:
            return False
        own = self.tolerance is None
        allowed = max(aim, 1e-7 * abs(point.value)) if own and last else aim
        near = point.value - oracle.lower <= allowed
        if oracle.proves:
            return near
        problem = oracle.problem
        flat = oracle.error(point) <= (self.goal if own else aim)
        if problem._has_duals and problem._has_root and not last:  # A flat slope may be a long one.
            return near and (flat or own or not problem._smooth)
        return flat or (near and (own or last))

    def finish(self, callback: Callable[..., Any] | None = None) -> "Solution":
        try:
            with np.errstate(all="ignore"):
                return self._advance(callback)
        except Diverged:
            return self._solution(self._best(), "diverged")
        except (InputError, UserCodeError) as error:
            text = f"{self.name}, iteration {len(self.trace['value']) + 1}: {error}"
            if isinstance(error, NotFinite) and self.oracle.best:
                text += ". The step is too long: give a smaller one, or leave it to the method"
            failure = InputError(text) if isinstance(error, NotFinite) else type(error)(text)
            failure.solution = self.oracle.best and self._solution(self._best(), "error")  # type: ignore[union-attr]
            raise failure from error.__cause__
        finally:
            for text in self.oracle.notes:
                note(self.name, text)

    def _best(self) -> Answer:
        if self.oracle.best is None:
            raise InputError("the start is too large to compute with")
        return Answer(self.oracle.best, None)

    def _first_point(self) -> Point:
        """The default start is often on the boundary, where a logarithm is not finite."""
        if point := self.oracle.trial(self.start):
            return point
        ones = self.domain._checked_projection(np.ones(dimension_of(self.domain)))
        others = [(self.start + ones) / 2, ones] if self.chosen_start is None else []
        for x in others:
            if point := self.oracle.trial(x):
                self.chosen_start = x
                self.stepper.cache_clear()
                return point
        raise InputError(
            f"the objective or its gradient is not finite at the start, {brief(self.start)}: give "
            "a start= where both are"
        )

    def _advance(self, callback: Callable[..., Any] | None) -> "Solution":
        first = self._first_point()
        oracle = self.oracle
        self.has_bound = self.has_bound and not oracle.estimates
        size = (first.value or 1) if oracle.problem._has_duals else 1
        self.goal *= min(oracle.error(first), size, 1)  # A small problem gets a small tolerance.
        state = Answer(first, None)
        stop = "stalled"
        refusals = collections.deque([oracle.refusals], _RECENT)  # The count after each iteration.
        for t, (point, bound) in enumerate(self.method._descend(oracle, first.x, self.stepper), 1):
            state = Answer(point, bound if self.has_bound else None)
            gap = oracle.gap(point)
            refusals.append(oracle.refusals)
            slope = oracle.error(point) if gap is None else None
            entries = point.value, gap, state.bound, oracle.calls, slope
            for key, entry in zip(_TRACED, entries, strict=True):
                self.trace[key].append(math.nan if entry is None else entry)
            if callback is not None and self._interrupts(callback, state):
                return self._solution(state, "callback")
            if self._arrived(point, False) or t == self.iterations:
                stop = "iterations"
                break
        cornered = refusals[0] < oracle.refusals and (
            stop == "stalled" or self.iterations > _RECENT
        )
        return self._solution(state, self._ending(state.output, stop, cornered))

    def _ending(self, point: Point, stop: str, cornered: bool) -> str:
        """`cornered` is when the last steps still met points where the objective is not finite."""
        oracle = self.oracle
        if oracle.separable and not self.domain.bounded:
            aim = self._aim(point) or 0.0
            if reason := oracle.problem._no_minimiser(point.x, aim, oracle.ends):
                oracle.warning = reason
                return "no minimiser"
        if self._arrived(point, stop == "stalled"):
            oracle.warning = None
            return "tolerance" if oracle.proves else "gradient"
        if cornered:
            oracle.warning = _AT_THE_EDGE
        return stop

    def _interrupts(self, callback: Callable[..., Any], state: Answer) -> bool:
        try:
            wants_all = "intermediate_result" in signature_of(callback).parameters
        except ValueError:
            wants_all = False
        try:
            if wants_all:
                return callback(intermediate_result=self._solution(state)) is True
            return callback(state.output.x.copy()) is True
        except StopIteration:
            return True

    def _solution(self, state: Answer, stop: str | None = None) -> "Solution":
        from onlineumd.solvers.solution import STOPS, Solution

        point = state.output
        count = len(self.trace["value"])
        calls = self.oracle.calls
        solution = Solution(name=self.name, x=point.x.copy(), jac=point.gradient.copy())
        solution.update(fun=point.value, nit=count, nfev=calls, njev=calls)
        solution.update(value=point.value, iterations=count, oracle_calls=calls)
        solution.update(gap=self.oracle.gap(point), bound=state.bound)
        if stop is not None:
            success = stop in ("tolerance", "gradient")
            status = 0 if success else list(STOPS).index(stop)
            solution.update(stop=stop, success=success, status=status, message=STOPS[stop])
            solution.update(tolerance=self._aim(point), names=self.names, domain=repr(self.domain))
            solution.update(notes=list(self.oracle.notes), warning=self.oracle.warning)
            solution.binding = self.domain._binding_constraints(point.x, point.gradient)
            solution.trace = {key: np.array(entries) for key, entries in self.trace.items()}
        return solution
