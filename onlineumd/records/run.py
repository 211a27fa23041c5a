"""The outcome of a simulation, as data, and its summary."""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from onlineumd._formats import FORMAT, plain
from onlineumd._kernel.lanes import Array
from onlineumd.records.agent_result import CURVES, AgentResult
from onlineumd.records.statistics import half_width, standard_error
from onlineumd.records.task_report import TaskReport

_MOST_PAIRED = 12  # More agents than this are compared with the first alone.


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Run:
    environment: str
    domain: str
    horizon: int
    replicates: int
    seed: int
    rounds: Array
    agents: list[AgentResult]
    names: list[str] | None = None
    _task: TaskReport | None = None

    @property
    def violations(self) -> int:
        return sum(int(agent.violations.sum()) for agent in self.agents)

    def summary(self) -> dict[str, Any]:
        """What `--json` prints: means over the replicates, at the last round."""
        agents = [self._describe(agent) for agent in self.agents]
        benchmarks = self._task and [
            {"name": name, "loss": loss, **self._scored(loss)}
            for name, loss in self._task.benchmarks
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
        return {self._task.metric: self._task.score(loss, self.horizon)}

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
            "certified": agent.certified,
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
