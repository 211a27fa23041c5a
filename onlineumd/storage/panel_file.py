"""A forecaster's state: its settings, and the rows that it has been shown.

The weights are not stored. Playing the rows again takes about a second for each million, gives
the weights exactly, and lets an expert join as if it had been asleep from the start.
"""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from onlineumd import _arguments as check
from onlineumd._files import PathLike, read_bytes, replacing
from onlineumd._formats import FORMAT, read_json, to_json
from onlineumd._kernel.lanes import Array
from onlineumd.errors import InputError
from onlineumd.storage import state


@dataclass(frozen=True, eq=False)
class Rows:
    """Arrays with an entry or a row for each period. What is missing is NaN."""

    names: list[str]
    forecasts: Array
    confidences: Array
    targets: Array
    held: Array  # 1 where a row's target came together with the next one's.
    times: Array  # Of labels that are dates, in microseconds since 1970.
    labels: list[str] | None


_ARRAYS = ("forecasts", "confidences", "targets", "held", "times")


def write_rows(path: PathLike, settings: dict[str, Any], rows: Rows) -> None:
    """A file that would not change is not touched."""
    settings = dict(sorted(settings.items()))
    document = {"format": FORMAT, "kind": "forecaster", "settings": settings, "names": rows.names}
    document |= {key: state.pack(getattr(rows, key)) for key in _ARRAYS} | {"labels": rows.labels}
    content, path = to_json(document).encode() + b"\n", os.path.expanduser(path)
    if not os.path.exists(path) or read_bytes(path) != content:
        with replacing(path) as file:
            file.write(content)


def read_rows(path: PathLike) -> tuple[dict[str, Any], Rows]:
    document = read_json(path)
    if document.get("kind") != "forecaster":
        raise InputError(f"{path} is not a forecaster's state")
    with state.loading(path, "a forecaster's state"):
        arrays = {key: state.unpack(document[key]) for key in _ARRAYS}
        rows = Rows(list(map(str, document["names"])), labels=document["labels"], **arrays)
        shape, settings = (len(rows.targets), len(rows.names)), document["settings"]
        lengths = {len(each) for each in (rows.held, rows.times, rows.labels or rows.targets)}
        if {rows.forecasts.shape, rows.confidences.shape} != {shape} or lengths != {shape[0]}:
            raise ValueError("its arrays differ in length")
        if np.isinf(rows.forecasts).any() or not settings["agents"]:
            raise ValueError("it has no agent, or an infinite forecast")
        known = {key: settings[key] for key in ("agents", "loss", "quantile", "delay", "batch")}
        check.number("quantile", known["quantile"], 0, 1)
    return known, rows
