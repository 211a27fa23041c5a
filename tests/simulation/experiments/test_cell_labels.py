"""Cells that differ have labels that differ."""

import numpy as np
import pandas as pd
import pytest

import onlineumd as ou

TABLES = np.random.default_rng(0).random((4, 30, 3))


@pytest.mark.parametrize(
    ("source", "values", "name"),
    [
        ("losses", list(TABLES), "table"),
        ("rewards", list(map(pd.DataFrame, TABLES)), "DataFrame"),
        ("env", list(map(ou.envs.Table, TABLES)), "table"),
    ],
)
def test_tables_in_memory_go_by_their_places(source, values, name):
    sweep = ou.run_experiment({source: values, "agents": "hedge"}, out="out")
    labels = [f"{name} #{place}" for place in (1, 2, 3, 4)]
    assert sweep.table()[source] == labels
    (ax,) = ou.load("out").plot().axes
    assert [tick.get_text() for tick in ax.get_xticklabels()] == labels
    assert len(set(ax.lines[0].get_xdata())) == 4


def test_long_lists_get_a_line_and_a_row_each():
    means = [np.r_[np.full(19, 0.5), last] for last in (0.1, 0.2)]
    grid = {"means": means, "horizon": [10, 20, 40]}
    sweep = ou.run_experiment({"env": "bernoulli", "agents": "hedge", "sweep": grid})
    assert [list(line.get_xdata()) for line in sweep.plot().axes[0].lines] == [[10, 20, 40]] * 2
    assert len(sweep.summary()["exponents"]) == 2
    labels = [tick.get_text() for tick in sweep.plot("means").axes[0].get_xticklabels()]
    assert len(set(labels)) == 2
    assert all(str(sweep).count(label) >= 3 for label in labels)
    assert sweep.cells[0]["means"] == means[0].tolist()
