"""What other packages may ask of a result.

The classes are public, so these members have an underscore there. Here they have plain names.
"""

import dataclasses
from typing import Any, TypeVar

from onlineumd.apps.forecasting.results.intervals import Interval
from onlineumd.apps.forecasting.results.rows import ForecastRows
from onlineumd.results.records.agent_result import AgentResult
from onlineumd.results.records.evidence import Evidence
from onlineumd.results.records.run import RunRecord
from onlineumd.results.records.task import TaskReport


def task_of(run: RunRecord) -> TaskReport | None:
    """What a real task reports beside the regret, if the run was of one."""
    return run._task


def conditions_of(run: RunRecord) -> dict[str, int]:
    """Any switches, delay and batch."""
    return run._conditions


def notes_of(run: RunRecord) -> list[str]:
    """What was assumed about the data."""
    return run._notes


def about_run(run: RunRecord) -> dict[str, Any]:
    """The further facts for plots and reports that `RunRecord` lists."""
    return run._about


def forecast_rows_of(run: RunRecord) -> ForecastRows | None:
    """None unless the agents forecast the rows of a table."""
    return run._forecast_rows()


def agent_intervals(run: RunRecord, agent: AgentResult) -> list[Interval]:
    """The agent's prediction intervals, one for each level."""
    return run._intervals(agent)


def first_violation_of(run: RunRecord, agent: AgentResult) -> dict[str, Any] | None:
    """The replicate and the round in which a check first failed."""
    return run._first_violation(agent)


def evidence_of(agent: AgentResult) -> Evidence | None:
    """What its verdict rests on, beside its curves. The first releases kept none."""
    return agent._evidence


_Run = TypeVar("_Run", bound=RunRecord)


def annotated(run: _Run, *, command: list[str], notes: list[str] | None = None) -> _Run:
    """A copy that knows the command that made it, and perhaps other notes."""
    about = run._about | {"command": command}
    return dataclasses.replace(run, _about=about, _notes=run._notes if notes is None else notes)
