"""Splits, listings, holidays, bankruptcies and risk in a backtest."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import onlineumd as ou
from onlineumd.apps.portfolio.reader import read_market


def prices(days=100, assets=3, seed=0, spread=0.015):
    steps = np.random.default_rng(seed).normal(0, spread, (days, assets))
    dates = pd.bdate_range("2020-01-01", periods=days, name="date")
    return pd.DataFrame(100 * np.exp(steps.cumsum(axis=0)), dates, list("ABCDEFGH")[:assets])


def backtest(cli, table, *flags, **status):
    if isinstance(table, str):
        Path("p.csv").write_text(table.replace(" / ", "\n"))
    else:
        table.to_csv("p.csv")
    return cli("portfolio", "p.csv", *(flags or ["--prices"]), "--json", **status)


def wealth(summary):
    return {each["name"]: each["wealth"] for each in summary["agents"] + summary["benchmarks"]}


@pytest.mark.parametrize("assets", [1, 2, 5])
@pytest.mark.parametrize(
    ("factor", "rows"),
    [(0.01, 1), (1000, 1), (0.5, 99), (1 / 3, 99), (0.25, 99), (1 / 7, 99), (2, 99), (10, 99)],
)
def test_a_split_or_another_unit_is_named(caplog, assets, factor, rows):
    table = prices(assets=assets)
    table.iloc[40 : 40 + rows, 0] *= factor
    read_market(table, "prices", {})
    assert "row 41, column 1 (A): it moves by a factor of" in caplog.text
    assert ("with 1 more like it" in caplog.text) == (rows == 1)
    caplog.clear()
    read_market(table.pct_change()[1:], "returns", {})
    assert "row 40, column 1 (A): it moves by a factor of" in caplog.text


def test_another_unit_is_named_in_five_rows_and_a_split_in_a_falling_market(caplog):
    read_market(prices(5).mul([1, 1, 100, 1, 1], axis=0), "prices", {})
    assert caplog.text.count("row 3") == 3
    table = prices()
    table.iloc[40:] *= [0.4, 0.8, 0.8]
    read_market(table, "prices", {})
    assert "row 41, column 1 (A)" in caplog.text


@pytest.mark.parametrize("falls", [[0.77, 0.8, 0.7], [0.5, 0.52, 0.48], [0.62, 1, 1], [0.41, 1, 1]])
def test_a_crash_is_not(caplog, falls):
    table = prices()
    table.iloc[40:] *= falls
    read_market(table, "prices", {})
    read_market(prices(spread=0.3), "prices", {})
    read_market(np.tile([[1, 2], [1, 0.5]], (9, 1)), "relatives", {})
    assert "factor" not in caplog.text


def test_public_markets_are_quiet_and_french_runs_as_it_is_saved(cli, data, caplog):
    for name in ("nyse-o", "djia"):
        read_market(data / f"olps/{name}.mat", "relatives", {})
    words = "portfolio", data / "french/49_Industry_Portfolios.CSV", "--agent", "eg", "--json"
    found = cli(*words, "--percent").json
    assert wealth(found)["uniform mix"] == pytest.approx(25292.2198)
    assert found["periods_per_year"] == pytest.approx(12, rel=1e-4)
    assert "factor" not in caplog.text
    assert "--percent" in cli(*words, "--returns", status=2).err


IPO = "date,old,new / 2024-01-01,10, / 2024-01-02,20, / 2024-01-03,30,10 / 2024-01-04,27,11"


@pytest.mark.parametrize(("last", "name", "growth"), [(12, "old", 2.4), (30, "new", 3)])
def test_the_best_stock_is_one_that_could_have_been_held(cli, last, name, growth):
    found = backtest(cli, f"{IPO} / 2024-01-05,24,{last}", "--prices", "--cost", 0.02).json
    assert wealth(found)[f"best stock: {name}"] == pytest.approx(growth * 0.99)
    assert "best constant mix, with blanks shared out" in wealth(found)
    assert {each["yearly_return"] for each in found["agents"] + found["benchmarks"]} == {None}


def one_stock(days, seed):
    rng = np.random.default_rng(seed)
    path = 50 * np.exp(rng.normal(0, 0.004, (days, 12)).cumsum()).reshape(days, 12).round(2)
    fields = {"Schluss": path[:, -1], "Eroeffnung": path[:, 0], "Hoch": path.max(axis=1)}
    return pd.DataFrame(fields | {"Umsatz": rng.integers(9e5, size=days), "Tief": path.min(axis=1)})


@given(days=st.sampled_from([15, 25, 400]), seed=st.integers(0, 999))
def test_one_stock_s_fields_are_known_by_their_order(days, seed):
    table = one_stock(days, seed)
    with pytest.raises(
        ou.InputError, match=r"one stock's fields \(Schluss, Eroeffnung, Hoch, Tief"
    ):
        read_market(table, "prices", {})
    read_market(table, "prices", {"columns": list(table)})


def test_in_a_few_rows_they_get_an_error_or_a_warning(caplog):
    with pytest.raises(ou.InputError, match="one stock's fields"):
        read_market(one_stock(6, 0), "prices", {})
    read_market(one_stock(7, 0).mul(prices(7, 1)["A"].to_numpy(), axis=0), "prices", {})
    assert "may be one stock's open" in caplog.text


def test_so_they_are_where_most_of_the_move_is_overnight():
    table = one_stock(60, 0).mul(prices(60, 1, spread=0.03)["A"].to_numpy(), axis=0)
    with pytest.raises(ou.InputError, match="one stock's fields"):
        read_market(table, "prices", {})


@given(
    days=st.sampled_from([5, 8, 30, 200]), seed=st.integers(0, 999), apart=st.sampled_from([1, 1.2])
)
def test_assets_that_keep_their_order_are_still_assets(days, seed, apart):
    table = prices(days, 4, seed) * apart ** np.array([-1.0, 0, 0, 1])
    assert read_market(table, "prices", {}).relatives.shape == (days - 1, 4)


@pytest.mark.parametrize(
    ("table", "flag"),
    [
        ("a,b / 10.,10 / 10.,8 / 10.,5 / 10.,0 / 11.,", "--prices"),
        ("a,b / 10.,10 / 10.,8 / 10.,5 / 10.,0 / 11.,0", "--prices"),
        ("a,b / 0,-0.2 / 0,-0.375 / 0,-1 / 0.1,0", "--returns"),
        ("a,b / 0,-20 / 0,-37.5 / 0,-100 / 10,-99.99", "--percent"),
        ("a,b / 1,0.8 / 1,0.625 / 1,0 / 1.1,", "--relatives"),
    ],
)
def test_the_holder_loses_a_bankrupt_asset(cli, caplog, table, flag):
    agents = "--agent", "uniform", "--agent", "ogd(1e-9, start=[0, 1])", "--agent", "ons"
    found = backtest(cli, table, flag, *agents).json
    grown = wealth(found)
    assert grown["uniform"] == grown["uniform mix"] == pytest.approx(0.9 * 0.8125 * 0.5 * 1.1)
    assert grown["buy and hold"] == pytest.approx(0.55)
    assert found["agents"][1]["wealth"] < 1e-8
    assert [agent["next_action"] for agent in found["agents"]] == [[1, 0]] * 3
    assert found["warnings"][1].startswith("bankrupt on row")
    assert "(b): bankrupt" in caplog.text


def test_a_ruin_is_a_wealth_of_0(cli):
    table = prices(70, 2).assign(A=100.0, B=100 * 1.01 ** np.arange(70))
    table.iloc[60:, 1] = 0
    table.to_csv("p.csv")
    text = cli(
        "portfolio", "p.csv", "--prices", "--agent", "ftl", "--cost", 0.01, "--out", "out"
    ).out
    assert "ftl lost everything" in text
    agent = ou.load("out").summary()["agents"][0]
    assert (agent["wealth"], agent["drawdown"], agent["yearly_return"]) == (0, 1, -1)
    returns = np.array([1.005 * 0.995 - 1, 1.01 * (1 - 0.01 * 0.5 / 1.005) - 1, *[0.01] * 57, -1])
    assert agent["sharpe"] / agent["volatility"] == pytest.approx(
        returns.mean() / returns.var(ddof=1)
    )


def test_a_0_that_is_no_bankruptcy(cli, caplog):
    assert (
        "line 3, column 2 (b): this means"
        in backtest(cli, "a,b / 1.,5 / 1.,0 / 1.,5", status=2).err
    )
    assert "every asset" in backtest(cli, "a,b / 1.,5 / 0.,0", status=2).err
    assert wealth(backtest(cli, "a,b / 1.,0 / 1.,4 / 1.,5").json)["best stock: b"] == pytest.approx(
        1.25
    )
    assert "a 0 before the first price" in caplog.text


def test_percent_and_marks_of_missing_data(cli, caplog):
    returns = prices().pct_change()[1:].round(4)
    returns.iloc[:9, 0] = returns.iloc[20, 1] = np.nan
    expected = wealth(backtest(cli, returns, "--returns").json)
    for table, flags in (
        ((100 * returns).fillna(-99.99), ["--percent"]),
        ((100 * returns).fillna(-999), ["--returns", "--percent"]),
        (returns.fillna(-0.9999), ["--returns"]),
        (
            (100 * returns).fillna(-99.99).assign(A=lambda t: t["A"].map("{:.2f}%".format)),
            ["--percent"],
        ),
    ):
        caplog.clear()
        assert wealth(backtest(cli, table, *flags).json) == pytest.approx(expected)
        assert "took 10 values like" in caplog.text
        assert "these returns are" not in caplog.text
    backtest(cli, returns, "--percent")
    assert "these returns are tiny" in caplog.text


@pytest.mark.parametrize(
    ("before", "at_the_end", "keeps", "warning"),
    [
        (1, 1, True, "a holiday, as before"),
        (0, 1, False, "may be"),
        (1, 2, False, "may be"),
        (9, 9, False, None),
    ],
)
def test_a_blank_on_the_last_day(cli, caplog, before, at_the_end, keeps, warning):
    table = prices()
    table.iloc[30 : 30 + before, 1] = table.iloc[-at_the_end:, 1] = np.nan
    found = backtest(cli, table).json
    assert (found["agents"][0]["next_action"][1] > 0.3) == keeps
    assert ("the next allocation sells it" in caplog.text) == (warning == "may be")
    if warning is None:
        assert found["warnings"] == [None] * 3
        return
    assert f"after {table.index[-1 - at_the_end]:%Y-%m-%d}" in found["warnings"][1]
    lines = cli("portfolio", "p.csv", "--prices", "--plot", "w.svg").out.splitlines()
    assert warning in next(line for line in lines if line.startswith("B "))


@pytest.mark.parametrize(("frequency", "periods"), [("D", 365.25), ("W", 365.25 / 7), (None, 1)])
def test_volatility_and_sharpe(cli, frequency, periods):
    table = prices().set_axis(pd.date_range("2020-01-05", periods=100, freq=frequency))
    found = backtest(cli, table if frequency else table.reset_index(drop=True)).json
    returns, mix = table.pct_change()[1:].mean(axis=1), found["benchmarks"][1]
    expected = np.array([returns.std(), returns.mean() / returns.std()]) * periods**0.5
    assert_allclose([mix["volatility"], mix["sharpe"]], expected)
    assert found["periods_per_year"] == (pytest.approx(periods) if frequency else None)
    text = cli("portfolio", "p.csv", "--prices", "--plot", "w.svg").out
    assert "risk-free rate of 0" in text
    assert ("per row, and not yearly" in text) == (frequency is None)


LIBRARY = """Made from the 2021 files.

  Monthly returns
