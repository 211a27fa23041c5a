"""weights.csv holds the weights that were used on each row, which knew nothing of that row."""

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

import onlineumd as ou

DAYS = pd.date_range("2024-03-01", periods=12).strftime("%Y-%m-%d")


def exported(env, agent, name):
    ou.simulate(env, agent).save("out", overwrite=True)
    return pd.read_csv(f"out/{name}.csv", index_col=0)


def test_a_day_s_allocation_follows_from_the_days_before_it():
    relatives = np.random.default_rng(0).uniform(0.8, 1.25, (12, 2))
    market = ou.envs.Portfolio(pd.DataFrame(relatives, DAYS, ["oil", "gold"]), prices=False)
    weights = np.full(2, 0.5)
    expected = []
    for day in relatives:
        expected.append(weights)
        weights = weights * np.exp(0.5 * day / (weights @ day))
        weights /= weights.sum()
    found = exported(market, "eg(step=0.5)", "weights")
    assert list(found.index) == list(DAYS)
    assert_allclose(found[["oil", "gold"]], expected)


def test_a_row_s_weights_make_its_forecast():
    table = pd.DataFrame(np.random.default_rng(0).normal(10, 1, (12, 3)), DAYS, ["a", "b", "y"])
    table.iloc[-2:, -1] = np.nan
    env = ou.envs.Experts(table, target="y")
    weights = exported(env, "boa", "weights")[["a", "b"]]
    assert weights.iloc[0].tolist() == [0.5, 0.5]
    assert weights["a"].nunique() > 5
    combined = (weights * table[["a", "b"]]).sum(axis=1)
    assert_allclose(exported(env, "boa", "forecasts")["boa"], combined)
