"""The outcome of a simulation, as data, and its summary."""

import dataclasses
import itertools
import math
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support.formats import FORMAT, plain
from onlineumd.apps.forecasting.results.intervals import Interval
from onlineumd.apps.forecasting.results.rows import ForecastRows
from onlineumd.results.records.agent_result import CURVES, LATER_CURVES, AgentResult, verdict_on
from onlineumd.results.records.statistics import half_width, standard_error
from onlineumd.results.records.task import TaskReport
from onlineumd.results.records.verdict import words_for

_MOST_PAIRED = 12  # More agents than this are compared with the first alone.
_VECTORS = ("pulls", "average_action", "opponent_average_action", "expert_regret")


def _mean(rows: Array | None) -> Array | None:
    return None if rows is None else rows.mean(axis=0)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RunRecord:
    """The data of a `Result`, whose docstring has the public fields."""

    environment: str
    domain: str
    horizon: int
    replicates: int
    seed: int
    rounds: Array
    agents: list[AgentResult]
    names: list[str] | None = None
    _task: TaskReport | None = None
    _conditions: dict[str, int] = field(default_factory=dict)  # Any switches, delay and batch.
    _notes: list[str] = field(default_factory=list)  # What was assumed about the data.
    # For plots and reports, where known: "times" of the checkpoints in seconds, the constants
    # of "lai_robbins" and "minimax", the "command" that was typed, the agents' "calls", and
    # whether the actions are the "mean_of_series".
    _about: dict[str, Any] = field(default_factory=dict)
    _memo: dict[str, ForecastRows] = field(default_factory=dict)

    def _made_by(self, command: list[str], notes: list[str] | None = None) -> Self:
        """A copy that knows the command that made it, and perhaps other notes."""
        about = self._about | {"command": command}
        notes = self._notes if notes is None else notes
        return dataclasses.replace(self, _about=about, _notes=notes)

    @property
    def violations(self) -> int:
        """The checks that failed: on a path, across the replicates, or of an interval."""
        of_intervals = sum(each.violations for a in self.agents for each in self._intervals(a))
        return sum(verdict_on(agent).violations for agent in self.agents) + of_intervals

    def _forecast_rows(self) -> ForecastRows | None:
        """None unless the agents forecast the rows of a table."""
        if self._task is None or self.agents[0].forecasts is None:
            return None
        if "rows" not in self._memo or self._memo["rows"].agents is not self.agents:
            self._memo["rows"] = ForecastRows(self._task, self.agents, self.horizon)
        return self._memo["rows"]

    def _intervals(self, agent: AgentResult) -> list[Interval]:
        rows = self._forecast_rows()
        return rows.intervals[self.agents.index(agent)] if rows else []

    def summary(self) -> dict[str, Any]:
        """What `--json` prints: means over the replicates, at the last round."""
        agents = [self._describe(agent) for agent in self.agents]
        rows = self._forecast_rows()
        market = self._task.market if self._task else None
        benchmarks = self._task and [
            {"name": each.name, "loss": each.loss, **self._scored(each.loss), **each.scores}
            for each in self._task.benchmarks
        ]
        summary = {
            "format": FORMAT,
            "environment": self.environment,
            "domain": self.domain,
            "horizon": self.horizon,
            "replicates": self.replicates,
            "seed": self.seed,
            "switches": self._conditions.get("switches"),
            "delay": self._conditions.get("delay", 0),
            "batch": self._conditions.get("batch", 1),
            "names": self.names,
            "agents": agents,
            "comparator": self._shared_comparator(agents[0]["comparator"]),
            "comparisons": self._comparisons(),
            "benchmarks": benchmarks,
            "pending": rows.pending_labels() if rows else None,
            "warnings": self._warnings_beside(),
            "periods_per_year": market["periods_per_year"] if market else None,
        }
        return dict(plain(summary), series=rows.series_summaries() if rows else None)

    def _warnings_beside(self) -> list[str | None] | None:
        """One for each pending row, or for each asset."""
        if rows := self._forecast_rows():
            return list(map(rows.warnings.get, rows.pending.tolist()))
        return self._task.market["warnings"] if self._task and self._task.market else None

    def _accounts(self, agent: AgentResult) -> dict[str, Any]:
        """A portfolio's. Older results lack its risk, and gave a yearly return for any span."""
        if not agent.scores:
            return {}
        means = {key: each.mean() for key, each in agent.scores.items()}
        if self._task and self._task.market and not self._task.market["periods_per_year"]:
            means["yearly_return"] = None
        return means | {key: None for key in ("volatility", "sharpe") if key not in means}

    def _outlook(self, agent: AgentResult) -> dict[str, Any]:
        """For the rows that have no target yet."""
        rows = self._forecast_rows()
        if rows is None or agent.forecasts is None:
            return {"forecasts": None, "intervals": None}
        intervals = [each.summary(rows.pending) for each in self._intervals(agent)]
        return {"forecasts": agent.forecasts[rows.pending], "intervals": intervals or None}

    def _scored(self, loss: Any) -> dict[str, float]:
        if self._task is None:
            return {}
        return {self._task.measure.key: self._task.score(loss, self.horizon)}

    def _describe(self, agent: AgentResult) -> dict[str, Any]:
        curves = {key: getattr(agent, key) for key in CURVES + LATER_CURVES}
        ends = {key: None if rows is None else rows[:, -1].mean() for key, rows in curves.items()}
        verdict = verdict_on(agent)
        return {
            "name": agent.name,
            **ends,
            "regret_stderr": standard_error(agent.regret[:, -1]),
            "regret_kind": agent.regret_kind,
            "guarantee": agent.guarantee,
            "guarantee_kind": agent.guarantee_kind,
            "guarantee_probability": agent.guarantee_probability,
            "guarantee_verdict": verdict.guarantee and words_for(verdict.guarantee),
            "regret_bound_kind": verdict.bound_kind if agent.bound is not None else None,
            "regret_bound_probability": verdict.bound and verdict.bound.probability,
            **verdict.summary(),
            "next_action": agent.next_action.mean(axis=0),
            **{key: _mean(getattr(agent, key)) for key in _VECTORS},
            **self._outlook(agent),
            "first_violation": self._first_violation(agent),
            **self._scored(agent.loss[:, -1]),
            **self._accounts(agent),
            "comparator": {
                "loss": agent.comparator_loss.mean(),
                "action": agent.comparator.mean(axis=0),
                **self._scored(agent.comparator_loss),
            },
        }

    def _first_violation(self, agent: AgentResult) -> dict[str, Any] | None:
        """A test across the replicates fails in no one replicate."""
        if agent.first_violation is not None and agent.first_violation.any():
            replicate = int(np.flatnonzero(agent.first_violation)[0])
            return {"replicate": replicate, "round": agent.first_violation[replicate]}
        verdict = verdict_on(agent)
        for test in (verdict.bound, verdict.guarantee):
            if test and test.failures:
                return {"replicate": None, "round": test.round or self.horizon}
        return None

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


def column_names(run: RunRecord) -> list[str]:
    """Arms are numbered from 0, and the columns of a real task from 1."""
    count = run.agents[0].next_action.shape[1]
    return run.names or [f"column {k + 1}" if run._task else str(k) for k in range(count)]
