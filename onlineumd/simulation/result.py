"""The outcome of a simulation, with its table, plots and folder."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from onlineumd._support import arguments as check
from onlineumd._support.files import PathLike
from onlineumd.records.agent_result import AgentResult
from onlineumd.records.run import Run
from onlineumd.reporting.accounts.account import Account
from onlineumd.reporting.accounts.run import account_of
from onlineumd.reporting.presentable import Presentable
from onlineumd.reporting.text.choices import Labels, Picks, PlotRequest
from onlineumd.reporting.text.verdicts import failure, seed_warnings
from onlineumd.storage.export import columns
from onlineumd.storage.folder import save_run

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Run, Presentable):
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
        bounds: bool | str = True,
        agents: Picks | None = None,
        labels: Labels | None = None,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
    ) -> "Figure":
        r"""Draw one kind of plot, in the style of your `rcParams`.

        kind: "regret", "pseudo_regret", "estimated_regret", "shifting_regret", "dynamic_regret",
            "duality_gap", "actions", "paths", "pulls", "spread" or "trace"; for a real task also
            "weights", "forecasts", "errors" or "wealth".
        scale: "linear", "logx", "logy", or "log" for both axes.
        bounds: "corollary", "sharp", "guarantee" or "none"; by default whichever tells most.
        ax: axes to draw in, instead of a new figure.
        agents: the names or places of those to draw, in order.
        labels: new texts, in which $...$ is mathematics: a list with one for each agent drawn, or
            a dict by the name of an agent, a column, an axis or a key of the legend.
        title: likewise, or "" for none.
        figsize: the width and the height, in inches.

        >>> import onlineumd as ou
        >>> result = ou.simulate("ftl_trap", ["ftl", "hedge", "ogd"], horizon=100)
        >>> labels = {"ogd": r"OGD, $\eta_t$", "regret": "$R_t$"}
        >>> figure = result.plot(agents=["ogd", "ftl"], labels=labels, figsize=(3.25, 2.4))
        """
        from onlineumd.reporting.plots.run import plot_result

        request = PlotRequest(ax=ax, agents=agents, labels=labels, title=title, figsize=figsize)
        return plot_result(self, kind, scale, bounds, request)

    def table(self, *, curves: bool = False) -> dict[str, list[Any]]:
        """Tidy columns, with a row per agent and replicate: at the end, or at every checkpoint."""
        return columns([({}, self, [agent.name for agent in self.agents])], curves)

    def save(self, folder: PathLike, *, overwrite: bool = False) -> None:
        """Write a results folder, which `ou.load` reads."""
        save_run(self, folder, overwrite)

    def _failure(self) -> str | None:
        return failure(self)

    def _warnings(self) -> list[str]:
        return seed_warnings(self.agents)

    def _account(self) -> Account:
        return account_of(self)

    def _figures(self, scale: str | None = None) -> Iterator[tuple[str, "Figure"]]:
        from onlineumd.reporting.plots.run import kinds_of

        for kind in kinds_of(self):
            asked = scale if kind in ("regret", "duality_gap") else None
            yield (
                kind,
                self.plot(kind, scale=asked or ("log" if kind == "duality_gap" else "linear")),
            )
