"""What an analyst reads about forecasts: the next ones first, and then how far to trust them."""

import math
import statistics

import numpy as np

from onlineumd._support.notes import counted
from onlineumd.apps.common import against_the_mean
from onlineumd.apps.common.analyst_report import AnalystSummary, settings_of
from onlineumd.apps.common.diebold_mariano import Advantage
from onlineumd.apps.forecasting.results import tables as forecast_tables
from onlineumd.apps.forecasting.results.rows import ForecastRows
from onlineumd.results.records.run import RunRecord, column_names
from onlineumd.results.records.task import Role
from onlineumd.results.run import names
from onlineumd.results.tasks.outputs import RunSummary
from onlineumd.results.text.report import Section
from onlineumd.results.text.rounding import Number, column_texts
from onlineumd.results.text.tabular import TextTable

_MEAN = "the plain mean of the experts"
_SHORT = 50  # Rows in a series.
_MOST_NAMED = 3  # Series, in the first sentence.
_LONG_RUN = (
    "Coverage is a rate over the long run in each series, not the chance for any one row. After "
    "few rows it can be far from the level."
)


def _target(data: ForecastRows) -> str:
    return data.target_name or "the target"


def _next_rows(data: ForecastRows) -> list[int]:
    """For each series, the latest forecast for the first date that awaits its target."""
    rows = data.pending[~np.isnan(np.asarray(data.agents[0].forecasts)[data.pending])]
    rows = rows[np.lexsort((-rows, data.periods[rows], data.codes[rows]))]
    return rows[np.unique(data.codes[rows], return_index=True)[1]].tolist()


def _forecast(data: ForecastRows, row: int, form: str) -> str:
    """The first agent's in this row, with its widest interval if it has one."""
    value = Number(np.asarray(data.agents[0].forecasts)[row], form=form)
    interval = max(data.intervals[0], key=lambda each: each.level, default=None)
    if interval is None or math.isnan(interval.low[row]):
        return column_texts([value])[0]
    span = Number(interval.low[row], high=interval.high[row], form=form)
    value_text, span_text = column_texts([value, span])
    return f"{value_text} ({interval.level:g}% interval: {span_text})"


def _answer(data: ForecastRows) -> str | None:
    """The first agent's next forecasts. None if no row awaits one."""
    rows = _next_rows(data)
    experts = data.task.experts
    if not rows:
        return None
    subject = _target(data)
    if experts and experts["loss"] == "pinball":
        subject = f"the {experts['quantile']:g} quantile of {subject}"
    dates = [data.date(row) if data.task.labels else f"row {row + 1}" for row in rows]
    has_series = len(data.series_names) > 1
    has_one_date = len(set(dates)) == 1
    forms = forecast_tables.forms(data)
    parts = []
    for row, date in zip(rows[:_MOST_NAMED], dates, strict=False):
        text = _forecast(data, row, forms[data.codes[row]])
        if has_series:
            when = f" on {date}" if data.task.labels and not has_one_date else ""
            text = f"{data.series_names[data.codes[row]]}{when} at {text}"
        parts.append(text)
    if more := len(rows[_MOST_NAMED:]):
        parts.append(f"and {more:,} more series")
    when = f" for {dates[0]}" if has_one_date else ""
    return f"The forecast of {subject}{when}, by {data.agents[0].name}: {', '.join(parts)}."


def _warnings(data: ForecastRows) -> list[str]:
    warned = [row for row in data.pending.tolist() if row in data.warnings]
    if not warned:
        return []
    label = data.pending_labels()[data.pending.tolist().index(warned[0])]
    more = f" The table has {counted(len(warned) - 1, 'more warning')}." if warned[1:] else ""
    return [f"Warning: for {label}, {data.warnings[warned[0]]}.{more}"]


def _comparison(
    data: ForecastRows, summary: RunSummary, found: Advantage | None
) -> tuple[str, str]:
    """The verdict on the first agent, which was chosen before the results, and its evidence."""
    task = data.task
    measure = data.task.measure
    roles = [each.role for each in task.benchmarks]
    mean = summary["benchmarks"][roles.index(Role.EQUAL_WEIGHTS)]
    scores = summary["agents"][0][measure.key], mean[measure.key]
    is_better = None not in scores and scores[0] < scores[1]
    method = data.agents[0].name
    verdict = against_the_mean.verdict(method, _MEAN, measure.label, scores, is_better, found)
    ours, theirs = column_texts(scores)
    rows = counted(task.scored or data.horizon, "row")
    evidence = f"Over {rows} its {measure.label} is {ours}, against {theirs}."
    if data.scorer is None:
        evidence += " These results lack the rows that a test needs: run the command again."
    elif found and found.gain:
        period = "date" if task.series or task.issues else "row"
        evidence += " " + against_the_mean.evidence(found, period, "the plain mean")
    return verdict, evidence


