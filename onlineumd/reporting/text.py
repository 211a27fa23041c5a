"""A summary as text for the terminal."""

from typing import Any

from onlineumd._console import printable
from onlineumd._formats import aligned, figure
from onlineumd.records.run import Run

_KINDS = {"pathwise": "", "expectation": " (mean)", "high_probability": " (p ≥ {:g})"}
_MOST_LISTED = 10


def regret_cell(agent: dict[str, Any]) -> str:
    error = agent["regret_stderr"]
    text = figure(agent["regret"]) + ("" if error is None else f" ± {figure(error, 3)}")
    return ("≤ " if agent["regret_kind"] == "linearized" else "") + text


def certificate_cell(agent: dict[str, Any]) -> str:
    if agent["violations"]:
        return f"FAILED {agent['violations']}×"
    return "held" if agent["certified"] else "none"


def _row(agent: dict[str, Any], metric: str | None) -> list[Any]:
    guarantee = None
    if agent["guarantee"] is not None:
        kind = _KINDS[agent["guarantee_kind"]].format(agent["guarantee_probability"])
        guarantee = figure(agent["guarantee"]) + kind
    numbers = [agent[key] for key in ("pseudo_regret", "estimated_regret", "sharp_bound", "bound")]
    score = agent[metric] if metric else None
    return [agent["name"], score, regret_cell(agent), *numbers, guarantee, certificate_cell(agent)]


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def describe_run(run: Run) -> str:
    summary, metric = run.summary(), run._task.metric if run._task else None
    header = ["agent", metric or "", "regret", "pseudo-regret", "on estimates"]
    header += ["sharp bound", "bound", "guarantee", "certificate"]
    parts = [
        f"{summary['environment']} on {summary['domain']}: "
        f"{_counted(summary['horizon'], 'round')}, "
        f"{_counted(summary['replicates'], 'replicate')}, seed {summary['seed']}",
        aligned(header, [_row(agent, metric) for agent in summary["agents"]]),
    ]
    if metric:
        rows = [[each["name"], each[metric]] for each in summary["benchmarks"]]
        parts.append(aligned(["in hindsight", metric], rows))
    if summary["replicates"] > 1 and (pairs := summary["comparisons"]):
        shown = pairs if len(pairs) <= _MOST_LISTED else pairs[: len(summary["agents"]) - 1]
        rows = [
            [
                f"{pair['first']} − {pair['second']}",
                figure(pair["difference"], 4),
                f"{figure(pair['low'], 4)} to {figure(pair['high'], 4)}",
            ]
            for pair in shown
        ]
        parts.append(aligned(["paired regret", "difference", "95% interval"], rows))
    return printable("\n\n".join(parts))
