"""The answer to "who won?", and the tables behind it. Every claim rests on the sequences."""

from typing import Any, NamedTuple

from onlineumd._support.formats import figure
from onlineumd._support.notes import counted
from onlineumd.errors import brief
from onlineumd.results.text.report import Report, Section
from onlineumd.results.text.rounding import CellValue, Number, formatted
from onlineumd.results.text.tabular import TextTable

EvaluationSummary = dict[str, Any]

LOGGED = "the logged policy"
ESTIMATES = {"ips": "IPS", "snips": "SNIPS", "dr": "doubly robust"}
_SEQUENCE = "at any time"
_TERMS = {
    _SEQUENCE: "a 95% confidence sequence: the chance that it ever misses the mean is at most 5%",
    "IPS": "each outcome weighted by the policy's chance of that arm over the log's; unbiased",
    "SNIPS": "the same over the sum of the weights; steadier",
    "doubly robust": "a model of the outcomes, corrected by the weights",
    "effective rows": "how many equally weighted rows would tell as much",
}
_ASSUMED = {
    "own rows": (
        "Each arm is judged by its own rows, which assumes that its mean is fixed. A test found"
        " nothing against that."
    ),
    "weights": "The bounds take the propensities as true, and allow for drift and contexts.",
}
_MANY_PENDING = 0.2
_RARELY_PULLED = 0.05  # Of the favourite arm's pulls.


class Lead(NamedTuple):
    """Bounds on one policy's mean less a rival's."""

    rival: str
    low: float
    high: float
    ahead: str | None
    place: int  # Among the comparisons.
    is_reversed: bool  # Whether the comparison has the rival first.


def leads_of(summary: EvaluationSummary, name: str) -> list[Lead]:
    leads = []
    for place, each in enumerate(summary["comparisons"]):
        if name not in (each["first"], each["second"]):
            continue
        is_reversed = each["first"] != name
        lead = Lead(
            rival=each["first"] if is_reversed else each["second"],
            low=-each["high"] if is_reversed else each["low"],
            high=-each["low"] if is_reversed else each["high"],
            ahead=each["ahead"],
            place=place,
            is_reversed=is_reversed,
        )
        leads.append(lead)
    return leads


def _margin(summary: EvaluationSummary, lead: Lead) -> float:
    """By how much the policy is surely better. It is negative if it may be worse."""
    return lead.low if summary["measure"] == "reward" else -lead.high


def _contenders(summary: EvaluationSummary) -> list[EvaluationSummary]:
    """Uniform lies between the arms, so beside them it says nothing about who is best."""
    policies = summary["policies"]
    arms = {each["arm"] for each in policies} - {None}
    if len(arms) == len(summary["arms"]) > 1:
        return [each for each in policies if each["name"] != "uniform"]
    return list(policies)


def leader_of(summary: EvaluationSummary) -> str:
    """The winner, or else the policy that can be behind the others by the least."""

    def worst_margin(policy: EvaluationSummary) -> float:
        return min(_margin(summary, lead) for lead in rivals_of(summary, policy["name"]))

    return summary["winner"] or max(_contenders(summary), key=worst_margin)["name"]


def rivals_of(summary: EvaluationSummary, name: str) -> list[Lead]:
    """The most dangerous comes first."""
    names = {LOGGED, *(each["name"] for each in _contenders(summary))}
    leads = [lead for lead in leads_of(summary, name) if lead.rival in names]
    return sorted(leads, key=lambda lead: _margin(summary, lead))


def _span(bounds: dict[str, Any]) -> Number:
    low, high = bounds["low"], bounds["high"]
    return Number(low, (high - low) / 2, high=high)


def _against(lead: Lead) -> str:
    low, high = figure(abs(lead.low), 3), figure(abs(lead.high), 3)
    if lead.low >= 0:
        return f"{low} to {high} higher than that of {lead.rival}"
    if lead.high <= 0:
        return f"{high} to {low} lower than that of {lead.rival}"
    return f"anywhere from {low} lower to {high} higher than that of {lead.rival}"


