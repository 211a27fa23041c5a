"""The tables of a simulation: regrets and bounds, benchmarks, and paired differences."""

import dataclasses
import math
from collections.abc import Iterable, Mapping

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.results.records.agent_result import AgentResult, leaks_of, net_losses, verdict_on
from onlineumd.results.records.run import RunRecord, is_bayesian
from onlineumd.results.records.statistics import standard_error, student
from onlineumd.results.records.task import TaskRecord
from onlineumd.results.run import verdicts
from onlineumd.results.tasks.outputs import RunSummary, outputs_of
from onlineumd.results.text.rounding import CellValue, Number
from onlineumd.results.text.tabular import Column, TextTable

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


def bayesian_column(agents: Iterable[AgentResult | None]) -> Column:
    """None stands for a row whose means were not drawn from a prior."""
    means = [_final_mean(agent.pseudo_regret) if agent else None for agent in agents]
    cells = [mean and dataclasses.replace(mean, shows_error=True) for mean in means]
    return Column("Bayesian regret", cells, "pseudo_regret")


def regret_columns(agents: list[AgentResult], *, bayesian: bool = False) -> list[Column]:
    """The regrets, their bounds and the verdicts."""
    judged = list(map(verdict_on, agents))
    curves = {
        key: Column(heading, [_curve_cell(agent, key) for agent in agents], key)
        for key, heading in _CURVES.items()
    }
    if bayesian:
        curves["pseudo_regret"] = bayesian_column(agents)
    return [
        Column("regret", list(map(regret_cell, agents))),
        *curves.values(),
        Column("guarantee", list(map(verdicts.guarantee_cell, judged))),
        Column("certificate", list(map(verdicts.certificate_cell, judged))),
    ]


def _score_cell(
    run: RunRecord, task: TaskRecord, agent: AgentResult, entry: RunSummary
) -> Number | None:
    score = entry[task.measure.key]
    if score is None:
        return None
    scores = np.array([task.score(loss, run.horizon) for loss in net_losses(agent)[:, -1]])
    return Number(score, standard_error(scores) if np.isfinite(scores).all() else None)


def summary_table(run: RunRecord, entries: list[RunSummary]) -> TextTable:
    columns = [Column("agent", [agent.name for agent in run.agents], "name")]
    if task := run._task:
        scores = [_score_cell(run, task, *each) for each in zip(run.agents, entries, strict=True)]
        columns.append(Column(task.measure.label, scores, task.measure.key))
        columns += outputs_of(run).score_columns(entries)
    return TextTable([*columns, *regret_columns(run.agents, bayesian=is_bayesian(run))])


def _benchmark_table(run: RunRecord, task: TaskRecord, entries: list[RunSummary]) -> TextTable:
    names = Column("to compare", [each["name"] for each in entries])
    scores = Column(task.measure.label, [each[task.measure.key] for each in entries])
    return TextTable([names, scores, *outputs_of(run).score_columns(entries)])


def _paired_table(run: RunRecord, pairs: list[RunSummary]) -> TextTable:
    rows: list[list[CellValue]] = []
    if len(pairs) > _MOST_LISTED:  # Only those with the first agent.
        pairs = pairs[: len(run.agents) - 1]
    for pair in pairs:
        mean, low, high = (_number(pair[key]) for key in ("difference", "low", "high"))
        error = (high - mean) / student(run.replicates - 1)
        name = f"{pair['first']} − {pair['second']}"
        rows.append([name, Number(mean, error), Number(low, error, high=high)])
    return TextTable.of_rows(["paired regret", "difference", "95% interval"], rows)


def _number(value: float | None) -> float:
    return math.nan if value is None else value


def tables_of(run: RunRecord, summary: RunSummary) -> list[TextTable]:
    tables = [summary_table(run, summary["agents"])]
    if task := run._task:
        tables.append(_benchmark_table(run, task, summary["benchmarks"]))
    if run.replicates > 1 and summary["comparisons"] and not any(map(leaks_of, run.agents)):
        tables.append(_paired_table(run, summary["comparisons"]))
    return tables


_TERMS = {
    "RMSE": "the root of the mean squared error, which weighs large misses most",
    "MAE": "the mean absolute error",
    "MAPE": "the mean of |error / target|, as a fraction",
    "regret": "total loss less the best fixed action's, ± its standard error; below 0 beats it",
    "pseudo-regret": "the same in the losses' means, without the luck of the draws",
    "Bayesian regret": "the same in the losses' means, which each replicate draws from the prior",
    "on estimates": "regret on a bandit's own estimates of the losses, which its bounds are about",
    "dynamic": "regret against each round's own best action, so how well the agent tracks",
    "shifting": "regret against the best sequence of experts with so many switches",
    "duality gap": "how far the averaged strategies are from an equilibrium",
    "sharp bound": "the theorem's bound on the regret, from this run's own terms",
    "bound": "the theorem's simpler and larger bound: for UMD, the paper's Corollary",
    "guarantee": "a bound known before the run, tested at the last round across the replicates",
    "certificate": "whether regret kept within its bounds: on every path, unless it says otherwise",
    "paired regret": "the difference between two agents on the same losses",
}


def terms_in(tables: Iterable[TextTable], more: Mapping[str, str] | None = None) -> dict[str, str]:
    """The meanings of these tables' headings. `more` has those of a task's own."""
    known = {**_TERMS, **(more or {})}
    return {name: known[name] for table in tables for name in table.header if name in known}
