"""A report that starts with what to do next, and keeps the regret for an appendix."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from onlineumd.results.records.agent_result import AgentResult
from onlineumd.results.records.run import RunRecord
from onlineumd.results.records.task import Role, TaskRecord
from onlineumd.results.run import verdicts
from onlineumd.results.run.findings import failure_finding
from onlineumd.results.run.tables import regret_columns, terms_in
from onlineumd.results.text.call_text import CallText, keyword_of
from onlineumd.results.text.report import Report, Section
from onlineumd.results.text.tabular import Column, TextTable

_TERMS = {
    "p-value": "how often luck alone would differ so much from equal weights; under 0.05 is rare",
}
_ABOUT_BOUNDS = (
    "Most methods have a theorem that bounds it on any data, and the certificate says whether this "
    "run kept to that. It checks the computation, and promises nothing about the next rows."
)


def _has_one_answer(agent: AgentResult) -> bool:
    """Whatever the seed."""
    return agent.pulls is None and not np.ptp(agent.loss[:, -1])


_SETTINGS = ("loss", "quantile", "cost", "floor", "cap")


def settings_of(run: RunRecord) -> list[str]:
    """The settings of a real task that change its numbers, such as "cost 0.001"."""
    arguments = CallText.of(run.environment).arguments + CallText.of(run.domain).arguments
    kept = [each.replace("=", " ") for each in arguments if keyword_of(each) in _SETTINGS]
    return [*kept, *(f"{key} {value}" for key, value in run._conditions.items())]


@dataclass(frozen=True, kw_only=True)
class AnalystSummary:
    """A real task's part of a report, in the words of whoever brought the data."""

    title: str
    finding: str  # The answer to what was asked.
    lead: list[str]  # How far to trust it.
    sections: list[Section]
    about_regret: list[str]  # What that means in this task.


def suits_an_analyst(run: RunRecord, task: TaskRecord) -> bool:
    """Whether there is one thing to do next, and equal weights to compare it with."""
    return task.benchmark(Role.EQUAL_WEIGHTS) is not None and all(map(_has_one_answer, run.agents))


def analyst_report(
    run: RunRecord, usual: Report, analyst_summary: AnalystSummary, own_terms: Mapping[str, str]
) -> Report:
    """It keeps the checks, notes and exported table of the `usual` report."""
    methods = Column("method", [agent.name for agent in run.agents])
    table = TextTable([methods, *regret_columns(run.agents)])
    meaning, *more = analyst_summary.about_regret
    on_verdicts = [text for agent in run.agents for text in verdicts.remarks(agent)]
    tables = [each for section in analyst_summary.sections for each in section.tables]
    terms = terms_in([*tables, table], {**_TERMS, **own_terms})
    terms.pop("regret", None)  # The appendix says it in the task's words.
    failed = failure_finding(run)
    return dataclasses.replace(
        usual,
        title=analyst_summary.title,
        finding=failed or analyst_summary.finding,
        lead=[] if failed else analyst_summary.lead,
        sections=analyst_summary.sections,
        appendix=Section(
            "Regret and bounds",
            lead=[f"{meaning} {_ABOUT_BOUNDS}"],
            tables=[table],
            remarks=more + on_verdicts,
        ),
        terms=terms,
        finding_first=True,
    )


def extended_report(
    usual: Report, tables: list[TextTable], remarks: list[str], own_terms: Mapping[str, str]
) -> Report:
    """Where no analyst's summary suits: the `usual` report, with the task's tables at its end."""
    report = usual.extended(tables, remarks)
    return dataclasses.replace(report, terms=terms_in(report.sections[-1].tables, own_terms))


def with_weights_plot(run: RunRecord, kinds: list[str], command: str) -> list[str]:
    """The application's own `command` calls the actions weights, and shows them before regrets."""
    if run._about.get("command", [""])[0] != command or "actions" not in kinds:
        return kinds
    return ["weights", *(kind for kind in kinds if kind != "actions")]
