"""Benchmarks keep their roles in a folder, and get them in one that stores none."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers.pins import SAMPLES

import onlineumd as ou
from onlineumd.results.folders import task_entry
from onlineumd.results.records.task import Role

SECOND = SAMPLES / "second"
COLUMNS = ["uniform mix", "mean of the experts"]


def roles(result):
    return result._task.kind, [each.role for each in result._task.benchmarks]


def edited(change):
    document = json.loads(Path("out/experiment.json").read_text())
    del document["checksum"]
    change(document["cells"][0]["task"])
    Path("out/experiment.json").write_text(json.dumps(document))


def table():
    return pd.DataFrame(np.random.default_rng(0).random((9, 3)), columns=[*COLUMNS, "y"])


@pytest.mark.parametrize(
    ("folder", "kind", "expected"),
    [
        ("market", "portfolio", ["best_single", "equal_weights", "best_point"]),
        ("sleeping", "forecasts", ["equal_weights", "median", "best_part_timer", "best_point"]),
        ("ridge", "forecasts", ["single", "single", "equal_weights", "best_point"]),
    ],
)
def test_released_folders_get_roles(folder, kind, expected):
    assert roles(ou.load(SECOND / folder)) == (kind, expected)


@pytest.mark.parametrize(
    ("task", "kind"), [(ou.envs.Experts, "forecasts"), (ou.envs.Regression, "examples")]
)
def test_a_column_may_have_a_benchmark_s_name(task, kind):
    result = ou.simulate(task(table(), target="y", domain="simplex"), "hedge")
    expected = kind, ["single", "single", "equal_weights", "best_point"]
    result.save("out")
    assert roles(result) == roles(ou.load("out")) == expected
    assert ou.load("out")._task.benchmarks == result._task.benchmarks
    edited(lambda task: (task.pop("roles"), task.pop("kind")))
    assert roles(ou.load("out")) == expected
    with pytest.raises(ou.InputError, match="needs a portfolio"):
        result.plot("wealth")


@pytest.mark.parametrize(
    "damage", [{"roles": ["single"]}, {"roles": ["what"] * 4}, {"metric": "luck"}, {"new": 1}]
)
def test_a_damaged_entry_is_refused(damage):
    ou.simulate(ou.envs.Experts(table(), target="y"), "hedge").save("out")
    edited(lambda task: task.update(damage))
    with pytest.raises(ou.InputError, match="is damaged"):
        ou.load("out")


def test_in_a_released_folder_an_expert_may_have_a_benchmark_s_name():
    columns = ["mean of the experts", "b", "c"]
    names = [*columns, "mean of the experts", "best fixed mix"]
    found = task_entry._roles({"benchmarks": [(name, 1.0) for name in names]}, columns)
    assert found[:4] == [Role.SINGLE] * 3 + [Role.EQUAL_WEIGHTS]
