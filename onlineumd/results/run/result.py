"""The outcome of a simulation, with its table, plots and folder."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from onlineumd._support import arguments as check
from onlineumd._support.files import PathLike
from onlineumd.results.folders.export import columns
from onlineumd.results.folders.folder import save_run
from onlineumd.results.presentable import Certified
from onlineumd.results.records.agent_result import AgentResult
from onlineumd.results.records.run import RunRecord, is_bayesian
from onlineumd.results.run.report import report_of
from onlineumd.results.run.summary import run_summary, violations_in
from onlineumd.results.run.verdicts import failure, leak_warnings, seed_warnings
from onlineumd.results.text.choices import NewTexts, Picks, PlotRequest
from onlineumd.results.text.report import Report

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SCALED = ("regret", "pseudo_regret", "estimated_regret", "duality_gap")  # By the --scale flag.


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(RunRecord, Certified):
    """What `simulate` returns. Print it for a table of the regrets and the verdicts.

    `result[name]` or `result[place]` picks an `AgentResult`.

    Attributes:
        agents: an `AgentResult` for each, with its curves.
        rounds: the checkpoints: the rounds at which the curves were recorded and certified.
        environment: its call, as text.
        domain: likewise.
        horizon: the number of rounds.
        replicates: the number of independent runs.
        seed: what decided all that was random.
        names: of the arms, experts or assets, if they have any.

    Example:
        >>> import onlineumd as ou
        >>> result = ou.simulate("ftl_trap", ["ftl", "hedge"], horizon=4)
        >>> result.rounds, result["ftl"].regret
        (array([1, 2, 3, 4]), array([[0.25, 0.75, 1.25, 1.75]]))
    """

    def __getitem__(self, agent: str | int) -> AgentResult:
        if isinstance(agent, str):
            names = [each.name for each in self.agents]
            agent = names.index(check.choice("agent", agent, names))
        return self.agents[agent]

    @property
    def violations(self) -> int:
        """The checks that failed: on a path, across the replicates, or of an interval."""
        return violations_in(self)

    def summary(self) -> dict[str, Any]:
        """What `--json` prints: means over the replicates, at the last round."""
        return run_summary(self)

    def plot(
        self,
        kind: str = "regret",
        *,
        ax: "Axes | None" = None,
        scale: str = "linear",
        bounds: bool | str = True,
        agents: Picks | None = None,
        labels: NewTexts | None = None,
        title: str | None = None,
        figsize: tuple[float, float] | None = None,
    ) -> "Figure":
        r"""Draw one kind of plot, in the style of your `rcParams`.

        Args:
            kind: "regret", "pseudo_regret", "estimated_regret", "shifting_regret",
                "dynamic_regret", "duality_gap", "actions", "paths", "pulls", "spread" or "trace";
                for a real task also "weights", "forecasts", "errors" or "wealth".
            ax: axes to draw in, instead of a new figure.
            scale: "linear", "logx", "logy", or "log" for both axes.
            bounds: "corollary", "sharp", "guarantee" or "none"; by default whichever tells most.
            agents: the names or places of those to draw, in order.
            labels: new texts, in which $...$ is mathematics: a list with one for each agent drawn,
                or a dict by the name of an agent, a column, an axis or a key of the legend.
            title: likewise, or "" for none.
            figsize: the width and the height, in inches.

        Example:
            >>> import onlineumd as ou
            >>> result = ou.simulate("ftl_trap", ["ftl", "hedge", "ogd"], horizon=100)
            >>> labels = {"ogd": r"OGD, $\eta_t$", "regret": "$R_t$"}
            >>> figure = result.plot(agents=["ogd", "ftl"], labels=labels, figsize=(3.25, 2.4))
        """
        from onlineumd.results.run.plots import plot_result

        request = PlotRequest(ax=ax, agents=agents, labels=labels, title=title, figsize=figsize)
        return plot_result(self, kind, scale, bounds, request)

    def table(self, *, curves: bool = False) -> dict[str, list[Any]]:
        """Tidy columns for a data frame, with a row per agent and replicate.

        Args:
            curves: a row for every checkpoint, and not only for the last.

        Example:
            >>> import onlineumd as ou
            >>> ou.simulate("ftl_trap", "ftl", horizon=3).table(curves=True)["regret"]
            [0.25, 0.75, 1.25]
        """
        return columns([({}, self, [agent.name for agent in self.agents])], curves)

    def save(self, folder: PathLike, *, overwrite: bool = False) -> None:
        """Write a results folder, which `ou.load` reads.

        Args:
            folder: where to write; it is made if need be.
            overwrite: replace other results that are there.

        Example:
            >>> import onlineumd as ou
            >>> ou.simulate("ftl_trap", "ftl", horizon=3).save("results")
            >>> ou.load("results").horizon
            3
        """
        save_run(self, folder, overwrite)

    def _failure(self) -> str | None:
        return failure(self)

    def _warnings(self) -> list[str]:
        return leak_warnings(self.agents) + seed_warnings(self.agents)

    @property
    def _leading_kind(self) -> str:
        return "pseudo_regret" if is_bayesian(self) else "regret"

    def _as_report(self) -> Report:
        return report_of(self)

    def _figures(self, scale: str | None = None) -> Iterator[tuple[str, "Figure"]]:
        from onlineumd.results.run.plots import kinds_of

        for kind in kinds_of(self):
            asked = scale if kind in _SCALED else None
            yield (
                kind,
                self.plot(kind, scale=asked or ("log" if kind == "duality_gap" else "linear")),
            )
