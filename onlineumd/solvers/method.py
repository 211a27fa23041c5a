"""What all methods share: a geometry, a stream of iterations, and SciPy's calling convention."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, TypeAlias

from onlineumd._kernel.lanes import Array
from onlineumd._support.array_types import VectorLike
from onlineumd._support.calls import Named
from onlineumd.agents.umd.rules import RuleLike, as_rule
from onlineumd.geometry.base import Domain
from onlineumd.geometry.regularizers import (
    Regularizer,
    RegularizerLike,
    as_regularizer,
    natural_regularizer,
)
from onlineumd.solvers.iterates import UMDStepper
from onlineumd.solvers.oracle import Oracle
from onlineumd.solvers.run import Answer
from onlineumd.solvers.scipy_form import minimize

if TYPE_CHECKING:
    from onlineumd.solvers.solution import Solution

SMALLEST_STEP = 1e-200


class Method(Named):
    _aims = False  # Whether it has a tolerance of its own, and may reshape the problem for it.

    def _choose(
        self, regularizer: RegularizerLike | None, rule: RuleLike | None, name: str | None
    ) -> None:
        self.regularizer = regularizer
        self.rule = rule
        self.name = name
        if regularizer is not None:
            as_regularizer(regularizer)
        if rule is not None:
            as_rule(rule)

    def _regularizer(self, domain: Domain) -> Regularizer:
        chosen = self.regularizer
        return natural_regularizer(domain) if chosen is None else as_regularizer(chosen)

    def _rule(self, regularizer: Regularizer) -> Any:
        return ("md" if regularizer._has_mirror else "da") if self.rule is None else self.rule

    def _descend(
        self, oracle: Oracle, x: Array, stepper: Callable[[], UMDStepper]
    ) -> Iterator[Answer]:
        return self._iterate(stepper())

    def _iterate(self, stepper: UMDStepper) -> Iterator[Answer]:
        """Yields once per iteration, and ends only if it can make no more progress."""
        raise NotImplementedError

    def __call__(self, fun: Callable[..., Any], x0: VectorLike, **options: Any) -> "Solution":
        """Run as the `method` of `scipy.optimize.minimize`, which calls this.

        Args:
            fun: the objective.
            x0: the first point.
            **options: SciPy's `args`, `jac`, `bounds`, `callback` and `tol`, and from its `options`
                any of `domain`, `maxiter`, `smoothness` and `lipschitz`.

        Example:
            >>> import onlineumd as ou
            >>> from scipy.optimize import minimize
            >>> minimize(lambda x: x @ x, [2.0], bounds=[(1, 3)], method=ou.methods.Auto()).x
            array([1.])
        """
        return minimize(self, fun, x0, **options)


MethodLike: TypeAlias = Method | type[Method] | str
"""One of `ou.methods`, or its call such as "umd(rule=da)"."""
