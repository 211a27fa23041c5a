"""Results as tables for other tools. None of these files is read back."""

import itertools
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from onlineumd._support.formats import write_csv, write_json
from onlineumd.results.records.agent_result import CURVES, LATER_CURVES
from onlineumd.results.records.run import RunRecord
from onlineumd.results.records.statistics import standard_error
from onlineumd.results.tasks.outputs import outputs_of

FILES = ("summary.json", "table.csv", "curves.csv", "weights.csv", "forecasts.csv")
_MEASURES = ("agent", "replicate", "round", *CURVES, *LATER_CURVES)

Labelled = tuple[dict[str, Any], RunRecord, list[str]]
"""A cell's parameters, its result, and what its agents are called across the cells."""


def columns(cells: Iterable[Labelled], curves: bool) -> dict[str, list[Any]]:
    table: dict[str, list[Any]] = {}
    kept = slice(None) if curves else slice(-1, None)
    for parameters, result, names in cells:
        rounds = result.rounds[kept].tolist()
        count = result.replicates * len(rounds)
        for name, agent in zip(names, result.agents, strict=True):
            block = {
                f"swept_{key}" if key in _MEASURES else key: [value] * count
                for key, value in parameters.items()
            }
            block["agent"] = [name] * count
            block["replicate"] = [i for i in range(result.replicates) for _ in rounds]
            block["round"] = rounds * result.replicates
            for key in CURVES + LATER_CURVES:
                curve = getattr(agent, key)
                block[key] = [None] * count if curve is None else curve[:, kept].ravel().tolist()
            for key, values in block.items():
                table.setdefault(key, []).extend(values)
    return table


def _mean_curves(result: RunRecord) -> Iterator[tuple[Any, ...]]:
    for agent in result.agents:
        curves = (getattr(agent, key) for key in CURVES + LATER_CURVES)
        means = [None if curve is None else curve.mean(axis=0) for curve in curves]
        series = [
            result.rounds,
            *means[: len(CURVES)],
            standard_error(agent.regret),
            *means[len(CURVES) :],
        ]
        filled = (itertools.repeat(None) if each is None else each.tolist() for each in series)
        yield from zip(itertools.repeat(agent.name), *filled)


def write_all(folder: Path, outcome: Any) -> None:
    """Everything in a results folder that is derived from its pieces, except the plots."""
    table = outcome.table()
    write_csv(folder / "table.csv", list(table), zip(*table.values(), strict=True))
    if isinstance(outcome, RunRecord):
        header = ["agent", "round", *CURVES, "regret_stderr", *LATER_CURVES]
        write_csv(folder / "curves.csv", header, _mean_curves(outcome))
        outputs_of(outcome).write_tables(outcome, folder.joinpath)
    write_json(folder / "summary.json", outcome.summary())
