"""The tables of a sweep."""

import collections
from collections.abc import Iterable
from typing import Any

from onlineumd._formats import figure
from onlineumd.records.run import Run
from onlineumd.reporting.account import Account, counted
from onlineumd.reporting.findings import Summary, winner
from onlineumd.reporting.grid import Grid
from onlineumd.reporting.run_account import certificate_cell, regret_cell, remarks_on, terms_in


def _finding(summary: Summary, rows: list[Any], wins: collections.Counter[str]) -> str:
    if not rows:
        return "No cell of this sweep has finished."
    if any(agent["violations"] for _, agent in rows):
        return "A certificate failed: do not trust these results."
    cells = counted(len(summary["cells"]), "cell")
    if wins:
        won = " and ".join(f"{name} wins {count}" for name, count in wins.most_common(3))
        return f"Of {cells}, {won}, by the paired 95% intervals."
    low, high = (f(rows, key=lambda row: row[1]["regret"] or 0) for f in (min, max))
    at = ", ".join(f"{key}={value}" for key, value in low[0].items())
    return (
        f"Over {cells} the mean regret runs from {figure(low[1]['regret'], 4)}, at {at}, to "
        f"{figure(high[1]['regret'], 4)}; no paired interval names a winner."
    )


def account_of(
    summary: Summary, runs: Iterable[tuple[Run, list[str]]], total: int, command: list[str] | None
) -> Account:
    """`runs` has each finished cell, with what its agents are called across the cells."""
    rows = [(cell["parameters"], agent) for cell in summary["cells"] for agent in cell["agents"]]
    wins, notes = collections.Counter[str](), dict[str, None]()
    for run, names in runs:
        best = winner(run)
        wins.update(name for name, a in zip(names, run.agents, strict=True) if a.name == best)
        notes |= dict.fromkeys(run._notes)
    cells = [[a["name"], *at.values(), regret_cell(a), certificate_cell(a)] for at, a in rows]
    tables = [Grid(["agent", *summary["parameters"], "regret", "certificate"], cells)]
    if fits := list(summary["exponents"].items()):
        tables.append(Grid(["growth with the horizon", "exponent"], fits))
    states = collections.Counter(row[-1].split()[0].rstrip(",") for row in cells)
    meanings = {
        "held": "had their certificate hold at every checkpoint",
        "FAILED": "had their certificate FAIL",
        "none": "have no certificate, so nothing was checked",
    }
    checks = [f"{count} of the {len(cells)} rows {meanings[k]}." for k, count in states.items()]
    checks += [
        f"{f['agent']} failed at {f['parameters']}: {f['error']}" for f in summary["failures"]
    ]
    return Account(
        f"{len(summary['cells'])} of {total} cells",
        _finding(summary, rows, wins),
        tables,
        [
            {
                f"swept_{k}" if k in a else k: str(v) if isinstance(v, list) else v
                for k, v in at.items()
            }
            | a
            for at, a in rows
        ],
        remarks_on([agent for _, agent in rows]) if rows else [],
        checks[:50],
        terms_in(tables),
        list(notes),
        command,
    )
