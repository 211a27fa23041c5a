"""What an analyst reads about forecasts: the next ones first, and then how far to trust them."""

import math
import statistics

import numpy as np

from onlineumd._support.notes import counted
from onlineumd.apps.common import against_the_mean
from onlineumd.apps.common.diebold_mariano import Advantage
from onlineumd.apps.forecasting.results import tables as forecast_tables
from onlineumd.apps.forecasting.results.rows import ForecastRows
from onlineumd.results.records.benchmarks import Role
from onlineumd.results.records.run import RunRecord, column_names
from onlineumd.results.run import names
from onlineumd.results.run.findings import RunSummary
from onlineumd.results.text.report import Briefing, Section
from onlineumd.results.text.rounding import Number, column_texts
from onlineumd.results.text.tabular import Tabular

_MEAN = "the plain mean of the experts"
_SHORT = 50  # Rows in a series.
_MOST_NAMED = 3  # Series, in the first sentence.
_LONG_RUN = (
    "Coverage is a rate over the long run in each series, not the chance for any one row. After "
    "few rows it can be far from the level."
)


def _target(made: ForecastRows) -> str:
    return made.target_name or "the target"


def _next_rows(made: ForecastRows) -> list[int]:
    """For each series, the latest forecast for the first date that awaits its target."""
    rows = made.pending[~np.isnan(np.asarray(made.agents[0].forecasts)[made.pending])]
    rows = rows[np.lexsort((-rows, made.periods[rows], made.codes[rows]))]
    return rows[np.unique(made.codes[rows], return_index=True)[1]].tolist()


def _forecast(made: ForecastRows, row: int, form: str) -> str:
    """The first agent's in this row, with its widest interval if it has one."""
    value = Number(np.asarray(made.agents[0].forecasts)[row], form=form)
    interval = max(made.intervals[0], key=lambda each: each.level, default=None)
    if interval is None or math.isnan(interval.low[row]):
        return column_texts([value])[0]
    span = Number(interval.low[row], high=interval.high[row], form=form)
    value_text, span_text = column_texts([value, span])
    return f"{value_text} ({interval.level:g}% interval: {span_text})"


def _answer(made: ForecastRows) -> str | None:
    """The first agent's next forecasts. None if no row awaits one."""
    rows = _next_rows(made)
    experts = made.task.experts
    if not rows:
        return None
    subject = _target(made)
    if experts and experts["loss"] == "pinball":
        subject = f"the {experts['quantile']:g} quantile of {subject}"
    dates = [made.date(row) if made.task.labels else f"row {row + 1}" for row in rows]
    has_series = len(made.series_names) > 1
    has_one_date = len(set(dates)) == 1
    forms = forecast_tables.forms(made)
    parts = []
    for row, date in zip(rows[:_MOST_NAMED], dates, strict=False):
        text = _forecast(made, row, forms[made.codes[row]])
        if has_series:
            when = f" on {date}" if made.task.labels and not has_one_date else ""
            text = f"{made.series_names[made.codes[row]]}{when} at {text}"
        parts.append(text)
    if more := len(rows[_MOST_NAMED:]):
        parts.append(f"and {more:,} more series")
    when = f" for {dates[0]}" if has_one_date else ""
    return f"The forecast of {subject}{when}, by {made.agents[0].name}: {', '.join(parts)}."


def _warnings(made: ForecastRows) -> list[str]:
    warned = [row for row in made.pending.tolist() if row in made.warnings]
    if not warned:
        return []
    label = made.pending_labels()[made.pending.tolist().index(warned[0])]
    more = f" The table has {counted(len(warned) - 1, 'more warning')}." if warned[1:] else ""
    return [f"Warning: for {label}, {made.warnings[warned[0]]}.{more}"]


def _comparison(
    made: ForecastRows, summary: RunSummary, found: Advantage | None
) -> tuple[str, str]:
    """The verdict on the first agent, which was chosen before the results, and its evidence."""
    task = made.task
    measure = made.task.measure
    roles = [each.role for each in task.benchmarks]
    mean = summary["benchmarks"][roles.index(Role.EQUAL_WEIGHTS)]
    scores = summary["agents"][0][measure.key], mean[measure.key]
    is_better = None not in scores and scores[0] < scores[1]
    method = made.agents[0].name
    verdict = against_the_mean.verdict(method, _MEAN, measure.label, scores, is_better, found)
    ours, theirs = column_texts(scores)
    rows = counted(task.scored or made.horizon, "row")
    evidence = f"Over {rows} its {measure.label} is {ours}, against {theirs}."
    if made.scorer is None:
        evidence += " These results lack the rows that a test needs: run the command again."
    elif found and found.gain:
        period = "date" if task.series or task.issues else "row"
        evidence += " " + against_the_mean.evidence(found, period, "the plain mean")
    return verdict, evidence


