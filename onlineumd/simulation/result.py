"""The outcome of a simulation, as data. Tables and plots are functions of it."""

import itertools
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from onlineumd import _arguments as check
from onlineumd._files import PathLike
from onlineumd._formats import FORMAT, plain
from onlineumd._kernel.lanes import Array
from onlineumd.simulation.record import CURVES, AgentResult
from onlineumd.simulation.report import report
from onlineumd.simulation.statistics import half_width, standard_error

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PAIRED = 12  # More agents than this are compared with the first alone.


def score(metric: str, loss: Any, horizon: int) -> float:
    """A task's own measure of a total loss, averaged over replicates."""
    with np.errstate(over="ignore"):
        if metric == "wealth":
            return float(np.mean(np.exp(-loss)))
    mean = np.maximum(loss, 0) / horizon
    return float(np.mean(np.sqrt(mean) if metric == "rmse" else mean))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """`agents` holds each agent's curves at the checkpoints `rounds`; `result[name]` picks one."""

    environment: str
    domain: str
    horizon: int
    replicates: int
    seed: int
    rounds: Array
    agents: list[AgentResult]
    names: list[str] | None = None
    _task: dict[str, Any] | None = None

    def __getitem__(self, agent: str | int) -> AgentResult:
        if isinstance(agent, str):
            names = [each.name for each in self.agents]
            agent = names.index(check.choice("agent", agent, names))
        return self.agents[agent]

    @property
    def violations(self) -> int:
        return sum(int(agent.violations.sum()) for agent in self.agents)

    def summary(self) -> dict[str, Any]:
        """What `--json` prints: means over the replicates, at the last round."""
        agents = [self._describe(agent) for agent in self.agents]
        benchmarks = self._task and [
            {"name": name, "loss": loss, **self._scored(loss)}
            for name, loss in self._task["benchmarks"]
        ]
        summary = {
            "format": FORMAT,
            "environment": self.environment,
            "domain": self.domain,
            "horizon": self.horizon,
            "replicates": self.replicates,
            "seed": self.seed,
            "names": self.names,
            "agents": agents,
            "comparator": self._shared_comparator(agents[0]["comparator"]),
            "comparisons": self._comparisons(),
            "benchmarks": benchmarks,
        }
        return dict(plain(summary))

    def _scored(self, loss: Any) -> dict[str, float]:
        if self._task is None:
            return {}
        return {self._task["metric"]: score(self._task["metric"], loss, self.horizon)}

    def _describe(self, agent: AgentResult) -> dict[str, Any]:
        curves = {key: getattr(agent, key) for key in CURVES}
        ends = {key: None if rows is None else rows[:, -1].mean() for key, rows in curves.items()}
        return {
            "name": agent.name,
            **ends,
            "regret_stderr": standard_error(agent.regret[:, -1]),
            "regret_kind": agent.regret_kind,
            "guarantee": agent.guarantee,
            "guarantee_kind": agent.guarantee_kind,
            "guarantee_probability": agent.guarantee_probability,
            "violations": agent.violations.sum(),
            "next_action": agent.next_action.mean(axis=0),
            "pulls": None if agent.pulls is None else agent.pulls.mean(axis=0),
            **self._scored(agent.loss[:, -1]),
            "comparator": {
                "loss": agent.comparator_loss.mean(),
                "action": agent.comparator.mean(axis=0),
                **self._scored(agent.comparator_loss),
            },
        }

    def _shared_comparator(self, first: dict[str, Any]) -> dict[str, Any]:
        """An adaptive environment gives each agent other losses, and so another comparator."""
        one = self.agents[0]
        size = np.abs(one.loss[:, -1]).max() + np.abs(one.comparator_loss).max()
        shared = all(
            np.allclose(other.comparator, one.comparator, rtol=1e-6, atol=1e-9)
            and np.allclose(other.comparator_loss, one.comparator_loss, rtol=0, atol=1e-9 * size)
            for other in self.agents
        )
        return first if shared else dict.fromkeys(first)

    def _comparisons(self) -> list[dict[str, Any]]:
        """Differences in final regret, paired by replicate, with 95% intervals."""
        pairs = itertools.combinations(self.agents, 2)
        many = len(self.agents) > _MOST_PAIRED
        comparisons = []
        for one, other in itertools.islice(pairs, len(self.agents) - 1 if many else None):
            differences = one.regret[:, -1] - other.regret[:, -1]
            mean = differences.mean()
            half = half_width(differences) if self.replicates > 1 else math.nan
            names = {"first": one.name, "second": other.name}
            comparisons.append(
                {**names, "difference": mean, "low": mean - half, "high": mean + half}
            )
        return comparisons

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
        from onlineumd.plotting.results import plot_result

        return plot_result(self, kind, ax, scale, bounds)

    def table(self, *, curves: bool = False) -> dict[str, list[Any]]:
        """Tidy columns, with a row per agent and replicate: at the end, or at every checkpoint."""
        from onlineumd.experiments.export import columns

        return columns([({}, self, [agent.name for agent in self.agents])], curves)

    def save(self, folder: PathLike, *, overwrite: bool = False) -> None:
        """Write a results folder, which `ou.load` reads."""
        from onlineumd.experiments.folder import save_result

        save_result(self, folder, overwrite)

    def __repr__(self) -> str:
        return report(self.summary(), self._task)
