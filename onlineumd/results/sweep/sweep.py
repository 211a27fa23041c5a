"""The outcome of an experiment with several cells."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from onlineumd._support import arguments as check
from onlineumd._support.calls import where
from onlineumd._support.formats import FORMAT
from onlineumd.errors import InputError
from onlineumd.results.folders import export
from onlineumd.results.folders.pieces import Pieces
from onlineumd.results.presentable import Certified
from onlineumd.results.records.agent_result import REGRETS
from onlineumd.results.records.run import is_bayesian
from onlineumd.results.run.result import Result
from onlineumd.results.run.summary import run_summary, violations_in
from onlineumd.results.run.verdicts import failure, leak_warnings, seed_warnings
from onlineumd.results.sweep.names import SweepLine, full_names, swept_value
from onlineumd.results.sweep.report import report_of
from onlineumd.results.text.choices import NewTexts, Picks, PlotRequest
from onlineumd.results.text.report import Report

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Sweep(Certified):
    """What `run_experiment` returns: a cell for each combination of the swept values.

    `sweep[i]` reads the `Result` of cell i.

    Attributes:
        parameters: the names of what was swept.
        cells: for each cell, a dict of its swept values.
        failures: for each run that failed, a dict of its `parameters`, `agent` and `error`.

    Example:
        >>> import onlineumd as ou
        >>> sweep = ou.run_experiment({"env": "ftl_trap", "sweep": {"horizon": [4, 8]}})
        >>> sweep.cells[1], sweep[1].horizon
        ({'horizon': 8}, 8)
    """

    def __init__(
        self, manifest: dict[str, Any], pieces: Pieces, failures: list[dict[str, Any]]
    ) -> None:
        self._entries = manifest["cells"]
        self._pieces = pieces
        self.failures = failures
        self._command = manifest.get("command")
        self.parameters: list[str] = manifest["parameters"]
        self.cells: list[dict[str, Any]] = [entry["parameters"] for entry in self._entries]

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, index: int) -> Result:
        result = self._pieces.run(self._entries[index])
        if result is None:
            raise InputError(f"the cell {where(self.cells[index])} has failed or is unfinished")
        return Result(**vars(result))

    def _finished(self, whole: bool = False) -> Iterator[export.Labelled]:
        """Each cell with the agents that have results."""
        for entry in self._entries:
            agents = [agent for agent in entry["agents"] if self._pieces.has_started(agent["key"])]
            if agents and (result := self._pieces.run({**entry, "agents": agents}, whole)):
                yield entry["parameters"], result, [agent["series"] for agent in agents]

    @property
    def violations(self) -> int:
        """The checks that failed, in all cells."""
        return sum(violations_in(result) for _, result, _ in self._finished())

    def _failure(self) -> str | None:
        for parameters, result, _ in self._finished():
            if text := failure(result):
                return f"At {where(parameters)}, {text}"
        return None

    def _warnings(self) -> list[str]:
        agents = [agent for _, result, _ in self._finished() for agent in result.agents]
        return leak_warnings(agents) + seed_warnings(agents)

    def _lines(self, against: str, kind: str) -> dict[str, SweepLine]:
        """One for each agent and value of the other parameters."""
        rows = [
            (cell, series, agent)
            for cell, result, names in self._finished()
            for series, agent in zip(names, result.agents, strict=True)
            if getattr(agent, kind) is not None
        ]
        names = full_names(
            [agent.name for _, _, agent in rows],
            [series for _, series, _ in rows],
            [cell for cell, _, _ in rows],
        )
        lines: dict[str, SweepLine] = {}
        for (cell, series, agent), name in zip(rows, names, strict=True):
            fixed = {key: value for key, value in cell.items() if key != against}
            key = f"{series}, {where(fixed)}" if fixed else series
            line = lines.setdefault(key, SweepLine(series, fixed))
            value = cell[against]
            line.values.append(swept_value(value) if isinstance(value, list) else value)
            line.finals.append(getattr(agent, kind)[:, -1])
            line.names.append(name)
        return lines

    def _exponents(self) -> dict[str, float | None]:
        lines = self._lines("horizon", "regret") if "horizon" in self.parameters else {}
        return {key: line.exponent() for key, line in lines.items()}

    def summary(self) -> dict[str, Any]:
        """What `--json` prints: each cell's parameters with the summary of a single run."""
        return {
            "format": FORMAT,
            "parameters": self.parameters,
            "cells": [
                {"parameters": values, **run_summary(result)}
                for values, result, _ in self._finished()
            ],
            "exponents": self._exponents(),
            "failures": self.failures,
        }

    def table(self, *, curves: bool = False) -> dict[str, list[Any]]:
        """Tidy columns, one for each swept parameter, with a row per cell, agent and replicate.

        Args:
            curves: a row for every checkpoint, and not only for the last.

        Example:
            >>> import onlineumd as ou
            >>> sweep = ou.run_experiment({"env": "ftl_trap", "sweep": {"horizon": [4, 8]}})
            >>> sweep.table()["horizon"]
            [4, 4, 8, 8]
        """
        return export.columns(self._finished(curves), curves)

    def plot(
        self,
        against: str | None = None,
        *,
        kind: str = "regret",
        ax: "Axes | None" = None,
        scale: str | None = None,
        agents: Picks | None = None,
        labels: NewTexts | None = None,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
    ) -> "Figure":
        """Draw the final regret against a parameter; against the horizon, with its exponent.

        Args:
            against: a swept parameter. By default the horizon, or the one with the most values.
            kind: the kind of regret, as in `Result.plot`.
            scale: "linear", "logx", "logy" or "log". By default it suits the values.
            agents: the names or places of those to draw.
            ax: axes to draw in, instead of a new figure.
            labels: new texts, as in `Result.plot`.
            title: likewise, or "" for none.
            figsize: the width and the height, in inches.

        Example:
            >>> import onlineumd as ou
            >>> sweep = ou.run_experiment({"env": "ftl_trap", "sweep": {"horizon": [4, 8]}})
            >>> figure = sweep.plot(labels={"horizon": "$T$"}, figsize=(3.25, 2.4))
        """
        from onlineumd.results.sweep.plot import plot_sweep

        against = check.choice("swept parameter", against or self._leading, self.parameters)
        check.choice("kind of plot", kind, REGRETS)
        request = PlotRequest(ax=ax, agents=agents, labels=labels, title=title, figsize=figsize)
        if not (lines := self._lines(against, kind)):
            raise InputError(f"no finished cell has a {kind}")
        is_of_priors = kind == "pseudo_regret" and self._leading_kind == kind
        measure = "Bayesian regret" if is_of_priors else kind.replace("_", " ")
        return plot_sweep(lines, against, measure, scale, request)

    @property
    def _leading_kind(self) -> str:
        runs = (run for _, run, _ in self._finished())
        return "pseudo_regret" if all(map(is_bayesian, runs)) else "regret"

    @property
    def _leading(self) -> str:
        """The horizon if it is swept, or else the parameter with the most values."""
        counts = {name: len({str(cell[name]) for cell in self.cells}) for name in self.parameters}
        return "horizon" if "horizon" in counts else max(counts, key=counts.__getitem__)

    def _as_report(self) -> Report:
        runs = ((run, names) for _, run, names in self._finished())
        return report_of(self.summary(), runs, len(self), self._command)

    def _figures(self, scale: str | None = None) -> Iterator[tuple[str, "Figure"]]:
        if has_results(self):
            if self._leading_kind != "regret":
                yield self._leading_kind, self.plot(kind=self._leading_kind, scale=scale)
            yield "regret", self.plot(scale=scale)
            for name in self.parameters:
                if name != self._leading:
                    yield f"regret-by-{name}", self.plot(name)


def has_results(sweep: Sweep) -> bool:
    """Whether any of its runs has finished."""
    return next(sweep._finished(), None) is not None
