"""The tables of a simulation, and how to read them."""

import dataclasses
import math

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._notes import counted
from onlineumd.records.agent_result import AgentResult, verdict_on
from onlineumd.records.run import Run
from onlineumd.records.statistics import standard_error, student
from onlineumd.records.task_report import TaskReport
from onlineumd.reporting import forecast_account, portfolio_account, verdicts
from onlineumd.reporting.account import Account
from onlineumd.reporting.findings import Summary, finding
from onlineumd.reporting.rounding import Cell, Number
from onlineumd.reporting.tabular import Column, Tabular

_MOST_LISTED = 10
_CURVES = {
    "pseudo_regret": "pseudo-regret",
    "estimated_regret": "on estimates",
    "dynamic_regret": "dynamic",
    "shifting_regret": "shifting",
    "shifting_bound": "shifting bound",
    "duality_gap": "duality gap",
    "sharp_bound": "sharp bound",
    "bound": "bound",
}
_TERMS = {
    "RMSE": "the root of the mean squared error",
    "MAE": "the mean absolute error",
    "MAPE": "the mean of |error / target|, as a fraction",
    "regret": "total loss less the best fixed action's, ± its standard error; below 0 beats it",
    "pseudo-regret": "the same in the losses' means, without the luck of the draws",
    "on estimates": "regret on a bandit's own estimates of the losses, which its bounds are about",
    "dynamic": "regret against each round's own best action, so how well the agent tracks",
    "shifting": "regret against the best sequence of experts with so many switches",
    "duality gap": "how far the averaged strategies are from an equilibrium",
    "sharp bound": "the theorem's bound on the regret, from this run's own terms",
    "bound": "the theorem's simpler and larger bound: for UMD, the paper's Corollary",
    "guarantee": "a bound known before the run, tested at the last round across the replicates",
    "certificate": "whether regret kept within its bounds: on every path, unless it says otherwise",
    "paired regret": "the difference between two agents on the same losses",
    **forecast_account.TERMS,
    **portfolio_account.TERMS,
}
_ON_ESTIMATES = "A bandit's bounds are on its own estimates of the losses, not on its true regret."
_REGRET_KINDS = {
    "linearized": "≤ marks the regret on the tangents, which is at least the true regret.",
    "per_expert": (
        "Regret is against each expert or asset over its own rounds; the largest is shown."
    ),
    "contextual": "Regret is against the best arm for each context.",
}


def _final_mean(curves: Array | None) -> Number | None:
    if curves is None or not np.isfinite(curves[:, -1]).all():
        return None
    return Number(float(curves[:, -1].mean()), standard_error(curves[:, -1]))


def regret_cell(agent: AgentResult) -> Number | None:
    mean = _final_mean(agent.regret)
    at_most = "≤ " if agent.regret_kind == "linearized" else ""
    return mean and dataclasses.replace(mean, shows_error=True, before=at_most)


def _curve_cell(agent: AgentResult, key: str) -> Number | None:
    mean = _final_mean(getattr(agent, key))
    pseudo = _final_mean(agent.pseudo_regret) if key == "dynamic_regret" else None
    nothing_moves = mean and pseudo and math.isclose(mean.value, pseudo.value)
    return None if nothing_moves else mean


def regret_columns(agents: list[AgentResult]) -> list[Column]:
    """The regrets, their bounds and the verdicts."""
    judged = list(map(verdict_on, agents))
    return [
        Column("regret", list(map(regret_cell, agents))),
        *(
            Column(heading, [_curve_cell(agent, key) for agent in agents], key)
            for key, heading in _CURVES.items()
        ),
        Column("guarantee", list(map(verdicts.guarantee_cell, judged))),
        Column("certificate", list(map(verdicts.certificate_cell, judged))),
    ]


def _score_cell(run: Run, task: TaskReport, agent: AgentResult, entry: Summary) -> Number | None:
    score = entry[task.measure.key]
    if score is None:
        return None
    losses = agent.loss if agent.net_loss is None else agent.net_loss
    scores = np.array([task.score(loss, run.horizon) for loss in losses[:, -1]])
    return Number(score, standard_error(scores) if np.isfinite(scores).all() else None)


