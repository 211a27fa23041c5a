"""The account of a simulation: for a researcher, or on a real task for an analyst."""

import numpy as np

from onlineumd._support.notes import counted
from onlineumd.apps.forecasting.results import report as forecast_account
from onlineumd.apps.portfolio import report as portfolio_account
from onlineumd.results.records.agent_result import AgentResult
from onlineumd.results.records.benchmarks import Role
from onlineumd.results.records.run import RunRecord
from onlineumd.results.run import tables as run_tables
from onlineumd.results.run import verdicts
from onlineumd.results.run.findings import RunSummary, alarm, finding
from onlineumd.results.run.glossary import terms_in
from onlineumd.results.text.report import Account, Briefing, Section
from onlineumd.results.text.tabular import Column, Tabular

_ABOUT_BOUNDS = (
    "Most methods have a theorem that bounds it on any data, and the certificate says whether this "
    "run kept to that. It checks the computation, and promises nothing about the next rows."
)
_ON_ESTIMATES = "A bandit's bounds are on its own estimates of the losses, not on its true regret."
_REGRET_KINDS = {
    "linearized": "≤ marks the regret on the tangents, which is at least the true regret.",
    "per_expert": (
        "Regret is against each expert or asset over its own rounds; the largest is shown."
    ),
    "contextual": "Regret is against the best arm for each context.",
}


def remarks_on(agents: list[RunSummary], on_verdicts: list[str]) -> list[str]:
    kinds = {agent["regret_kind"] for agent in agents}
    remarks = [text for kind, text in _REGRET_KINDS.items() if kind in kinds]
    if any(agent["certificate"] == "held on estimates" for agent in agents):
        remarks.append(_ON_ESTIMATES)
    return remarks + on_verdicts


def _command(run: RunRecord) -> list[str] | None:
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


def _checks(run: RunRecord) -> list[str]:
    where = f"{counted(len(run.rounds), 'checkpoint')} of {counted(run.replicates, 'replicate')}"
    if run._about.get("mean_of_series"):
        where = "every checkpoint of each set of weights"
    checks = [text for agent in run.agents for text in verdicts.checks(agent, where)]
    made = run._forecast_rows()
    return checks + forecast_account.checks(made) if made else checks


def _has_one_answer(agent: AgentResult) -> bool:
    """Whatever the seed."""
    return agent.pulls is None and not np.ptp(agent.loss[:, -1])


def _briefing(run: RunRecord, summary: RunSummary) -> Briefing | None:
    """None unless the run is on forecasts or on a portfolio, and can say what to do next."""
    task = run._task
    made = run._forecast_rows()
    if task is None or task.benchmark(Role.EQUAL_WEIGHTS) is None:
        return None
    if not all(map(_has_one_answer, run.agents)):
        return None
    if task.kind == "portfolio":
        return portfolio_account.briefing(run, task, summary)
    if task.kind == "forecasts" and made:
        return forecast_account.briefing(run, made, summary)
    return None


def _for_an_analyst(run: RunRecord, summary: RunSummary, briefing: Briefing) -> Account:
    methods = Column("method", [agent.name for agent in run.agents])
    table = Tabular([methods, *run_tables.regret_columns(run.agents)])
    meaning, *more = briefing.about_regret
    on_verdicts = [text for agent in run.agents for text in verdicts.remarks(agent)]
    terms = terms_in([*(each for part in briefing.sections for each in part.tables), table])
    terms.pop("regret", None)  # The appendix says it in the task's words.
    failed = alarm(summary)
    return Account(
        title=briefing.title,
        finding=failed or briefing.finding,
        lead=[] if failed else briefing.lead,
        sections=briefing.sections,
        appendix=Section(
            "Regret and bounds",
            lead=[f"{meaning} {_ABOUT_BOUNDS}"],
            tables=[table],
            remarks=more + on_verdicts,
        ),
        summary=run_tables.summary_table(run, summary["agents"]),
        records=summary["agents"],
        checks=_checks(run),
        terms=terms,
        notes=run._notes + verdicts.seed_warnings(run.agents),
        command=_command(run),
        finding_first=True,
    )


def _for_a_researcher(run: RunRecord, summary: RunSummary) -> Account:
    tables = run_tables.tables_of(run, summary)
    agents = summary["agents"]
    remarks = remarks_on(agents, [text for agent in run.agents for text in verdicts.remarks(agent)])
    if made := run._forecast_rows():
        tables += forecast_account.tables(made, summary)
        remarks += forecast_account.remarks(made)
    task = run._task
    if task and task.kind == "portfolio":
        tables.append(portfolio_account.allocation(run, summary))
        remarks += portfolio_account.remarks(task, summary)
    sizes = [counted(run.horizon, "round"), counted(run.replicates, "replicate")]
    sizes += [f"{key} {value}" for key, value in ({"seed": run.seed} | run._conditions).items()]
    return Account(
        title=f"{run.environment} on {run.domain}: {', '.join(sizes)}",
        finding=alarm(summary) or finding(run, summary),
        sections=[Section(tables=tables, remarks=remarks)],
        summary=tables[0],
        records=agents,
        checks=_checks(run),
        terms=terms_in(tables),
        notes=run._notes + verdicts.seed_warnings(run.agents),
        command=_command(run),
    )


def account_of(run: RunRecord) -> Account:
    summary = run.summary()
    briefing = _briefing(run, summary)
    return _for_an_analyst(run, summary, briefing) if briefing else _for_a_researcher(run, summary)
