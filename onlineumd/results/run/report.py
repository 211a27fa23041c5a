"""The report on a simulation: its finding, its tables, and what was checked."""

from onlineumd._support.notes import counted
from onlineumd.results.records.run import RunRecord
from onlineumd.results.run import verdicts
from onlineumd.results.run.findings import failure_finding, finding
from onlineumd.results.run.summary import run_summary
from onlineumd.results.run.tables import tables_of, terms_in
from onlineumd.results.tasks.outputs import RunSummary, outputs_of
from onlineumd.results.text.report import Report, Section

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
    return [text for agent in run.agents for text in verdicts.checks(agent, where)]


def report_of(run: RunRecord) -> Report:
    summary = run_summary(run)
    tables = tables_of(run, summary)
    agents = summary["agents"]
    remarks = remarks_on(agents, [text for agent in run.agents for text in verdicts.remarks(agent)])
    remarks += verdicts.leak_warnings(run.agents)
    sizes = [counted(run.horizon, "round"), counted(run.replicates, "replicate")]
    sizes += [f"{key} {value}" for key, value in ({"seed": run.seed} | run._conditions).items()]
    usual = Report(
        title=f"{run.environment} on {run.domain}: {', '.join(sizes)}",
        finding=failure_finding(run) or finding(run, summary),
        sections=[Section(tables=tables, remarks=remarks)],
        summary=tables[0],
        records=agents,
        checks=_checks(run),
        terms=terms_in(tables),
        notes=run._notes + verdicts.seed_warnings(run.agents),
        command=_command(run),
    )
    return outputs_of(run).report(run, summary, usual)
