import csv
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linprog, minimize

import onlineumd as ou

RNG = np.random.default_rng(0)
RELATIVES = np.exp(RNG.normal(0, 0.2, (80, 3)))
TRUTH = 60_000 + 5000 * RNG.normal(size=60)
FORECASTS = TRUTH[:, np.newaxis] + RNG.normal(size=(60, 3)) * [900, 1200, 3000]


def test_portfolio_matches_exponentiated_gradient_and_slsqp():
    weights, wealth = np.full(3, 1 / 3), 1
    for row in RELATIVES:
        wealth *= row @ weights
        weights = weights * np.exp(0.05 * row / (row @ weights))
        weights /= weights.sum()
    simplex = {"bounds": [(0, 1)] * 3, "constraints": {"type": "eq", "fun": lambda x: x.sum() - 1}}
    best = minimize(lambda x: -np.log(RELATIVES @ x).sum(), weights, tol=1e-13, **simplex)
    prices = 40 * np.vstack([np.ones(3), RELATIVES]).cumprod(axis=0)
    for env in (ou.envs.Portfolio(RELATIVES), ou.envs.Portfolio(prices, prices=True)):
        summary = ou.simulate(env, "hedge(step=0.05)").summary()
        (agent,) = summary["agents"]
        assert agent["wealth"] == pytest.approx(wealth, rel=1e-12)
        assert summary["comparator"]["wealth"] == pytest.approx(np.exp(-best.fun), rel=1e-9)
        assert summary["benchmarks"][0]["wealth"] == pytest.approx(RELATIVES.prod(axis=0).max())
        assert agent["regret"] == pytest.approx(-best.fun - np.log(wealth))
        assert agent["regret"] <= agent["sharp_bound"] <= agent["bound"]


def test_portfolio_mistakes(caplog):
    with pytest.raises(ou.InputError, match="looks like prices"):
        ou.envs.Portfolio(40 * RELATIVES.cumprod(axis=0))
    with pytest.raises(ou.InputError, match=r"row 2, column 1.*positive"):
        ou.envs.Portfolio([[1, 1], [0, 1]])
    ou.envs.Portfolio(RELATIVES)
    assert not caplog.text
    ou.envs.Portfolio((RELATIVES**0.1).cumprod(axis=0))
    assert "like prices" in caplog.text


@pytest.mark.parametrize(
    ("loss", "quantile", "weight"), [("absolute", 0.5, 2), ("pinball", 0.9, 1)]
)
def test_the_best_mix_for_kinked_losses_matches_linear_programming(loss, quantile, weight):
    costs = weight * np.concatenate([np.zeros(3), np.full(60, quantile), np.full(60, 1 - quantile)])
    equations = np.block(
        [[FORECASTS, np.eye(60), -np.eye(60)], [np.ones((1, 3)), np.zeros((1, 120))]]
    )
    best = linprog(costs, A_eq=equations, b_eq=[*TRUTH, 1]).fun
    result = ou.simulate(ou.envs.Experts(FORECASTS, TRUTH, loss, quantile=quantile), "hedge")
    assert result.violations == 0
    assert result.summary()["comparator"]["loss"] == pytest.approx(best, rel=1e-6)


def test_forecasts_are_causal_and_free_of_scale():
    def forecasts(scale, truth):
        return (
            ou.simulate(ou.envs.Experts(scale * FORECASTS, scale * truth), "hedge")[0].forecasts
            / scale
        )

    plain = forecasts(1, TRUTH)
    assert np.std(plain - TRUTH) < np.std(FORECASTS.mean(axis=1) - TRUTH)
    assert_allclose(forecasts(1e-9, TRUTH), plain, rtol=1e-9)
    assert_allclose(forecasts(1, TRUTH + 9999 * (np.arange(60) >= 30))[:31], plain[:31], rtol=0)


def test_forecast_files_keep_names_and_dates_as_text(cli):
    Path("f.csv").write_text(
        "Week,=cmd(),$a_b$,Load\n2024-01-01,10,14,11\n2024-01-08,12,15,12\n2024-01-15,20,30,\n"
    )
    run = cli(
        "simulate", "--env", 'experts("f.csv", target=load)', "--agent", "hedge", "--out", "out"
    )
    weights, forecasts = (
        list(csv.reader(Path("out", name).read_text().splitlines()))
        for name in ("weights.csv", "forecasts.csv")
    )
    assert weights[0] == ["Week", "agent", "'=cmd()", "$a_b$"]
    assert forecasts[:2] == [["Week", "target", "hedge"], ["2024-01-01", "11.0", "12.0"]]
    assert forecasts[3][:2] == ["2024-01-15", ""]
    assert float(forecasts[3][2]) == pytest.approx(np.array(weights[3][2:], float) @ [20, 30])
    assert "2024-01-15" in run.out


@pytest.mark.parametrize(
    ("targets", "message"),
    [
        ("y\nabout 1.5\n2\n3\n", "line 2.*not a number"),
        ("y\n1\n2\n3\n4\n", "3 rows.*4 targets"),
        ("y,z\n1,2\n", "target="),
        ("day,y\nTue,1\nWed,2\n", "is for Tue"),
    ],
)
def test_targets_that_do_not_line_up(targets, message):
    Path("f.csv").write_text("day,a,b\nMon,1,2\nTue,2,3\nWed,3,4\n")
    Path("y.csv").write_text(targets)
    with pytest.raises(ou.InputError, match=message):
        ou.envs.Experts("f.csv", "y.csv")


def test_regression_and_classification():
    rows = np.random.default_rng(1).normal(size=(500, 4))
    signal = rows @ [0.8, 0, 0, -0.4] + 0.1 * RNG.normal(size=500)
    sparse = ou.UMD("elastic_net(l1=2, l2=0.5)", step=0.05)
    result = ou.simulate(ou.envs.Regression(np.column_stack([rows, signal])), ["ogd", sparse])
    assert_allclose(result[0].comparator[0], np.linalg.lstsq(rows, signal)[0], atol=1e-6)
    assert (result[1].next_action[0] != 0).tolist() == [True, False, False, True]
    for loss in ("logistic", "hinge"):
        found = ou.simulate(ou.envs.Classification(rows, signal > 0, loss), "ogd")
        assert found.violations + result.violations == 0
        assert np.mean((found[0].forecasts > 0) == (signal > 0)) > 0.9
