"""What a backtest adds to the account of a run: its measures, and the next allocation."""

from typing import Any

from onlineumd.records.run import Run
from onlineumd.records.task_report import MarketReport
from onlineumd.reporting.findings import Summary
from onlineumd.reporting.rounding import formatted
from onlineumd.reporting.tabular import Column, Tabular

TERMS = {
    "wealth": "what 1 grew to, net of any costs",
    "volatility": "the standard deviation of the rows' net returns",
    "Sharpe": "their mean over their standard deviation, with a risk-free rate of 0",
    "turnover": "the mean share of the portfolio that was traded in a period",
    "drawdown": "the largest fall from an earlier peak",
}
_RISKS = {  # Each one's heading and format.
    "yearly_return": ("yearly return", ".2%"),
    "volatility": ("volatility", ".2%"),
    "sharpe": ("Sharpe", ".2f"),
    "turnover": ("turnover", ".2%"),
    "drawdown": ("drawdown", ".2%"),
}


def risk_columns(entries: list[Summary]) -> list[Column]:
    """For agents or benchmarks."""
    return [
        Column(heading, [formatted(entry.get(key), form) for entry in entries], key)
        for key, (heading, form) in _RISKS.items()
    ]


def allocation(run: Run, summary: Summary) -> Tabular:
    """Warnings and the largest weights come first, since a long table is cut short."""
    weights = list(zip(*(agent["next_action"] for agent in summary["agents"]), strict=True))
    names = run.names or [f"column {i + 1}" for i in range(len(weights))]
    warnings = summary["warnings"] or [None] * len(weights)
    order = sorted(range(len(weights)), key=lambda i: (warnings[i] is None, -max(weights[i])))
    rows: list[list[Any]] = [
        [names[i], *(f"{weight:.2%}" for weight in weights[i]), warnings[i]] for i in order
    ]
    return Tabular.of_rows(
        ["next allocation", *(agent.name for agent in run.agents), "warning"], rows
    )


def remarks(market: MarketReport, summary: Summary) -> list[str]:
    periods = market["periods_per_year"]
    scale = "per row, and not yearly: that needs dates, over two months or more"
    if periods:
        scale = f"yearly, at {periods:.4g} rows a year"
    found = [
        f"Volatility and Sharpe are of net returns, with a risk-free rate of 0. They are {scale}."
    ]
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
