"""What a solver returns."""

import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from scipy.optimize import OptimizeResult

from onlineumd._kernel.lanes import Array
from onlineumd._support.formats import FORMAT, plain
from onlineumd.errors import ConvergenceWarning, InputError
from onlineumd.results.presentable import Presentable
from onlineumd.results.text.choices import NewTexts, Picks, PlotRequest
from onlineumd.results.text.report import Report
from onlineumd.solvers.report import report_of, shortfall

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

STOPS = {
    "tolerance": "the gap is within the tolerance",
    "iterations": "ran all its iterations",
    "gradient": "it is stationary within the tolerance, though no gap is proven",
    "stalled": "rounding allows no more progress",
    "diverged": "the iterates diverged; x is the best point before that",
    "callback": "the callback stopped it",
    "error": "the objective failed; x is the best point before that",
    "no minimiser": "the value only approaches its infimum, as x grows without end",
}
_SUMMARY = ("name", "x", "value", "gap", "bound", "iterations", "oracle_calls", "stop", "success")
# The first files lack these.
_LATER = ("tolerance", "domain", "binding", "names", "notes", "warning")


class _Converging(Presentable):
    """The plot of one solution, or of several."""

    _default_plot_name = "convergence"

    def _solutions(self) -> list["Solution"]:
        raise NotImplementedError

    def plot(
        self,
        *,
        ax: "Axes | None" = None,
        agents: Picks | None = None,
        labels: NewTexts | None = None,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
    ) -> "Figure":
        """Draw the convergence on a log axis, with the theorem's bound.

        Args:
            agents: the names or places of the methods to draw.
            ax: axes to draw in, instead of a new figure.
            labels: new texts, as in `Result.plot`.
            title: likewise, or "" for none.
            figsize: the width and the height, in inches.

        Example:
            >>> import onlineumd as ou
            >>> solution = ou.solve(lambda x: (x @ x, 2 * x), "box(2, low=1, high=2)")
            >>> figure = solution.plot(labels=["quasi-Newton"], figsize=(3.25, 2.4))
        """
        from onlineumd.solvers.plot import plot_convergence

        request = PlotRequest(ax=ax, agents=agents, labels=labels, title=title, figsize=figsize)
        return plot_convergence(self._solutions(), request)

    def _figures(self, scale: str | None = None) -> Iterator[tuple[str, "Figure"]]:
        yield "convergence", self.plot()


class Solution(_Converging, OptimizeResult):  # type: ignore[misc]
    """What `solve` returns: SciPy's `OptimizeResult`, with a proven gap.

    Below, f* is the least value of the objective on the domain.

    Attributes:
        x: the point found.
        fun: the value there. `value` is the same.
        jac: the gradient there.
        gap: a proven upper bound on fun − f*. It is None on an unbounded domain with no penalty,
            and without a gradient.
        bound: the paper's bound on fun − f*, or None unless its conditions held in this run.
        stop: why the run ended. Only "tolerance" and "gradient" are a `success`. `status` numbers
            the reason, and `message` words it.
        tolerance: what the run aimed at, if anything.
        nit: the number of iterations. `iterations` is the same.
        nfev: the number of evaluations. `njev` and `oracle_calls` are the same.
        name: the method's.
        names: the coordinates', if they have any.
        domain: the domain, as text.
        binding: in words, any constraint that x is up against.
        notes: what the run assumed or changed.
        warning: any reason not to trust x.
        trace: arrays `value`, `gap`, `bound`, `oracle_calls` and, where there is no gap, the norm
            of the `gradient`, with an entry per iteration.

    Example:
        >>> import onlineumd as ou
        >>> solution = ou.solve(ou.problems.Quadratic([[2]], [-1]))
        >>> solution.x.round(6), solution.success
        (array([0.5]), True)
    """

    x: Array
    fun: float
    jac: Array
    gap: float | None
    bound: float | None
    success: bool
    stop: str
    message: str
    trace: dict[str, Array]

    def summary(self) -> dict[str, Any]:
        """This method's entry in what `solve --json` prints."""
        return dict(plain({key: self[key] for key in _SUMMARY + _LATER}))

    def _with_warning(self) -> Self:
        if text := shortfall(self):
            warnings.warn(text, ConvergenceWarning, stacklevel=3)
        return self

    def _as_report(self) -> Report:
        return Solutions([self])._as_report()

    def _solutions(self) -> list["Solution"]:
        return [self]

    def __repr__(self) -> str:
        hidden = {"trace", "value", "iterations", "oracle_calls", "names"}
        hidden |= {key for key in _LATER if self.get(key) in (None, [])}
        return repr(OptimizeResult({key: item for key, item in self.items() if key not in hidden}))


class Solutions(_Converging, list[Solution]):
    """Several methods on one problem."""

    problem: str | None = None
    notes: list[str] | None = None
    command: list[str] | None = None

    def _solutions(self) -> list[Solution]:
        return self

    def _as_report(self) -> Report:
        return report_of(self, self.problem, self.notes or [], self.command)

    def document(self) -> dict[str, Any]:
        return {"format": FORMAT, "solutions": [dict(solution) for solution in self], **vars(self)}


def from_json(document: dict[str, Any], source: object) -> Solutions:
    try:
        solutions = Solutions(
            Solution(dict.fromkeys(_LATER) | each) for each in document["solutions"]
        )
        for solution in solutions:
            solution.update(x=np.array(solution.x), jac=np.array(solution.jac))
            solution.trace = {key: np.array(items, float) for key, items in solution.trace.items()}
    except (LookupError, AttributeError, TypeError, ValueError):
        raise InputError(f"{source} is damaged") from None
    vars(solutions).update({key: document.get(key) for key in ("problem", "notes", "command")})
    return solutions