def tables(data: ForecastRows, summary: RunSummary) -> list[TextTable]:
    """The intervals and the next forecasts, for a report that starts with the regret."""
    found = [forecast_tables.intervals(summary["agents"])] if data.task.intervals else []
    return [*found, forecast_tables.pending_table(data)] if len(data.pending) else found


def remarks(data: ForecastRows) -> list[str]:
    return [_LONG_RUN] if data.task.intervals else []


def _pending_section(data: ForecastRows) -> Section:
    target = _target(data)
    if not _next_rows(data):
        advice = f"For one, add a last row with the experts' values, and leave {target} blank."
        return Section(
            f"There is no next forecast of {target}", lead=[advice], plots=("forecasts",)
        )
    hints = []
    if not data.task.intervals:
        hints.append("For an interval around each, run onlineumd forecast with --interval 90.")
    table = forecast_tables.pending_table(data)
    return Section("The next forecasts", tables=[table], remarks=hints, plots=("forecasts",))


def _accuracy(data: ForecastRows, summary: RunSummary, tests: list[Advantage | None]) -> Section:
    found = [forecast_tables.methods(data, summary, tests)]
    if data.task.intervals:
        found.append(forecast_tables.intervals(summary["agents"]))
    hindsight = "Whatever is called best was picked with hindsight, so it could not have been used."
    if len(data.series_names) > 1:
        hindsight += " It is one choice for all series."
    if len(data.agents) > 1:
        hindsight += " Picking the method by this table flatters it too."
    return Section(
        "Past errors", tables=found, remarks=[hindsight, *remarks(data)], plots=("errors",)
    )


def _series(data: ForecastRows, summary: RunSummary) -> list[Section]:
    if len(data.series_names) < 2:
        return []
    count, found = forecast_tables.series_served(data, summary["series"])
    advice = []
    length = statistics.median_low(each["rows"] for each in summary["series"])
    if data.has_separate_weights and length < _SHORT:
        advice.append(
            f"These series are short, about {counted(length, 'row')} each. --pool shares one set "
            "of weights among them, which then tends to do better."
        )
    return [
        Section("The best and the worst served series", lead=[count], tables=found, remarks=advice)
    ]


def _experts(run: RunRecord, data: ForecastRows) -> Section:
    plots = ("weights", "actions")
    if data.task.experts is None:
        return Section("The experts' weights", plots=plots)
    found = data.task.experts["experts"]
    remark = f"The weights are those of {data.agents[0].name}."
    if len({each["rows"] for each in found}) > 1:
        remark += " The experts' rows differ, so each is set against the mean on its own rows."
    table = forecast_tables.experts(data, found, column_names(run))
    return Section("Each expert on its own", tables=[table], remarks=[remark], plots=plots)


def _about_regret(data: ForecastRows) -> list[str]:
    rival = "the best fixed mix of the experts"
    if data.agents[0].regret_kind == "per_expert":
        rival = "the best expert, on that expert's own rows"
    found = [f"Regret is how much more total loss a method had than {rival}; below 0 it had less."]
    if data.has_separate_weights:
        found.append("Each series has its own weights, and regrets and bounds are their sums.")
    return found


def _title(run: RunRecord, data: ForecastRows) -> str:
    facts = [counted(len(column_names(run)), "expert")]
    if len(data.series_names) > 1:
        pooled = "" if data.has_separate_weights else " that share their weights"
        facts.append(f"{len(data.series_names):,} series{pooled}")
    scored = np.flatnonzero(~np.isnan(data.targets))
    facts.append(counted(len(scored), "row"))
    if data.task.labels and len(scored) > 1:
        first = scored[data.periods[scored].argmin()]
        last = scored[data.periods[scored].argmax()]
        facts[-1] += f" from {data.date(first)} to {data.date(last)}"
    file = names.file_of(run)
    subject = f"Forecasts of {_target(data)}" + (f" in {file}" if file else "")
    return f"{subject}: {', '.join([*facts, *settings_of(run)])}"


def analyst_summary(run: RunRecord, data: ForecastRows, summary: RunSummary) -> AnalystSummary:
    tests = list(map(data.advantage_of, data.agents))
    verdict, evidence = _comparison(data, summary, tests[0])
    answer = _answer(data)
    return AnalystSummary(
        title=_title(run, data),
        finding=answer or verdict,
        lead=[*_warnings(data), f"{verdict} {evidence}" if answer else evidence],
        sections=[
            _pending_section(data),
            _accuracy(data, summary, tests),
            *_series(data, summary),
            _experts(run, data),
        ],
        about_regret=_about_regret(data),
    )


def checks(data: ForecastRows) -> list[str]:
    """One sentence for each interval."""
    found = []
    for agent, intervals in zip(data.agents, data.intervals, strict=True):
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
