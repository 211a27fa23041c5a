"""experiment.json, which says what a results folder's pieces are."""

from pathlib import Path
from typing import Any

import onlineumd
from onlineumd._support.formats import FORMAT, plain, read_json
from onlineumd.errors import InputError
from onlineumd.results.folders.task_entry import KNOWN_KEYS, NEEDED_KEYS, read_task, stored_task

MANIFEST = "experiment.json"


def entry(
    parameters: dict[str, Any],
    facts: dict[str, Any],
    keys: list[str],
    names: list[str],
    series: list[str],
) -> dict[str, Any]:
    """`series` names an agent across the cells of a sweep."""
    agents = [
        {"name": n, "series": s, "key": k} for n, s, k in zip(names, series, keys, strict=True)
    ]
    task = facts["_task"]
    return {
        "parameters": parameters,
        **{key: item for key, item in facts.items() if not key.startswith("_")},
        "conditions": facts["_conditions"],
        "notes": facts["_notes"],
        "about": facts["_about"],
        "task": task and stored_task(task),
        "agents": agents,
    }


def manifest(
    cells: list[dict[str, Any]],
    parameters: list[str],
    settings: dict[str, Any],
    inputs: dict[str, str],
) -> dict[str, Any]:
    document = {
        "format": FORMAT,
        "version": onlineumd.__version__,
        "settings": settings,
        "inputs": inputs,
        "parameters": parameters,
        "cells": cells,
    }
    return dict(plain(document))


_AGENT = {"name": str, "series": str, "key": str}
_TASK = {"metric": str, "benchmarks": [(str, int | float | None)], "label_name": str | None}
_CELL = {"parameters": dict, "environment": str, "domain": str, "agents": [_AGENT]}
_CELL |= {"horizon": int, "replicates": int, "seed": int, "names": list | None, "task": dict | None}


def _fits(value: Any, shape: Any) -> bool:
    """A list in the shape stands for one or more such items, and a tuple for just those."""
    if isinstance(shape, dict):
        return isinstance(value, dict) and all(
            k in value and _fits(value[k], s) for k, s in shape.items()
        )
    if isinstance(shape, list | tuple):
        if not isinstance(value, list):
            return False
        shapes = shape * max(len(value), 1) if isinstance(shape, list) else shape
        return len(value) == len(shapes) and all(map(_fits, value, shapes))
    return isinstance(value, shape)


def _is_a_task(task: dict[str, Any], columns: list[str] | None) -> bool:
    try:
        read_task(task, columns)
    except InputError:  # It is an application's, and they are not installed.
        raise
    except (AttributeError, LookupError, TypeError, ValueError):
        return False
    if task.get("labels") and not _fits(task["labels"], [str]):
        return False
    return _fits(task, _TASK) and NEEDED_KEYS <= task.keys() <= KNOWN_KEYS


def _is_sound(cell: dict[str, Any], parameters: list[Any]) -> bool:
    return (
        (cell["task"] is None or _is_a_task(cell["task"], cell["names"]))
        and min(cell["horizon"], cell["replicates"]) > 0
        and list(cell["parameters"]) == parameters
    )


def read_manifest(folder: Path) -> dict[str, Any]:
    document = read_json(folder / MANIFEST)
    sound = _fits(document, {"inputs": dict, "parameters": list, "cells": [_CELL]})
    if (
        not sound
        or not all(_is_sound(cell, document["parameters"]) for cell in document["cells"])
        or not (document["parameters"] or len(document["cells"]) == 1)
    ):
        raise InputError(f"{folder / MANIFEST} is damaged")
    return document
