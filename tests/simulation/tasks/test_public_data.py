"""Published and independently computed values, on data that is not part of the project."""

from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

import onlineumd as ou
from onlineumd.methods import APDD, IPDD, UMD


def test_djia_as_a_linear_game(cli, data):
    np.savetxt("djia.csv", 1 - loadmat(data / "olps/djia.mat")["data"], delimiter=",")
    agents = [
        "--agent",
        "hedge(step=1)",
        "--agent",
        "ogd(step=1, rule=da)",
        "--agent",
        "ogd(step=1)",
    ]
    summary = cli("simulate", "--losses", "djia.csv", *agents, "--json", "--out", "out").json
    regrets = [agent["regret"] for agent in summary["agents"]]
    assert regrets == pytest.approx([0.564428623, 0.935718723, 0.845980800], abs=1e-9)
    assert Path("out/regret.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("nyse-o", [54.140364, 27.075246, 250.597075, 27.094890]),
        ("djia", [1.188360, 0.812726, 1.239928, 0.810030]),
    ],
)
def test_portfolios(cli, data, name, expected):
    summary = cli(
        "simulate",
        "--env",
        f'portfolio("{data}/olps/{name}.mat")',
        "--agent",
        "hedge(step=0.05)",
        "--json",
    ).json
    assert [each["wealth"] for each in summary["benchmarks"] + summary["agents"]] == pytest.approx(
        expected, abs=1e-6
    )


def test_electricity(cli, data):
    env = f'experts("{data}/electricity/experts.csv", "{data}/electricity/targets.csv")'
    summary = cli("simulate", "--env", env, "--json").json
    errors = [each["rmse"] for each in summary["benchmarks"]]
    assert errors == pytest.approx([1479.80, 1697.60, 2334.39, 1560.17, 1442.43], abs=5e-3)
    assert summary["comparator"]["action"] == pytest.approx([0.7192, 0.2009, 0.0799], abs=5e-5)
    assert summary["agents"][0]["rmse"] == pytest.approx(1460.5, abs=0.05)
    assert max(agent["rmse"] for agent in summary["agents"]) < errors[0]


def test_tennis(cli, data):
    env = f'experts("{data}/tennis/tennis1.txt", target=1, columns=[3, 5, 7, 9])'
    losses = [each["loss"] for each in cli("simulate", "--env", env, "--json").json["benchmarks"]]
    assert losses[:4] == pytest.approx([1978.874, 1972.008, 1978.667, 1972.550], abs=5e-4)


def test_the_papers_least_squares(data):
    problem = ou.problems.LeastSquares(
        data / "blogfeedback/BlogFeedback.zip", scale=0.005, member="blogData_train.csv"
    )
    assert problem._smoothness(2) == pytest.approx(2 * 571.341789)
    for factor in (1, 2.5, 25, 1e7):
        step = factor / 571.341789
        methods = (
            UMD("md", step),
            UMD("da", step),
            APDD(1, 1, step),
            APDD(5, 1, step),
            IPDD(0.1, step),
        )
        md, da, *apdd, ipdd = (
            ou.solve(problem, method=m, iterations=200).fun - 1329.70138411098 for m in methods
        )
        assert md < 1e-9 if factor == 1 else 800 < md < 1000
        assert da == pytest.approx(1.139e-4 if factor == 1 else 9.789e-5, rel=5e-4)
        assert max(apdd) < (1e-9 if factor == 1 else 1e-8)
        assert ipdd < 1e-9


def test_the_papers_logistic_regression_and_auto(data):
    best = 0.675155375007317
    files = [data / f"madelon/madelon_train.{end}" for end in ("data", "labels")]
    problem = ou.problems.Logistic(*files, scale=0.001)
    auto = ou.solve(problem, tolerance=1e-8)
    assert auto.fun - best <= auto.gap <= 1e-8
    assert auto.nfev <= 200
    for method, expected in [(UMD("da", 0.06), 2.132e-6), (IPDD(0.1, 0.06), 2.028e-8)]:
        assert ou.solve(problem, method=method, iterations=5000).fun - best == pytest.approx(
            expected, rel=5e-4
        )
