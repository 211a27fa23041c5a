"""What an analyst reads about a backtest: the next allocation, and how the methods fared."""

import numpy as np

from onlineumd._support.notes import counted
from onlineumd.apps.common import against_the_mean
from onlineumd.apps.common.analyst_report import AnalystSummary, settings_of
from onlineumd.apps.common.diebold_mariano import Advantage, advantage_from_totals
from onlineumd.apps.portfolio.record import PortfolioRecord
from onlineumd.errors import listed
from onlineumd.results.records.agent_result import AgentResult, net_losses
from onlineumd.results.records.run import RunRecord, column_names
from onlineumd.results.records.task import Benchmark, Role
from onlineumd.results.run import names
from onlineumd.results.tasks.outputs import RunSummary
from onlineumd.results.text.report import Section
from onlineumd.results.text.rounding import column_texts, formatted
from onlineumd.results.text.tabular import Column, TextTable

NO_FORECAST = "A backtest is no forecast, and whatever is called best had hindsight."
_UNIFORM = "the uniform mix"
_MOST_NAMED = 4  # Assets, in the first sentence.
_LEAST_HELD = 0.0005  # A smaller share would be shown as 0.0%.
_RISKS = {  # Each one's heading and format.
    "yearly_return": ("yearly return", ".2%"),
    "volatility": ("volatility", ".2%"),
    "sharpe": ("Sharpe", ".2f"),
    "turnover": ("turnover", ".2%"),
    "drawdown": ("drawdown", ".2%"),
}


def risk_columns(entries: list[RunSummary]) -> list[Column]:
    """For agents or benchmarks."""
    return [
        Column(heading, [formatted(entry.get(key), form) for entry in entries], key)
        for key, (heading, form) in _RISKS.items()
    ]


def allocation(run: RunRecord, summary: RunSummary) -> TextTable:
    """Warnings and the first agent's largest weights come first: a long table is cut short."""
    assets = column_names(run)
    agents = summary["agents"]
    warnings = summary["warnings"] or [None] * len(assets)
    weights = agents[0]["next_action"]
    order = sorted(range(len(assets)), key=lambda k: (warnings[k] is None, -weights[k]))
    return TextTable(
        [
            Column("next allocation", [assets[k] for k in order]),
            *(
                Column(agent["name"], [formatted(agent["next_action"][k], ".2%") for k in order])
                for agent in agents
            ),
            Column("warning", [warnings[k] for k in order]),
        ]
    )


def remarks(task: PortfolioRecord, summary: RunSummary) -> list[str]:
    found = [NO_FORECAST]
    market = task.market
    if market is None or "sharpe" not in summary["agents"][0]:
        return found
    periods = market["periods_per_year"]
    scale = "per row, and not yearly: that needs dates, over two months or more"
    if periods:
        scale = f"yearly, at {periods:.4g} rows a year"
    found.append(
        f"Volatility and Sharpe are of net returns, with a risk-free rate of 0. They are {scale}."
    )
    if market["has_blanks"]:
        found.append(
            "While an asset is not listed, a mix spreads its share evenly over the others, and the "
            "best stock is cash."
        )
    ruined = [agent["name"] for agent in summary["agents"] if agent["wealth"] == 0]
    if ruined:
        found.append(
            f"{', '.join(ruined)} lost everything. Loss and regret stay finite only because they "
            "count a bankruptcy as a fall to a billionth."
        )
    return found


def _answer(run: RunRecord, task: PortfolioRecord) -> str:
    agent = run.agents[0]
    assets = column_names(run)
    weights = agent.next_action[0]
    held = [k for k in np.argsort(-weights, kind="stable").tolist() if weights[k] > 0]
    named = [k for k in held[:_MOST_NAMED] if weights[k] >= _LEAST_HELD] or held[:1]
    parts = [f"{assets[k]} at {weights[k]:.1%}" for k in named]
    others = held[len(named) :]
    if (rest := weights[others].sum()) >= _LEAST_HELD:
        parts.append(f"and {rest:.1%} in {counted(len(others), 'other asset')}")
    when = f" after {task.labels[run.horizon - 1]}" if task.labels else ""
    return f"The next allocation{when}, by {agent.name}: {', '.join(parts) or 'nothing'}."


def _warnings(run: RunRecord, summary: RunSummary) -> list[str]:
    pairs = zip(column_names(run), summary["warnings"] or (), strict=False)
    warned = [asset for asset, warning in pairs if warning]
    return [f"Before you trade, read the warning on {listed(warned)} below."] if warned else []


def _advantage(run: RunRecord, agent: AgentResult, uniform: Benchmark) -> Advantage | None:
    """In the growth of log wealth, net of costs."""
    if uniform.curve is None:
        return None
    return advantage_from_totals(run.rounds, net_losses(agent)[0], np.array(uniform.curve, float))


def _comparison(run: RunRecord, wealth: tuple[float, float], found: Advantage | None) -> str:
    """Of the first agent, which was chosen before the results, and the uniform mix."""
    is_better = (wealth[0] or 0) > (wealth[1] or 0)
    method = run.agents[0].name
    verdict = against_the_mean.verdict(method, _UNIFORM, "wealth", wealth, is_better, found)
    ours, theirs = column_texts(wealth)
    text = (
        f"{verdict} Over {counted(run.horizon, 'row')} it turned 1 into {ours}, against {theirs}."
    )
    if not (found and found.gain):
        return text
    period = "row" if found.periods == run.horizon else "period"
    return f"{text} {against_the_mean.evidence(found, period, _UNIFORM)}"


def _about_regret(run: RunRecord) -> str:
    rival = "the best constant mix"
    if run.agents[0].regret_kind == "per_expert":
        rival = "the best asset, on that asset's own rows"
    return f"Regret is how far a method's log wealth, before costs, fell behind that of {rival}."


def _title(run: RunRecord, task: PortfolioRecord) -> str:
    rows = counted(run.horizon, "row")
    if task.labels:
        rows += f" from {task.labels[0]} to {task.labels[run.horizon - 1]}"
    facts = [counted(len(column_names(run)), "asset"), rows, *settings_of(run)]
    file = names.file_of(run)
    return f"A backtest{f' on {file}' if file else ''}: {', '.join(facts)}"


def analyst_summary(run: RunRecord, task: PortfolioRecord, summary: RunSummary) -> AnalystSummary:
    place = [each.role for each in task.benchmarks].index(Role.EQUAL_WEIGHTS)
    tests = [_advantage(run, agent, task.benchmarks[place]) for agent in run.agents]
    wealth = summary["agents"][0]["wealth"], summary["benchmarks"][place]["wealth"]
    entries = summary["agents"] + summary["benchmarks"]
    p_values = [*map(against_the_mean.p_cell, tests), *[None] * len(task.benchmarks)]
    table = TextTable(
        [
            Column("method", [entry["name"] for entry in entries]),
            Column("wealth", [entry["wealth"] for entry in entries]),
            *risk_columns(entries),
            Column("p-value", p_values),
        ]
    )
    return AnalystSummary(
        title=_title(run, task),
        finding=_answer(run, task),
        lead=[*_warnings(run, summary), _comparison(run, wealth, tests[0])],
        sections=[
            Section("What to hold", tables=[allocation(run, summary)]),
            Section(
                "The backtest", tables=[table], remarks=remarks(task, summary), plots=("wealth",)
            ),
            Section("Past allocations", plots=("weights", "actions")),
        ],
        about_regret=[_about_regret(run)],
    )