def _summary_table(run: Run, entries: list[Summary]) -> Tabular:
    columns = [Column("agent", [agent.name for agent in run.agents], "name")]
    if task := run._task:
        scores = [_score_cell(run, task, *each) for each in zip(run.agents, entries, strict=True)]
        columns.append(Column(task.measure.label, scores, task.measure.key))
        columns += portfolio_account.risk_columns(entries)
    return Tabular([*columns, *regret_columns(run.agents)])


def _benchmark_table(task: TaskReport, entries: list[Summary]) -> Tabular:
    names = Column("to compare", [each["name"] for each in entries])
    scores = Column(task.measure.label, [each[task.measure.key] for each in entries])
    return Tabular([names, scores, *portfolio_account.risk_columns(entries)])


def _paired_table(run: Run, pairs: list[Summary]) -> Tabular:
    rows: list[list[Cell]] = []
    for pair in pairs if len(pairs) <= _MOST_LISTED else pairs[: len(run.agents) - 1]:
        mean, low, high = (_number(pair[key]) for key in ("difference", "low", "high"))
        error = (high - mean) / student(run.replicates - 1)
        name = f"{pair['first']} − {pair['second']}"
        rows.append([name, Number(mean, error), Number(low, error, high=high)])
    return Tabular.of_rows(["paired regret", "difference", "95% interval"], rows)


def _number(value: float | None) -> float:
    return math.nan if value is None else value


def _tables(run: Run, summary: Summary) -> list[Tabular]:
    tables = [_summary_table(run, summary["agents"])]
    if run._task:
        tables.append(_benchmark_table(run._task, summary["benchmarks"]))
    if run.replicates > 1 and summary["comparisons"]:
        tables.append(_paired_table(run, summary["comparisons"]))
    return tables


def remarks_on(agents: list[Summary], on_verdicts: list[str]) -> list[str]:
    kinds = {agent["regret_kind"] for agent in agents}
    remarks = [text for kind, text in _REGRET_KINDS.items() if kind in kinds]
    if any(agent["certificate"] == "held on estimates" for agent in agents):
        remarks.append(_ON_ESTIMATES)
    remarks += on_verdicts
    if "wealth" in agents[0]:
        remarks.append("A backtest is no forecast, and whatever is called best had hindsight.")
    return remarks


def terms_in(tables: list[Tabular]) -> dict[str, str]:
    return {name: _TERMS[name] for table in tables for name in table.header if name in _TERMS}


def _command(run: Run) -> list[str] | None:
    """As it was typed, or else rebuilt, if the names are calls that say everything."""
    if typed := run._about.get("command"):
        return list(typed)
    calls = run._about.get("calls")
    if not calls:
        return None
    words = ["simulate", "--env", run.environment, "--domain", run.domain]
    words += [word for call in calls for word in ("--agent", call)]
    sizes = {"horizon": run.horizon, "replicates": run.replicates, "seed": run.seed}
    return words + [f"--{k}={v}" for k, v in (sizes | run._conditions).items()]


def account_of(run: Run) -> Account:
    summary = run.summary()
    tables, agents = _tables(run, summary), summary["agents"]
    sizes = [counted(run.horizon, "round"), counted(run.replicates, "replicate")]
    sizes += [f"{key} {value}" for key, value in ({"seed": run.seed} | run._conditions).items()]
    where = f"{counted(len(run.rounds), 'checkpoint')} of {counted(run.replicates, 'replicate')}"
    if run._about.get("mean_of_series"):
        where = "every checkpoint of each set of weights"
    remarks = remarks_on(agents, [text for agent in run.agents for text in verdicts.remarks(agent)])
    checks = [text for agent in run.agents for text in verdicts.checks(agent, where)]
    if made := run._forecast_rows():
        tables += forecast_account.tables(made, summary)
        sizes[:0] = forecast_account.sizes(made)
        remarks += forecast_account.remarks(made, summary)
        checks += forecast_account.checks(made)
    if run._task and run._task.kind == "portfolio":
        tables.append(portfolio_account.allocation(run, summary))
    if run._task and run._task.market and "sharpe" in agents[0]:
        remarks += portfolio_account.remarks(run._task.market, summary)
    return Account(
        title=f"{run.environment} on {run.domain}: {', '.join(sizes)}",
        finding=finding(run, summary),
        tables=tables,
        records=agents,
        remarks=remarks,
        checks=checks,
        terms=terms_in(tables),
        notes=run._notes + verdicts.seed_warnings(run.agents),
        command=_command(run),
    )
