"""A task's record as a manifest stores it."""

import dataclasses
from typing import Any

from onlineumd.results.records.task import Benchmark, Role, TaskRecord
from onlineumd.results.tasks.outputs import outputs_type

_ALWAYS = ("gap", "labels", "label_name", "targets")
_LATER = (  # The first folders lack these. One that a kind of task does not have is null.
    *("scored", "times", "series", "issues", "pending", "intervals", "warnings"),
    *("market", "experts"),
)
NEEDED_KEYS = {"metric", "benchmarks", *_ALWAYS}
KNOWN_KEYS = {*NEEDED_KEYS, *_LATER, "kind", "roles", "curves", "scores"}

_MEAN_OF_EXPERTS = "mean of the experts"
_ROLES_BY_NAME = {  # How each name begins, in the folders that store no roles.
    _MEAN_OF_EXPERTS: Role.EQUAL_WEIGHTS,
    "uniform mix": Role.EQUAL_WEIGHTS,
    "equal weights": Role.EQUAL_WEIGHTS,
    "median of the experts": Role.MEDIAN,
    "best expert: ": Role.BEST_SINGLE,
    "best stock: ": Role.BEST_SINGLE,
    "best fixed ": Role.BEST_POINT,
    "best constant mix": Role.BEST_POINT,
    "buy and hold": Role.BUY_AND_HOLD,
}


def stored_task(task: TaskRecord) -> dict[str, Any]:
    benchmarks = task.benchmarks
    curves = {each.name: each.curve for each in benchmarks if each.curve is not None}
    return {
        "kind": task.kind,
        "metric": task.measure.key,
        "benchmarks": [(each.name, each.loss) for each in benchmarks],
        "roles": [each.role.value for each in benchmarks],
        "curves": curves or None,
        "scores": [each.scores for each in benchmarks]
        if any(each.scores for each in benchmarks)
        else None,
        **{key: getattr(task, key, None) for key in _ALWAYS + _LATER},
    }


def _role_by_name(name: str) -> Role:
    if name.startswith("best expert: ") and name.endswith(" rows") and ", on its own " in name:
        return Role.BEST_ON_OWN_ROWS
    roles = (role for start, role in _ROLES_BY_NAME.items() if name.startswith(start))
    return next(roles, Role.SINGLE)


def _roles(stored: dict[str, Any], columns: list[str] | None) -> list[Role]:
    if "roles" in stored:
        return list(map(Role, stored["roles"]))
    names = [name for name, _ in stored["benchmarks"]]
    singles = len(columns) if columns and names[:-2] == columns else 0  # They may have any name.
    return [Role.SINGLE] * singles + list(map(_role_by_name, names[singles:]))


def _kind(stored: dict[str, Any], benchmarks: list[Benchmark]) -> str:
    """The folders of the first two releases do not say."""
    if "kind" in stored:
        return stored["kind"]
    if stored["metric"] == "wealth":
        return "portfolio"
    means = [each.name for each in benchmarks if each.role is Role.EQUAL_WEIGHTS]
    return "forecasts" if means == [_MEAN_OF_EXPERTS] else "examples"


def read_task(stored: dict[str, Any], columns: list[str] | None) -> TaskRecord:
    """`columns` are the names of the task's experts, assets or features."""
    totals = stored["benchmarks"]
    curves = stored.get("curves") or {}
    all_scores = stored.get("scores") or [{}] * len(totals)
    entries = zip(totals, _roles(stored, columns), all_scores, strict=True)
    benchmarks = [
        Benchmark(
            name=name,
            role=role,
            loss=loss,
            curve=None if role is Role.SINGLE else curves.get(name),
            scores=scores,
        )
        for (name, loss), role, scores in entries
    ]
    outputs = outputs_type(_kind(stored, benchmarks))
    own = {field.name for field in dataclasses.fields(outputs.record_type)}
    return outputs.record_type(
        measure=outputs.measures[stored["metric"]],
        benchmarks=benchmarks,
        **{key: stored[key] for key in _ALWAYS + _LATER if key in stored and key in own},
    )
