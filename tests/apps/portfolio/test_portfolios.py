"""The command `portfolio`, against published wealth and a plain account of every day."""

import os

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import onlineumd as ou


def prices(days=120):
    steps = np.random.default_rng(0).normal(0.001, 0.02, (days, 3))
    dates = pd.date_range("2020-01-01", periods=days, name="date")
    return pd.DataFrame(50 * np.exp(steps.cumsum(axis=0)), dates, ["AAA", "BBB", "CCC"])


@pytest.mark.parametrize(
    ("file", "cost", "expected"),
    [
        ("nyse-o", 0, {"ons": 109.189206, "eg": 27.0948896, "best constant mix": 250.597075}),
        ("nyse-o", 0.001, {"ons": 93.9402426, "eg": 26.2397662}),
        ("nyse-o", 0.005, {"ons": 51.4651274, "eg": 23.0806663}),
        ("djia", 0, {"ons": 1.53299017, "uniform mix": 0.812726066}),
        ("djia", 0.001, {"ons": 1.48010475, "uniform mix": 0.809420498}),
        ("djia", 0.005, {"ons": 1.28614686, "uniform mix": 0.796329904}),
    ],
)
def test_published_wealth(cli, data, file, cost, expected):
    found = cli("portfolio", data / f"olps/{file}.mat", "--cost", cost, "--json").json
    wealth = {each["name"]: each["wealth"] for each in found["agents"] + found["benchmarks"]}
    assert_allclose([wealth[name] for name in expected], list(expected.values()), rtol=2e-8)


def test_ons_minimises_its_quadratic():
    relatives = np.exp(np.random.default_rng(1).normal(0, 0.2, (25, 4)))
    weights = ou.simulate(ou.envs.Portfolio(relatives), "ons")[0].weights
    g = relatives / (weights[:-1] * relatives).sum(axis=1, keepdims=True)
    matrix, pull = np.eye(4) + g.T @ g, g.sum(axis=0) / 4
    simplex = {"bounds": [(0, 1)] * 4, "constraints": {"type": "eq", "fun": lambda p: p.sum() - 1}}
    best = minimize(lambda p: p @ matrix @ p / 2 - pull @ p, weights[0], tol=1e-13, **simplex)
    assert_allclose(weights[-1], best.x, atol=1e-5)


def test_the_accounts(cli):
    table = prices()
    table.to_csv("p.csv"), table.pct_change()[1:].to_csv("r.csv")
    found = cli("portfolio", "p.csv", "--prices", "--cost", 0.01, "--json", "--out", "out").json
    relatives, held, path, traded = (table / table.shift()).to_numpy()[1:], 0, [1.0], []
    for p, x in zip(ou.load("out")["ons"].weights, relatives, strict=False):
        traded.append(np.abs(p - held).sum() / 2)
        path.append(path[-1] * (p @ x) * (1 - 0.01 * traded[-1]))
        held = p * x / (p @ x)
    expected = {
        "wealth": path[-1],
        "turnover": np.mean(traded[1:]),
        "drawdown": 1 - min(path / np.maximum.accumulate(path)),
        "yearly_return": path[-1] ** (365.25 / 119) - 1,
    }
    assert {key: found["agents"][1][key] for key in expected} == pytest.approx(expected)
    hold = next(each for each in found["benchmarks"] if each["name"] == "buy and hold")
    assert hold["wealth"] == pytest.approx((table.iloc[-1] / table.iloc[0]).mean() * 0.995)
    again = cli("portfolio", "r.csv", "--returns", "--cost", 0.01, "--json").json["agents"][1]
    assert {key: again[key] for key in expected} == pytest.approx(expected)


def test_an_asset_without_a_price_gets_no_weight(cli):
    table = prices()
    table.iloc[:30, 0] = table.iloc[90:, 2] = np.nan
    table.to_csv("p.csv")
    out = cli("portfolio", "p.csv", "--prices", "--out", "out").out
    for agent in ou.load("out").agents:
        assert not agent.weights[:30, 0].any()
        assert not agent.weights[90:, 2].any()
        assert_allclose(agent.weights.sum(axis=1), 1)
    for text in ("next allocation", "ons carries no guarantee", "A backtest is no forecast"):
        assert text in out
    assert {"wealth.png", "weights.png", "report.html"} <= set(os.listdir("out"))


def test_prices_are_not_taken_for_relatives(cli):
    prices().to_csv("p.csv")
    assert "prices" in cli("portfolio", "p.csv", status=2).err
    assert "only one" in cli("portfolio", "p.csv", "--prices", "--returns", status=2).err


def test_more_assets_than_a_plot_keeps(cli):
    np.save("wide.npy", np.random.default_rng(0).uniform(0.99, 1.01, (5, 1200)))
    assert "plot: wealth.png\n" in cli("portfolio", "wide.npy", "--agent", "eg").out
