"""What a regression adds to a run's summary, report and files."""

import csv
from pathlib import Path

import numpy as np
import pytest

import onlineumd as ou
from onlineumd.results.tasks.outputs import outputs_of

FEATURES = np.array([[1.0, 0.5], [0.2, 1.0], [0.7, 0.1], [0.4, 0.9]])
TARGETS = np.array([1.0, 0.5, 0.8, np.nan])


def on_days(*days):
    lines = [
        f"2024-01-{day},{u},{v},{y}" for day, (u, v), y in zip(days, FEATURES, TARGETS, strict=True)
    ]
    Path("rows.csv").write_text("day,u,v,y\n" + "\n".join(lines).replace("nan", ""))
    return ou.simulate(ou.envs.Regression("rows.csv", target="y"), "ogd")


def test_rows_with_no_labels_are_numbered_from_1():
    result = ou.simulate(ou.envs.Regression(FEATURES, TARGETS), "ogd")
    assert result.summary()["pending"] == ["4"]
    assert str(result).splitlines()[-2].split() == ["row", "ogd"]
    result.save("run")
    with open("run/forecasts.csv", newline="") as file:
        assert [row["round"] for row in csv.DictReader(file)] == ["1", "2", "3", "4"]


def test_rows_with_labels_keep_them():
    heading, row = str(on_days(13, 14, 15, 16)).splitlines()[-2:]
    assert (heading.split()[0], row.split()[0]) == ("day", "2024-01-16")


@pytest.mark.parametrize(("days", "rising"), [((13, 14, 15, 16), True), ((13, 15, 14, 16), False)])
def test_only_dates_in_order_make_an_axis(days, rising):
    seconds = outputs_of(on_days(*days)).rows.rising_times(np.arange(4))
    assert (seconds is not None) == rising


def test_a_sweep_s_summary_needs_no_rows():
    env = ou.envs.Regression(FEATURES, TARGETS)
    sweep = ou.run_experiment({"env": env, "agents": "ogd", "sweep": {"step": [0.1, 1]}}, out="run")
    for cell, step in zip(sweep.summary()["cells"], (0.1, 1), strict=True):
        assert cell["agents"][0]["loss"] == ou.simulate(env, ou.OGD(step))[0].loss[0, -1]
