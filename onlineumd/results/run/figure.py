"""The figure for a plot of one run: its agents, and what they are drawn against."""

from typing import NamedTuple

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.errors import InputError
from onlineumd.results.figure.builder import FigureBuilder
from onlineumd.results.records.agent_result import AgentResult
from onlineumd.results.records.run import RunRecord, column_names
from onlineumd.results.run import names
from onlineumd.results.text.call_text import shortened
from onlineumd.results.text.choices import PlotRequest


class DrawnAgent(NamedTuple):
    place: int  # Among all the run's agents, so that it has one look in every figure.
    agent: AgentResult
    name: str  # Or the user's label.


class RunFigureBuilder(FigureBuilder):
    def __init__(self, run: RunRecord, request: PlotRequest) -> None:
        in_legends = [names.legend_name(run, agent) for agent in run.agents]
        super().__init__(request, [agent.name for agent in run.agents], in_legends)
        self.run = run
        self.titles = names.plot_titles(run)
        self.label.allow(column_names(run))
        if task := run._task:
            self.label.allow(each.name for each in task.benchmarks)
        self.agents = [
            DrawnAgent(k, run.agents[k], self.label(run.agents[k].name, in_legends[k]))
            for k in self.shown
        ]

    def agents_with(self, field: str, need: str) -> list[DrawnAgent]:
        found = [each for each in self.agents if getattr(each.agent, field) is not None]
        if not found:
            which = "this result has" if self.request.agents is None else "these agents have"
            raise InputError(f"{which} no {field}: that needs {need}")
        return found

    def column_names(self, longest: int) -> list[str]:
        columns = column_names(self.run)
        return [self.label(name, shortened(name, longest)) for name in columns]

    @property
    def date_name(self) -> str:
        task = self.run._task
        return task.label_name if task and task.label_name else "date"

    def x_axis(self, scale: str = "linear") -> tuple[Array, str]:
        """The checkpoints' dates if the data has them in order, or else their rounds."""
        rounds = self.run.rounds
        task = self.run._task
        seconds = self.run._about.get("times")
        if task and task.times and rounds[-1] <= len(task.times):
            seconds = task.times_reached()[rounds - 1]
        if seconds is None or len(seconds) != len(rounds) or scale in ("logx", "log"):
            return rounds, "round"
        if not (np.diff(seconds) >= 0).all() or seconds[0] == seconds[-1]:
            return rounds, "round"
        return (np.array(seconds) * 1e3).astype("datetime64[ms]"), self.date_name
