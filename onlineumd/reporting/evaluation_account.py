"""The table of policies evaluated on a log."""

from typing import Any

from onlineumd._formats import figure
from onlineumd.reporting.account import Account, counted
from onlineumd.reporting.grid import Grid

ESTIMATES = {"ips": "IPS", "snips": "SNIPS", "dr": "doubly robust"}
_TERMS = {
    "IPS": "each outcome weighted by the policy's chance of that arm over the log's; unbiased",
    "SNIPS": "the same over the sum of the weights; steadier",
    "doubly robust": "a model of the outcomes, corrected by the weights",
    "effective rows": "how many equally weighted rows would tell as much",
}


def _cell(estimate: dict[str, Any]) -> str:
    if estimate["value"] is None or estimate["high"] is None:
        return figure(estimate["value"], 4)
    return f"{figure(estimate['value'], 4)} ± {figure(estimate['high'] - estimate['value'], 2)}"


def _finding(summary: dict[str, Any]) -> str:
    sound = [policy for policy in summary["policies"] if not policy["warning"]]
    if not sound:
        return "This log cannot tell what these policies would have earned."
    end, sign = ("low", 1) if summary["measure"] == "reward" else ("high", -1)
    best = max(sound, key=lambda policy: sign * policy["gain"][end])
    if sign * best["gain"][end] <= 0:
        return "No policy is clearly better than the logged one, by the paired 95% intervals."
    return (
        f"{best['name']} would have done better than the logged policy: its {summary['measure']} "
        f"differs by {_cell(best['gain'])} a decision, by the paired 95% interval."
    )


def account_of(summary: dict[str, Any], command: list[str] | None) -> Account:
    policies = summary["policies"]
    rows = [
        [
            policy["name"],
            *(_cell(policy[key]) for key in ESTIMATES),
            round(policy["effective_sample_size"]),
            figure(policy["largest_weight"], 4),
        ]
        for policy in policies
    ]
    remarks = ["± gives the 95% interval."]
    for policy in policies:
        if (kept := policy["learnt_from"]) is not None:
            remarks.append(f"{policy['name']} learnt by replay, from {counted(kept, 'row')}.")
        if policy["warning"]:
            remarks.append(f"Do not rely on the row of {policy['name']}: {policy['warning']}.")
    sizes = f"{counted(summary['rows'], 'decision')} among {counted(len(summary['arms']), 'arm')}"
    return Account(
        f"{summary['log']}: {sizes}, with a mean {summary['measure']} of"
        f" {_cell(summary['logged'])}",
        _finding(summary),
        [Grid(["policy", *ESTIMATES.values(), "effective rows", "largest weight"], rows)],
        [
            policy
            | {
                k + "_" * bool(e) + e: policy[k][e or "value"]
                for k in ESTIMATES
                for e in ("", "low", "high")
            }
            for policy in policies
        ],
        remarks,
        [
            "Nothing: these are estimates. They take the propensities as true, and the rows as"
            " independent."
        ],
        _TERMS,
        summary["notes"],
        command,
    )
