"""Sentences that claim no more than a run shows."""

import numpy as np

from onlineumd._support.formats import figure
from onlineumd._support.notes import counted
from onlineumd.results.records.agent_result import AgentResult, leaks_of, verdict_on
from onlineumd.results.records.run import RunRecord, is_bayesian
from onlineumd.results.records.statistics import half_width
from onlineumd.results.records.task import Role, TaskRecord
from onlineumd.results.tasks.outputs import RunSummary, outputs_of


def _ranked(run: RunRecord) -> list[AgentResult]:
    return sorted(run.agents, key=lambda agent: agent.regret[:, -1].mean())


def _tied_with_the_best(run: RunRecord) -> list[str]:
    """Those that no paired 95% interval puts behind the agent with the least regret."""
    best, *others = _ranked(run)
    leads = {other.name: other.regret[:, -1] - best.regret[:, -1] for other in others}
    rounding = 1e-9 * abs(best.loss[:, -1]).max()
    return [
        name
        for name, lead in leads.items()
        if run.replicates == 1 or not lead.mean() > half_width(lead) + rounding
    ]


def _are_all_alike(agent: AgentResult) -> bool:
    return not np.ptp(agent.loss[:, -1]) and not np.ptp(agent.regret[:, -1])


def _why_no_sample(run: RunRecord) -> str | None:
    """Why several replicates give no intervals to trust."""
    if any(map(leaks_of, run.agents)):
        return "the replicates may not be independent"
    alike = list(filter(_are_all_alike, run.agents))
    if len(alike) == len(run.agents):
        return f"all {run.replicates:,} replicates came out the same"
    for agent in alike:
        if agent._evidence and agent._evidence.unseeded:
            return f"{agent.name} draws at random, and yet its replicates came out the same"
    return None


def winner(run: RunRecord) -> str | None:
    comparable = all(agent.regret_kind != "linearized" for agent in run.agents)
    if not (comparable and run.agents[1:]) or _why_no_sample(run) or _tied_with_the_best(run):
        return None
    return _ranked(run)[0].name


def _on_a_task(task: TaskRecord, summary: RunSummary) -> str:
    """It says which agent did best, and never that it beat a benchmark."""
    key = task.measure.key
    label = task.measure.label
    pick = max if task.measure.more_is_better else min
    end = "highest" if task.measure.more_is_better else "lowest"
    best = pick(summary["agents"], key=lambda agent: agent[key] or 0)
    score = figure(best[key], 4)
    if len(summary["agents"]) == 1:
        text = f"On these rows the {label} of {best['name']} was {score}"
    else:
        text = f"Among the agents, {best['name']} had the {end} {label} on these rows, {score}"
    for benchmark, entry in zip(task.benchmarks, summary["benchmarks"], strict=True):
        if benchmark.role is Role.EQUAL_WEIGHTS:
            text += f"; that of the {benchmark.name} was {figure(entry[key], 4)}"
    return f"{text}. One history is too little to name a winner."


def failure_finding(run: RunRecord) -> str | None:
    """What replaces any finding."""
    outputs = outputs_of(run)
    failed = [
        agent.name
        for agent in run.agents
        if verdict_on(agent).certificate == "failed" or outputs.violations(agent)
    ]
    if not failed:
        return None
    return f"The certificate failed for {', '.join(failed)}: do not trust these results."


def finding(run: RunRecord, summary: RunSummary) -> str:
    if task := run._task:
        return _on_a_task(task, summary)
    text = _on_regret(run)
    best = _ranked(run)[0]
    if is_bayesian(run) and best.pseudo_regret is not None and run.replicates > 1:
        bayesian = figure(float(best.pseudo_regret[:, -1].mean()), 4)
        return f"{text} The Bayesian regret of {best.name} is {bayesian}."
    return text


def _on_regret(run: RunRecord) -> str:
    best = _ranked(run)[0]
    rounds = counted(run.horizon, "round")
    regret = figure(float(best.regret[:, -1].mean()), 4)
    linearized = any(agent.regret_kind == "linearized" for agent in run.agents)
    if len(run.agents) == 1:
        amount = f"at most {regret}" if linearized else regret
        return f"{best.name} had a regret of {amount} after {rounds}."
    if linearized:
        return (
            f"{best.name} has the lowest upper bound on its regret, {regret}, which ranks no one."
        )
    if run.replicates == 1:
        return (
            f"On this one run {best.name} had the lowest regret, {regret}; with no interval, no "
            "winner is claimed."
        )
    if why := _why_no_sample(run):
        return f"{best.name} had the lowest regret, {regret}, but {why}, so no winner is claimed."
    if tied := _tied_with_the_best(run):
        return (
            f"No clear winner: {best.name} had the lowest mean regret, {regret}, but the paired "
            f"95% interval does not separate it from {tied[0]}."
        )
    return (
        f"{best.name} wins: its mean regret of {regret} after {rounds} is below every other "
        "agent's, by the paired 95% intervals."
    )
