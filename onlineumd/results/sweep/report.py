"""The tables of a sweep."""

import collections
from collections.abc import Iterable
from typing import Any

from onlineumd._support.calls import where
from onlineumd._support.formats import figure
from onlineumd._support.notes import counted
from onlineumd.results.records.agent_result import AgentResult, verdict_on
from onlineumd.results.records.run import RunRecord, is_bayesian
from onlineumd.results.run.findings import winner
from onlineumd.results.run.report import remarks_on
from onlineumd.results.run.tables import bayesian_column, regret_cell, terms_in
from onlineumd.results.run.verdicts import certificate_cell, leak_warnings, remarks, seed_warnings
from onlineumd.results.sweep.names import full_names, swept_value
from onlineumd.results.tasks.outputs import RunSummary, outputs_of
from onlineumd.results.text.report import Report, Section
from onlineumd.results.text.rounding import formatted
from onlineumd.results.text.tabular import Column, TextTable

_MOST_REMARKS = 8


def _regret_in(row: tuple[dict[str, Any], RunSummary]) -> float:
    _, agent = row
    return agent["regret"] or 0


def _finding(summary: RunSummary, rows: list[Any], wins: collections.Counter[str]) -> str:
    if not rows:
        return "No cell of this sweep has finished."
    if any(agent["certificate"] == "failed" for _, agent in rows):
        return "A certificate failed: do not trust these results."
    cells = counted(len(summary["cells"]), "cell")
    if wins:
        won = " and ".join(f"{name} wins {count}" for name, count in wins.most_common(3))
        return f"Of {cells}, {won}, by the paired 95% intervals."
    low_cell, low = min(rows, key=_regret_in)
    _, high = max(rows, key=_regret_in)
    return (
        f"Over {cells} the mean regret runs from {figure(low['regret'], 4)}, at "
        f"{where(low_cell)}, to {figure(high['regret'], 4)}; no paired interval names a winner."
    )


def _on_verdicts(rows: list[Any], agents: list[AgentResult]) -> list[str]:
    """Each remark once, with its cell if it has only one."""
    cells = collections.defaultdict(list)
    for (parameters, _), agent in zip(rows, agents, strict=True):
        for text in remarks(agent):
            cells[text].append(parameters)
    found = [text if at[1:] else f"At {where(at[0])}, {text}" for text, at in cells.items()]
    if more := len(found[_MOST_REMARKS:]):
        return [*found[:_MOST_REMARKS], f"... and {counted(more, 'more remark')}."]
    return found


def _table(
    parameters: list[str],
    cells: list[dict[str, Any]],
    series: list[str],
    agents: list[AgentResult],
    with_priors: list[AgentResult | None],
) -> TextTable:
    """The last four have an entry for each row."""
    return TextTable(
        [
            Column("agent", full_names([agent.name for agent in agents], series, cells), "name"),
            *(Column(key, [swept_value(cell[key]) for cell in cells]) for key in parameters),
            Column("regret", list(map(regret_cell, agents))),
            bayesian_column(with_priors),
            Column("certificate", [certificate_cell(verdict_on(agent)) for agent in agents]),
        ]
    )


def _record(cell: dict[str, Any], entry: RunSummary) -> dict[str, Any]:
    swept = {
        f"swept_{key}" if key in entry else key: str(value) if isinstance(value, list) else value
        for key, value in cell.items()
    }
    return swept | entry


def report_of(
    summary: RunSummary,
    runs: Iterable[tuple[RunRecord, list[str]]],
    total: int,
    command: list[str] | None,
) -> Report:
    """`runs` has each finished cell, with what its agents are called across the cells."""
    rows = [(cell["parameters"], agent) for cell in summary["cells"] for agent in cell["agents"]]
    wins = collections.Counter[str]()
    notes = dict[str, None]()
    caveats = dict[str | None, None]()
    agents: list[AgentResult] = []
    with_priors: list[AgentResult | None] = []
    series: list[str] = []
    for run, names in runs:
        best = winner(run)
        wins.update(name for name, a in zip(names, run.agents, strict=True) if a.name == best)
        notes |= dict.fromkeys(run._notes)
        caveats[outputs_of(run).caveat] = None
        agents += run.agents
        with_priors += [agent if is_bayesian(run) else None for agent in run.agents]
        series += names
    tables = [_table(summary["parameters"], [at for at, _ in rows], series, agents, with_priors)]
    if fits := [(name, formatted(fit, ".2f")) for name, fit in summary["exponents"].items()]:
        tables.append(TextTable.of_rows(["growth with the horizon", "exponent"], fits))
    states = collections.Counter(entry["certificate"] for _, entry in rows)
    checks = [
        f"The certificate of {count} of the {len(rows)} rows: {state}."
        for state, count in states.items()
    ]
    checks += [
        f"{f['agent']} failed at {f['parameters']}: {f['error']}" for f in summary["failures"]
    ]
    on_all = remarks_on([entry for _, entry in rows], _on_verdicts(rows, agents))
    on_all += [*filter(None, caveats), *leak_warnings(agents)]
    return Report(
        title=f"{len(summary['cells'])} of {total} cells",
        finding=_finding(summary, rows, wins),
        sections=[Section(tables=tables, remarks=on_all)],
        summary=tables[0],
        records=[_record(cell, entry) for cell, entry in rows],
        owners=series,
        checks=checks[:50],
        terms=terms_in(tables),
        notes=[*notes, *seed_warnings(agents)],
        command=command,
    )