def _has_many_pending(summary: EvaluationSummary) -> bool:
    return summary["pending"] > _MANY_PENDING * (summary["pending"] + summary["rows"])


def _undecided(summary: EvaluationSummary) -> str:
    """Why there is no answer."""
    if not summary["random"] and summary["method"] == "weights":
        return "This log has no randomness, so it cannot tell"
    if summary["judged_pending"] > _MANY_PENDING * summary["judged"]:
        return "Too many outcomes are missing to tell (if none means 0, give --missing 0)"
    return "Too early to tell"


def _finding(summary: EvaluationSummary) -> str:
    if "comparisons" not in summary:
        return "These results have only estimates for one planned look, so they name no winner."
    leader = leader_of(summary)
    mean = f"mean {summary['measure']}"
    lead = rivals_of(summary, leader)[0]
    if summary["winner"]:
        return f"{leader} won, and you may stop: its {mean} is {_against(lead)}."
    if lead.rival == LOGGED and lead.ahead:
        how = "better" if lead.ahead == leader else "worse"
        return f"{leader} would have done {how}: its {mean} is {_against(lead)}."
    return f"{_undecided(summary)}: the {mean} of {leader} may be {_against(lead)}."


def _cell(estimate: dict[str, Any]) -> Number | None:
    value = estimate["value"]
    if value is None:
        return None
    half = 0 if estimate["high"] is None else estimate["high"] - value
    if half <= 1e-12 * abs(value):  # No spread was seen, which is no certainty.
        return Number(value)
    return Number(value, half, shows_error=True)


def _weights(policy: EvaluationSummary) -> list[Any]:
    if policy["ips"]["value"] is None:
        return [None, None]
    return [round(policy["effective_sample_size"]), formatted(policy["largest_weight"], ".4g")]


def _tables(summary: EvaluationSummary) -> list[TextTable]:
    header = ["policy", _SEQUENCE, *ESTIMATES.values(), "effective rows", "largest weight"]
    rows = [
        [
            policy["name"],
            _span(policy["sequence"]) if "sequence" in policy else None,
            *(_cell(policy[key]) for key in ESTIMATES),
            *_weights(policy),
        ]
        for policy in summary["policies"]
    ]
    if "comparisons" not in summary:
        return [TextTable.of_rows(header, rows)]
    leader = leader_of(summary)
    differences: list[list[CellValue]] = [
        [f"{leader} minus {lead.rival}", _span(lead._asdict()), lead.ahead or "neither yet"]
        for lead in leads_of(summary, leader)
    ]
    return [
        TextTable.of_rows(header, rows),
        TextTable.of_rows(["difference", _SEQUENCE, "ahead"], differences),
    ]


def _assumption(summary: EvaluationSummary) -> str:
    """The strongest one that any bound rests on."""
    methods = {summary["method"], *(each["sequence"]["method"] for each in summary["policies"])}
    return _ASSUMED["own rows" if "own rows" in methods else "weights"]


def _about_rare_arms(summary: EvaluationSummary) -> list[str]:
    """An agent that is sure enough for its own purposes stops gathering evidence."""
    pulls = dict(zip(summary["arms"], summary["pulls"], strict=True))
    arms = {policy["name"]: policy["arm"] for policy in summary["policies"]}
    undecided = [
        arms.get(lead.rival) for lead in rivals_of(summary, leader_of(summary)) if not lead.ahead
    ]
    most = max(pulls.values())
    rarely_pulled = [
        arm for arm in undecided if arm is not None and pulls[arm] < _RARELY_PULLED * most
    ]
    if not rarely_pulled:
        return []
    counts = ", ".join(f"{brief(arm)} {counted(pulls[arm], 'time')}" for arm in rarely_pulled)
    return [
        f"The log tried only {counts}, so waiting may not settle it. An agent that keeps exploring,"
        " such as epsilon_greedy, would."
    ]


