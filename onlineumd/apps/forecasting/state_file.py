"""A forecaster's state: its settings, and the rows that it has been shown.

The weights are not stored. Playing the rows again takes about a second for each million, gives
the weights exactly, and lets an expert join as if it had been asleep from the start.
"""

import os
from typing import Any

import numpy as np

from onlineumd._support.atomic_write import replacing
from onlineumd._support.files import PathLike, read_bytes
from onlineumd._support.formats import FORMAT, read_json, to_json, with_checksum
from onlineumd.apps.common import state
from onlineumd.apps.forecasting.tables.keys import Keys, Series, TimeLabels
from onlineumd.apps.forecasting.tables.panel import Panel
from onlineumd.errors import InputError

KIND = "a forecaster's state"


def _long_keys(keys: Keys) -> dict[str, Any]:
    """What a state of one series with no times of issue leaves out."""
    if not keys.are_grouped:
        return {}
    stored: dict[str, Any] = {
        "label_name": keys.dates.name,
        "dated": keys.dates.dated,
        "series": None,
        "issues": None,
    }
    if series := keys.series:
        codes = state.pack(series.codes)
        stored["series"] = {"columns": series.columns, "keys": series.keys, "codes": codes}
    if issues := keys.issues:
        times = state.pack(issues.times)
        stored["issues"] = {"name": issues.name, "labels": issues.labels, "times": times}
    return stored


def write_state(path: PathLike, settings: dict[str, Any], panel: Panel) -> None:
    """A file that would not change is not touched."""
    document = {
        "format": FORMAT,
        "kind": "forecaster",
        "settings": dict(sorted(settings.items())),
        "names": panel.experts,
        "forecasts": state.pack(panel.forecasts),
        "confidences": state.pack(panel.confidence),
        "targets": state.pack(panel.targets),
        "held": state.pack(panel.held),
        "times": state.pack(panel.keys.dates.times),
        "labels": panel.keys.dates.labels if panel.keys.are_labelled else None,
        **_long_keys(panel.keys),
    }
    content = to_json(with_checksum(document)).encode() + b"\n"
    path = os.path.expanduser(path)
    if not os.path.exists(path) or read_bytes(path) != content:
        with replacing(path) as file:
            file.write(content)


def _time_labels(name: Any, labels: Any, times: Any, dated: bool, count: int) -> TimeLabels:
    texts = np.array(list(map(str, labels or [""] * count)), object)
    time_labels = TimeLabels(name and str(name), texts, state.unpack(times), dated)
    if {time_labels.labels.shape, time_labels.times.shape} != {(count,)}:
        raise ValueError("its arrays differ in length")
    return time_labels


def _series(stored: dict[str, Any], count: int) -> Series:
    keys = [tuple(map(str, key)) for key in stored["keys"]]
    columns = list(map(str, stored["columns"]))
    codes = state.unpack(stored["codes"])
    if codes.shape != (count,) or not np.isin(codes, np.arange(len(keys))).all():
        raise ValueError("a row has no series")
    return Series(columns, keys, codes.astype(np.int64))


def _keys(document: dict[str, Any], count: int) -> Keys:
    dated = document.get("dated", True)
    series = document.get("series")
    issues = document.get("issues")
    return Keys(
        _time_labels(
            document.get("label_name"), document["labels"], document["times"], dated, count
        ),
        series and _series(series, count),
        issues and _time_labels(issues["name"], issues["labels"], issues["times"], dated, count),
    )


def read_state(path: PathLike) -> tuple[dict[str, Any], Panel]:
    document = read_json(path)
    if document.get("kind") != "forecaster":
        raise InputError(f"{path} is not {KIND}")
    with state.loading(path, KIND):
        targets = state.unpack(document["targets"])
        confidence = state.unpack(document["confidences"])
        panel = Panel(
            names=list(map(str, document["names"])),
            forecasts=state.unpack(document["forecasts"]),
            targets=targets,
            keys=_keys(document, len(targets)),
            confidences=None if (confidence == 1).all() else confidence,
            held=state.unpack(document["held"]) > 0,
            lines=np.zeros(len(targets), np.int64),
        )
        shape = len(panel), len(document["names"])
        if {panel.forecasts.shape, confidence.shape} != {
            shape
        } or panel.held.shape != targets.shape:
            raise ValueError("its arrays differ in length")
        if np.isinf(panel.forecasts).any() or not document["settings"]["agents"]:
            raise ValueError("it has no agent, or an infinite forecast")
        return dict(document["settings"]), panel
