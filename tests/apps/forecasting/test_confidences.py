"""The daily job takes confidences as it takes forecasts."""

import numpy as np
import pandas as pd
import pytest


def morning(cli, days, targets, trust_in_b, *flags):
    """The next forecast, by equal weights, from experts who always say 10 and 20."""
    dates = [f"2024-01-0{day}" for day in days]
    pd.DataFrame({"date": dates, "a": 10, "b": 20, "y": targets}).to_csv("f.csv", index=False)
    pd.DataFrame({"date": dates, "a": 1, "b": trust_in_b}).to_csv("c.csv", index=False)
    words = ["--target", "y", "--confidences", "c.csv", "--agent", "uniform", "--state", "s.json"]
    return cli("forecast", "f.csv", *words, "--json", *flags).json["agents"][0]


def blend(trust_in_b):
    return (10 + 20 * trust_in_b) / (1 + trust_in_b)


def test_a_new_row_brings_its_confidences(cli):
    morning(cli, [1, 2], [12, np.nan], [1, 1])
    found = morning(cli, [2, 3], [12, np.nan], [1, 0.25])
    assert found["forecasts"] == pytest.approx([blend(0.25)])


def test_a_row_that_waits_takes_new_confidences(cli):
    assert morning(cli, [1, 2], [12, np.nan], [1, 1])["forecasts"] == [15]
    found = morning(cli, [1, 2], [12, np.nan], [1, 0.25])
    assert found["forecasts"] == pytest.approx([blend(0.25)])


@pytest.mark.parametrize(("flags", "used"), [([], 0.5), (["--revise"], 0.1)])
def test_a_row_that_was_learnt_takes_them_only_to_revise(cli, caplog, flags, used):
    morning(cli, [1, 2], [12, np.nan], [0.5, 1])
    found = morning(cli, [1, 2], [12, np.nan], [0.1, 1], *flags)
    assert found["rmse"] == pytest.approx(abs(blend(used) - 12))
    assert "1 past rows have been revised" in caplog.text