def _about_the_sequences(summary: EvaluationSummary) -> list[str]:
    remarks = [
        f'"{_SEQUENCE.capitalize()}" holds with 95% confidence however often you look, and for all'
        " the differences at once.",
        _assumption(summary),
        *_about_rare_arms(summary),
    ]
    if not summary["random"]:
        remarks.append(
            "The logging agent has no randomness, so there is no estimate for other choices than"
            " its own. To get one, log with thompson, squarecb or epsilon_greedy."
        )
    if pending := summary["pending"]:
        worst = summary["judged_pending"]
        among = f", and take the worst case for the {worst:,} among those" if worst else ""
        remarks.append(
            f"No outcome has come for {counted(pending, 'decision')}. The bounds use the first"
            f" {counted(summary['judged'], 'decision')}{among}."
        )
        if _has_many_pending(summary) or worst:
            remarks.append("If no outcome means 0, give --missing 0, or missing=0 in Python.")
    for policy in summary["policies"]:
        if (rows := policy["sequence"]["rows"]) < summary["judged"]:
            which = "in which it was available"
            if policy["arm"] is None:
                which = "that it had not learnt from, and in which it had an arm to pull"
            remarks.append(
                f"{policy['name']} is judged on the {counted(rows, 'decision')} {which}."
            )
    return remarks


def _remarks(summary: EvaluationSummary) -> list[str]:
    remarks = _about_the_sequences(summary) if "comparisons" in summary else []
    estimated = [each for each in summary["policies"] if each["ips"]["value"] is not None]
    if estimated:
        remarks.append("± gives a 95% interval that is good for one planned look only.")
    doubted: dict[str, list[str]] = {}
    for policy in summary["policies"]:
        if (kept := policy["learnt_from"]) is not None:
            remarks.append(f"{policy['name']} learnt by replay, from {counted(kept, 'row')}.")
        if policy["warning"] and policy in estimated:
            doubted.setdefault(policy["warning"], []).append(policy["name"])
    for warning, names in doubted.items():
        remarks.append(f"Do not rely on the estimates for {', '.join(names)}: {warning}.")
    return remarks


def _record(policy: EvaluationSummary) -> EvaluationSummary:
    """With its intervals laid flat."""
    flat = dict(policy)
    for key in ESTIMATES:
        flat[key] = policy[key]["value"]
        flat |= {f"{key}_{end}": policy[key][end] for end in ("low", "high")}
    if "sequence" in policy:
        flat |= {f"sequence_{end}": policy["sequence"][end] for end in ("low", "high")}
    return flat


def _title(summary: EvaluationSummary) -> str:
    decisions = counted(summary["rows"] + summary.get("pending", 0), "decision")
    title = f"{summary['log']}: {decisions} among {counted(len(summary['arms']), 'arm')}"
    mean = f"a mean {summary['measure']} of {figure(summary['logged']['value'], 4)}"
    if summary.get("pending"):
        return f"{title}, with {mean} in the {summary['rows']:,} that have an outcome"
    return f"{title}, with {mean}"


def report_of(summary: EvaluationSummary, command: list[str] | None) -> Report:
    checks = ["Nothing: these are estimates, which take the rows as independent."]
    if "comparisons" in summary:
        low, high = summary["range"]
        checks = [
            "The chance that any comparison is ever wrong, however often you look, is at most 5%.",
            f"That assumes that every {summary['measure']} is from {low:g} to {high:g}.",
            _assumption(summary),
        ]
    tables = _tables(summary)
    return Report(
        title=_title(summary),
        finding=_finding(summary),
        sections=[Section(tables=tables, remarks=_remarks(summary))],
        summary=tables[0],
        records=list(map(_record, summary["policies"])),
        checks=checks,
        terms=_TERMS,
        notes=summary["notes"],
        command=command,
        finding_first=True,
    )
