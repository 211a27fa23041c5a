"""What a solver returns."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.optimize import OptimizeResult

from onlineumd._formats import FORMAT, plain
from onlineumd.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

STOPS = {
    "tolerance": "the gap is within the tolerance",
    "iterations": "ran all its iterations",
    "gradient": "the gradient is within the tolerance; an unbounded domain has no gap",
    "stalled": "rounding allows no more progress",
    "diverged": "the iterates diverged; x is the best point before that",
    "callback": "the callback stopped it",
    "error": "the objective failed; x is the best point before that",
}
_SUMMARY = ("name", "x", "value", "gap", "bound", "iterations", "oracle_calls", "stop")


class Solution(OptimizeResult):  # type: ignore[misc]
    """SciPy's `x`, `fun`, `jac`, `nit`, `nfev`, `njev`, `success`, `status` and `message`, and:

    gap: a proven upper bound on fun − f*; None on an unbounded domain.
    bound: the paper's bound on fun − f*; None unless its conditions held in this run.
    stop: why the run ended. Only "tolerance" and "gradient" are a success.
    trace: arrays `value`, `gap`, `bound` and `oracle_calls`, with an entry per iteration.
    value, iterations, oracle_calls: `fun`, `nit` and `nfev` under the command line's names.
    """

    def summary(self) -> dict[str, Any]:
        """This method's entry in what `solve --json` prints."""
        return dict(plain({key: self[key] for key in _SUMMARY}))

    def plot(self, *, ax: "Axes | None" = None) -> "Figure":
        """Convergence on a log axis, with the theorem's bound."""
        from onlineumd.reporting.convergence import plot_convergence

        return plot_convergence({self.name: self.trace}, ax)

    def __repr__(self) -> str:
        repeated = ("trace", "value", "iterations", "oracle_calls")
        return repr(
            OptimizeResult({key: item for key, item in self.items() if key not in repeated})
        )


def to_document(solutions: list[Solution]) -> dict[str, Any]:
    return {"format": FORMAT, "solutions": [dict(solution) for solution in solutions]}


def from_json(document: dict[str, Any], source: object) -> list[Solution]:
    try:
        solutions = [Solution(fields) for fields in document["solutions"]]
        for solution in solutions:
            solution.update(x=np.array(solution.x), jac=np.array(solution.jac))
            solution.trace = {key: np.array(items, float) for key, items in solution.trace.items()}
    except (LookupError, AttributeError, TypeError, ValueError):
        raise InputError(f"{source} is damaged") from None
    return solutions
