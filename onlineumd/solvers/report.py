"""The table of offline runs, and how each ended."""

from collections.abc import Sequence
from typing import Any

from onlineumd._support.formats import figure
from onlineumd.results.text.report import Report, Section
from onlineumd.results.text.rounding import formatted
from onlineumd.results.text.tabular import Column, TextTable

_MOST_PRINTED = 12
_HEADER = ("method", "value", "gap", "bound", "iterations", "oracle calls", "stop")
_ADVICE = {
    "iterations": (
        "Give it more iterations, or a larger tolerance; auto copes best with bad scaling"
    ),
    "stalled": "Rounding is the limit: centre and scale the data, or give a larger tolerance",
    "diverged": "The problem may have no minimum; or else take a smaller step",
}
_TERMS = {
    "gap": "a proven upper bound on how far the value is above the minimum",
    "bound": "the paper's bound on the same, where its conditions held",
    "oracle calls": "evaluations of the function and its gradient",
}


def _missed(solution: Any) -> bool:
    return solution.tolerance is not None and solution.stop in _ADVICE


def shortfall(solution: Any) -> str | None:
    """What to say of a run that has a warning, or that aimed at a tolerance and missed it."""
    if solution.warning:
        return f"{solution.name}: {solution.warning}."
    if not _missed(solution):
        return None
    what = "gap"
    reached = solution.gap
    if reached is None:
        what = "gradient's norm"
        slopes = solution.trace["gradient"]
        reached = slopes[-1] if len(slopes) else None
    return (
        f"{solution.name} missed its tolerance of {solution.tolerance:.3g}: the {what} is"
        f" {figure(reached, 3)} after {solution.nit} iterations ({solution.stop})."
        f" {_ADVICE[solution.stop]}."
    )


def _point(solution: Any) -> str:
    values = [figure(float(value)) for value in solution.x[:_MOST_PRINTED]]
    more = ", ... (--json prints all)" if len(solution.x) > _MOST_PRINTED else ""
    return f"x = {', '.join(values)}{more}"


def _checked(solution: Any) -> str:
    if solution.gap is None:
        return f"{solution.name}: nothing is proven, which needs a gradient and a bounded domain."
    return (
        f"{solution.name}: its value is at most {solution.gap:.3g} above the minimum, if the"
        " function is convex."
    )


def _finding(best: Any) -> str:
    value = figure(best.value, 10)
    if not best.success and (best.gap is None or best.tolerance):
        return f"The problem is not solved: the lowest value found is {value}, by {best.name}."
    if best.gap is None:
        return f"{best.name} reached a stationary point, with the value {value}."
    where = " on this domain, which binds," if best.binding else ""
    return (
        f"{best.name} reached {value}, and the minimum{where} is proven to be within {best.gap:.2g}"
        " of that."
    )


def _row(s: Any) -> list[Any]:
    bounds = formatted(s.gap, ".3g"), formatted(s.bound, ".3g")
    stop = f"{s.stop}, tolerance missed" if _missed(s) else s.stop
    return [s.name, formatted(s.value, ".12g"), *bounds, s.iterations, s.oracle_calls, stop]


def report_of(
    solutions: Sequence[Any], problem: str | None, notes: list[str], command: list[str] | None
) -> Report:
    rows = list(map(_row, solutions))
    best = min(solutions, key=lambda solution: solution.value)
    tables = [TextTable.of_rows(_HEADER, rows)]
    if best.names:
        point = [formatted(value, ".6g") for value in best.x.tolist()]
        tables.append(TextTable([Column("coordinate", best.names), Column("x", point)]))
    remarks = [] if best.names else [_point(best)]
    if best.binding:
        remarks.append(f"The domain binds: {best.binding}.")
    return Report(
        title=" on ".join(filter(None, [problem or "A solution", best.domain])),
        finding=_finding(best),
        sections=[Section(tables=tables, remarks=remarks)],
        summary=tables[0],
        records=[solution.summary() for solution in solutions],
        checks=[*map(_checked, solutions), *filter(None, map(shortfall, solutions))],
        terms=_TERMS,
        notes=[*notes, *(f"{s.name}: {text}" for s in solutions for text in s.notes or ())],
        command=command,
    )