,a,b
192607, 1.0, 2.0
192608, 3.0, 4.0

  Annual returns: January-December
,a,b
  1927, 5.0, 6.0
  1928, 7.0, 8.0

  Number of firms
,a,b,c
192607, 1, 2, 3

Copyright 2021 The Library
"""


@pytest.mark.parametrize(
    ("member", "first", "said"),
    [
        (None, 1, "1, 'Monthly returns', which ends on line 6"),
        ("annual", 5, "2, 'Annual"),
        ("2", 5, "2, "),
    ],
)
def test_a_file_with_several_tables_says_which_it_took(caplog, member, first, said):
    Path("f.csv").write_text(LIBRARY)
    assert_allclose(
        ou.read_table("f.csv", member=member).values, first + np.arange(4).reshape(2, 2)
    )
    assert f"holds 3 tables. Read number {said}" in caplog.text
    assert "skipped the text from line 17" in caplog.text
    with pytest.raises(ou.InputError, match="Number of firms"):
        ou.read_table("f.csv", member="daily")


@pytest.mark.parametrize("more", ["day,a,b\n2024-01-03,5,6", "2024-01-03,x,y", "Total,4,6"])
def test_no_row_is_dropped_as_another_table(more):
    Path("f.csv").write_text(f"day,a,b\n2024-01-01,1,2\n2024-01-02,3,4\n\n{more}\n")
    with pytest.raises(ou.InputError, match="line 5"):
        ou.read_table("f.csv")


def test_only_a_late_listing_or_an_early_end_is_said_to_be_known_ahead(cli, caplog):
    table = prices()
    table.iloc[50:, 0] = 0
    backtest(cli, table)
    assert "known a day ahead" not in caplog.text
    table.iloc[:9, 1] = np.nan
    backtest(cli, table)
    assert "(B): an asset gets no weight before its first value" in caplog.text


def test_prices_are_told_from_relatives_by_their_wandering(caplog):
    table = prices() / 100
    ou.envs.Portfolio((table / table.shift())[1:])
    assert "wander" not in caplog.text
    ou.envs.Portfolio(table)
    assert "wander like prices" in caplog.text
    with pytest.raises(ou.InputError, match="looks like prices"):
        ou.envs.Portfolio(table / 10)


def test_a_column_that_moves_far_more_than_the_others_is_named(caplog):
    ou.envs.Portfolio(prices(spread=0.3), prices=True)
    assert "another kind" not in caplog.text
    ou.envs.Portfolio(prices().assign(trades=prices(spread=0.6)["A"]), prices=True)
    assert "trades may not belong here" in caplog.text
