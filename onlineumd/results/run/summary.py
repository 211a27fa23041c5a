"""The summary of a simulation, which `--json` prints."""

import itertools
import math
from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support.formats import FORMAT, plain
from onlineumd.results.records.agent_result import CURVES, LATER_CURVES, AgentResult, verdict_on
from onlineumd.results.records.run import RunRecord
from onlineumd.results.records.statistics import half_width, standard_error
from onlineumd.results.records.verdict import words_for
from onlineumd.results.tasks.outputs import RunSummary, outputs_of

_MOST_PAIRED = 12  # More agents than this are compared with the first alone.


_VECTORS = ("pulls", "average_action", "opponent_average_action", "expert_regret")


# Every summary has these keys. They are null unless the run's task fills them in.
_TASKS_KEYS = ("pending", "warnings", "periods_per_year", "series")
_TASKS_AGENT_KEYS = ("forecasts", "intervals")


def _mean(rows: Array | None) -> Array | None:
    return None if rows is None else rows.mean(axis=0)


def violations_in(run: RunRecord) -> int:
    """The checks that failed: on a path, across the replicates, or among the task's own."""
    outputs = outputs_of(run)
    return sum(verdict_on(agent).violations + outputs.violations(agent) for agent in run.agents)


def first_violation(run: RunRecord, agent: AgentResult) -> dict[str, Any] | None:
    """Its replicate and round. A test across the replicates fails in no one replicate."""
    if agent.first_violation is not None and agent.first_violation.any():
        replicate = int(np.flatnonzero(agent.first_violation)[0])
        return {"replicate": replicate, "round": agent.first_violation[replicate]}
    verdict = verdict_on(agent)
    for test in (verdict.bound, verdict.guarantee):
        if test and test.failures:
            return {"replicate": None, "round": test.round or run.horizon}
    return None


def _score(run: RunRecord, loss: Any) -> dict[str, float]:
    """A total loss in the task's own measure, if there is a task."""
    task = run._task
    return {task.measure.key: task.score(loss, run.horizon)} if task else {}


def _agent_summary(run: RunRecord, agent: AgentResult) -> RunSummary:
    curves = {key: getattr(agent, key) for key in CURVES + LATER_CURVES}
    finals = {key: None if rows is None else rows[:, -1].mean() for key, rows in curves.items()}
    verdict = verdict_on(agent)
    return {
        "name": agent.name,
        **finals,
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
        **dict.fromkeys(_TASKS_AGENT_KEYS),
        "first_violation": first_violation(run, agent),
        **_score(run, agent.loss[:, -1]),
        **outputs_of(run).agent_summary(agent),
        "comparator": {
            "loss": agent.comparator_loss.mean(),
            "action": agent.comparator.mean(axis=0),
            **_score(run, agent.comparator_loss),
        },
    }


def _shared_comparator(run: RunRecord, first: dict[str, Any]) -> dict[str, Any]:
    """An adaptive environment gives each agent other losses, and so another comparator."""
    one = run.agents[0]
    size = np.abs(one.loss[:, -1]).max() + np.abs(one.comparator_loss).max()
    shared = all(
        np.allclose(other.comparator, one.comparator, rtol=1e-6, atol=1e-9)
        and np.allclose(other.comparator_loss, one.comparator_loss, rtol=0, atol=1e-9 * size)
        for other in run.agents
    )
    return first if shared else dict.fromkeys(first)


def _comparisons(run: RunRecord) -> list[dict[str, Any]]:
    """Differences in final regret, paired by replicate, with 95% intervals."""
    pairs = itertools.combinations(run.agents, 2)
    many = len(run.agents) > _MOST_PAIRED
    comparisons = []
    for one, other in itertools.islice(pairs, len(run.agents) - 1 if many else None):
        differences = one.regret[:, -1] - other.regret[:, -1]
        mean = differences.mean()
        half = half_width(differences) if run.replicates > 1 else math.nan
        names = {"first": one.name, "second": other.name}
        comparisons.append({**names, "difference": mean, "low": mean - half, "high": mean + half})
    return comparisons


def run_summary(run: RunRecord) -> RunSummary:
    """Means over the replicates, at the last round."""
    agents = [_agent_summary(run, agent) for agent in run.agents]
    benchmarks = run._task and [
        {"name": each.name, "loss": each.loss, **_score(run, each.loss), **each.scores}
        for each in run._task.benchmarks
    ]
    summary = {
        "format": FORMAT,
        "environment": run.environment,
        "domain": run.domain,
        "horizon": run.horizon,
        "replicates": run.replicates,
        "seed": run.seed,
        "switches": run._conditions.get("switches"),
        "delay": run._conditions.get("delay", 0),
        "batch": run._conditions.get("batch", 1),
        "names": run.names,
        "agents": agents,
        "comparator": _shared_comparator(run, agents[0]["comparator"]),
        "comparisons": _comparisons(run),
        "benchmarks": benchmarks,
        **dict.fromkeys(_TASKS_KEYS),
    }
    return dict(plain(summary)) | outputs_of(run).summary()
