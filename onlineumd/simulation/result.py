"""The outcome of a simulation, with its table, plots and folder."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from onlineumd import _arguments as check
from onlineumd._files import PathLike
from onlineumd.records.agent_result import AgentResult
from onlineumd.records.run import Run
from onlineumd.reporting.text import describe_run
from onlineumd.storage.export import columns
from onlineumd.storage.folder import save_run

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Run):
    """`agents` holds each agent's curves at the checkpoints `rounds`; `result[name]` picks one."""

    def __getitem__(self, agent: str | int) -> AgentResult:
        if isinstance(agent, str):
            names = [each.name for each in self.agents]
            agent = names.index(check.choice("agent", agent, names))
        return self.agents[agent]

    def plot(
        self,
        kind: str = "regret",
        *,
        ax: "Axes | None" = None,
        scale: str = "linear",
        bounds: bool = True,
    ) -> "Figure":
        """Draw "regret", "pseudo_regret", "estimated_regret", "actions", "pulls" or "spread".

        `scale` is "linear", "logx", "logy" or "log" for both axes.
        """
        from onlineumd.reporting.run_plots import plot_result

        return plot_result(self, kind, ax, scale, bounds)

    def table(self, *, curves: bool = False) -> dict[str, list[Any]]:
        """Tidy columns, with a row per agent and replicate: at the end, or at every checkpoint."""
        return columns([({}, self, [agent.name for agent in self.agents])], curves)

    def save(self, folder: PathLike, *, overwrite: bool = False) -> None:
        """Write a results folder, which `ou.load` reads."""
        save_run(self, folder, overwrite)

    def __repr__(self) -> str:
        return describe_run(self)
