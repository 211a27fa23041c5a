"""The tables of a simulation: regrets and bounds, benchmarks, and paired differences."""

import dataclasses
import math

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.results.records.agent_result import AgentResult, net_losses, verdict_on
from onlineumd.results.records.run import RunRecord
from onlineumd.results.records.statistics import standard_error, student
from onlineumd.results.records.task import TaskRecord
from onlineumd.results.run import verdicts
from onlineumd.results.tasks.outputs import RunSummary, outputs_of
from onlineumd.results.text.rounding import CellValue, Number
from onlineumd.results.text.tabular import Column, Tabular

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


def _score_cell(
    run: RunRecord, task: TaskRecord, agent: AgentResult, entry: RunSummary
) -> Number | None:
    score = entry[task.measure.key]
    if score is None:
        return None
    scores = np.array([task.score(loss, run.horizon) for loss in net_losses(agent)[:, -1]])
    return Number(score, standard_error(scores) if np.isfinite(scores).all() else None)


def summary_table(run: RunRecord, entries: list[RunSummary]) -> Tabular:
    columns = [Column("agent", [agent.name for agent in run.agents], "name")]
    if task := run._task:
        scores = [_score_cell(run, task, *each) for each in zip(run.agents, entries, strict=True)]
        columns.append(Column(task.measure.label, scores, task.measure.key))
        columns += outputs_of(run).score_columns(entries)
    return Tabular([*columns, *regret_columns(run.agents)])


def _benchmark_table(run: RunRecord, task: TaskRecord, entries: list[RunSummary]) -> Tabular:
    names = Column("to compare", [each["name"] for each in entries])
    scores = Column(task.measure.label, [each[task.measure.key] for each in entries])
    return Tabular([names, scores, *outputs_of(run).score_columns(entries)])


def _paired_table(run: RunRecord, pairs: list[RunSummary]) -> Tabular:
    rows: list[list[CellValue]] = []
    if len(pairs) > _MOST_LISTED:  # Only those with the first agent.
        pairs = pairs[: len(run.agents) - 1]
    for pair in pairs:
        mean, low, high = (_number(pair[key]) for key in ("difference", "low", "high"))
        error = (high - mean) / student(run.replicates - 1)
        name = f"{pair['first']} − {pair['second']}"
        rows.append([name, Number(mean, error), Number(low, error, high=high)])
    return Tabular.of_rows(["paired regret", "difference", "95% interval"], rows)


def _number(value: float | None) -> float:
    return math.nan if value is None else value


def tables_of(run: RunRecord, summary: RunSummary) -> list[Tabular]:
    tables = [summary_table(run, summary["agents"])]
    if task := run._task:
        tables.append(_benchmark_table(run, task, summary["benchmarks"]))
    if run.replicates > 1 and summary["comparisons"]:
        tables.append(_paired_table(run, summary["comparisons"]))
    return tables