def tables(made: ForecastRows, summary: RunSummary) -> list[Tabular]:
    """The intervals and the outlook, for an account that starts with the regret."""
    found = [forecast_tables.intervals(summary["agents"])] if made.task.intervals else []
    return [*found, forecast_tables.outlook(made)] if len(made.pending) else found


def remarks(made: ForecastRows) -> list[str]:
    return [_LONG_RUN] if made.task.intervals else []


def _outlook(made: ForecastRows) -> Section:
    target = _target(made)
    if not _next_rows(made):
        advice = f"For one, add a last row with the experts' values, and leave {target} blank."
        return Section(
            f"There is no next forecast of {target}", lead=[advice], plots=("forecasts",)
        )
    hints = []
    if not made.task.intervals:
        hints.append("For an interval around each, run onlineumd forecast with --interval 90.")
    table = forecast_tables.outlook(made)
    return Section("The next forecasts", tables=[table], remarks=hints, plots=("forecasts",))


def _accuracy(made: ForecastRows, summary: RunSummary, tests: list[Advantage | None]) -> Section:
    found = [forecast_tables.methods(made, summary, tests)]
    if made.task.intervals:
        found.append(forecast_tables.intervals(summary["agents"]))
    hindsight = "Whatever is called best was picked with hindsight, so it could not have been used."
    if len(made.series_names) > 1:
        hindsight += " It is one choice for all series."
    if len(made.agents) > 1:
        hindsight += " Picking the method by this table flatters it too."
    return Section(
        "Past errors", tables=found, remarks=[hindsight, *remarks(made)], plots=("errors",)
    )


def _series(made: ForecastRows, summary: RunSummary) -> list[Section]:
    if len(made.series_names) < 2:
        return []
    count, found = forecast_tables.series_served(made, summary["series"])
    advice = []
    length = statistics.median_low(each["rows"] for each in summary["series"])
    if made.has_separate_weights and length < _SHORT:
        advice.append(
            f"These series are short, about {counted(length, 'row')} each. --pool shares one set "
            "of weights among them, which then tends to do better."
        )
    return [
        Section("The best and the worst served series", lead=[count], tables=found, remarks=advice)
    ]


def _experts(run: RunRecord, made: ForecastRows) -> Section:
    plots = ("weights", "actions")
    if made.task.experts is None:
        return Section("The experts' weights", plots=plots)
    found = made.task.experts["experts"]
    remark = f"The weights are those of {made.agents[0].name}."
    if len({each["rows"] for each in found}) > 1:
        remark += " The experts' rows differ, so each is set against the mean on its own rows."
    table = forecast_tables.experts(made, found, column_names(run))
    return Section("Each expert on its own", tables=[table], remarks=[remark], plots=plots)


def _about_regret(made: ForecastRows) -> list[str]:
    rival = "the best fixed mix of the experts"
    if made.agents[0].regret_kind == "per_expert":
        rival = "the best expert, on that expert's own rows"
    found = [f"Regret is how much more total loss a method had than {rival}; below 0 it had less."]
    if made.has_separate_weights:
        found.append("Each series has its own weights, and regrets and bounds are their sums.")
    return found


def _title(run: RunRecord, made: ForecastRows) -> str:
    facts = [counted(len(column_names(run)), "expert")]
    if len(made.series_names) > 1:
        pooled = "" if made.has_separate_weights else " that share their weights"
        facts.append(f"{len(made.series_names):,} series{pooled}")
    scored = np.flatnonzero(~np.isnan(made.targets))
    facts.append(counted(len(scored), "row"))
    if made.task.labels and len(scored) > 1:
        first = scored[made.periods[scored].argmin()]
        last = scored[made.periods[scored].argmax()]
        facts[-1] += f" from {made.date(first)} to {made.date(last)}"
    file = names.file_of(run)
    subject = f"Forecasts of {_target(made)}" + (f" in {file}" if file else "")
    return f"{subject}: {', '.join([*facts, *names.terms_of(run)])}"


def briefing(run: RunRecord, made: ForecastRows, summary: RunSummary) -> Briefing:
    tests = list(map(made.advantage_of, made.agents))
    verdict, evidence = _comparison(made, summary, tests[0])
    answer = _answer(made)
    return Briefing(
        title=_title(run, made),
        finding=answer or verdict,
        lead=[*_warnings(made), f"{verdict} {evidence}" if answer else evidence],
        sections=[
            _outlook(made),
            _accuracy(made, summary, tests),
            *_series(made, summary),
            _experts(run, made),
        ],
        about_regret=_about_regret(made),
    )


def checks(made: ForecastRows) -> list[str]:
    """One sentence for each interval."""
    found = []
    for agent, intervals in zip(made.agents, made.intervals, strict=True):
        for each in intervals:
            outcome = f"held after each of {counted(each.checked, 'target')}"
            if each.violations:
                outcome = f"FAILED after {counted(each.violations, 'target')}"
            elif not each.checked:
                outcome = "has had no target to be checked on"
            found.append(
                f"{agent.name}: the bound on the misses of its {each.level:g}% interval {outcome}."
            )
    return found
