"""The tables of a simulation, and how to read them."""

import math
from typing import Any

from onlineumd._formats import figure
from onlineumd._notes import counted
from onlineumd.records.agent_result import verdict_on
from onlineumd.records.run import Run
from onlineumd.records.verdict import Verdict
from onlineumd.reporting import forecast_account, portfolio_account, verdicts
from onlineumd.reporting.account import Account
from onlineumd.reporting.findings import Summary, finding
from onlineumd.reporting.grid import Grid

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
    "rmse": "the root of the mean squared error",
    "mae": "the mean absolute error",
    "mape": "the mean of |error / target|, as a fraction",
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


def regret_cell(agent: Summary) -> str:
    error = agent["regret_stderr"]
    text = figure(agent["regret"]) + ("" if error is None else f" ± {figure(error, 3)}")
    return ("≤ " if agent["regret_kind"] == "linearized" else "") + text


def _scores(entry: Summary, metric: str | None) -> list[Any]:
    return [entry["name"], entry[metric] if metric else None, *portfolio_account.cells(entry)]


def _row(agent: Summary, verdict: Verdict, metric: str | None) -> list[Any]:
    dynamic, pseudo = agent["dynamic_regret"], agent["pseudo_regret"]
    if None not in (dynamic, pseudo) and math.isclose(dynamic, pseudo):  # Nothing moves.
        agent = agent | {"dynamic_regret": None}
    judged = [verdicts.guarantee_cell(verdict), verdicts.certificate_cell(verdict)]
    return [*_scores(agent, metric), regret_cell(agent), *map(agent.get, _CURVES), *judged]


def _tables(run: Run, summary: Summary) -> list[Grid]:
    metric, agents = run._task.measure.key if run._task else None, summary["agents"]
    scores = [metric or "", *portfolio_account.HEADINGS]
    header = ["agent", *scores, "regret", *_CURVES.values(), "guarantee", "certificate"]
    judged = zip(agents, map(verdict_on, run.agents), strict=True)
    tables = [Grid(header, [_row(agent, verdict, metric) for agent, verdict in judged])]
    if metric:
        rows = [_scores(each, metric) for each in summary["benchmarks"]]
        tables.append(Grid(["to compare", *scores], rows))
    if run.replicates > 1 and (pairs := summary["comparisons"]):
        rows = [
            [
                f"{pair['first']} − {pair['second']}",
                figure(pair["difference"], 4),
                f"{figure(pair['low'], 4)} to {figure(pair['high'], 4)}",
            ]
            for pair in (pairs if len(pairs) <= _MOST_LISTED else pairs[: len(agents) - 1])
        ]
        tables.append(Grid(["paired regret", "difference", "95% interval"], rows))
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


def terms_in(tables: list[Grid]) -> dict[str, str]:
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
