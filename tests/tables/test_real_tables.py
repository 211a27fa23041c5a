"""Users' tables with dates: their order, their joins, and the columns that are not data."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers.table_files import RISING, lines, read
from hypothesis import given
from hypothesis import strategies as st

import onlineumd as ou

FORECASTS = "date,gam,ar\n2024-01-13,10,12\n2024-01-14,20,22\n2024-01-15,30,32\n"


def benchmark(summary, name, key):
    return next(each[key] for each in summary["benchmarks"] if each["name"] == name)


@pytest.mark.parametrize(
    ("heading", "labels"),
    [
        ("Date", "2023-12-31|2024-01-01|2024-02-01"),
        ("Date", "2024/1/9|2024/1/10|2024/11/1"),
        ("Date", "31/12/2023|01/01/2024|02/01/2024"),
        ("Date", "12/31/23|1/1/24|1/2/24"),
        ("Datum", "30.01.2024 23:00|31.01.2024|31.01.2024 01:00"),
        ("when", "1/5/2024 11:00 AM|1/5/2024 1:00 PM|1/15/2024 9:00 AM"),
        ("when", '"Dec 29, 2023"|"Jan 2, 2024"|"May 3, 2024"'),
        ("when", "29-Dec-23|2-Jan-24|3-Feb-24"),
        ("Month", "Dec-23|Jan-24|Feb-24"),
        ("Month", "December 2023|January 2024|May 2024"),
        ("Month", "2023-12|2024-01|2024-02"),
        ("Month", "2023M12|2024M01|2024M02"),
        ("Month", "12/2023|01/2024|02/2024"),
        ("Month", "202312|202401|202402"),
        ("", "202312|202401|202402"),
        ("x", "20231231|20240101|20240105"),
        ("Year", "1999|2000|2004"),
        ("q", "2023Q4|2024Q1|2024Q2"),
        ("q", "Q4 2023|Q1 2024|Q2 2024"),
        ("week", "2020-W52|2020-W53|2021-W01"),
        ("time", "1704067200|1704070800|1704157200"),
        ("open_ms", "1704067200000|1704070800000|1704074400000"),
        ("t", "2024-10-27T02:30+02:00|2024-10-27T02:15+01:00|2024-10-27T02:00Z"),
        ("t", "2024-10-27 02:30 CEST|2024-10-27 02:15 CET|2024-10-27 03:00 CET"),
        ("round", "1|2|3"),
        ("year,month,day,hour", "2023,12,31,23|2024,1,1,0|2024,1,1,1"),
        ("Year,Month", "2023,Dec|2024,Jan|2024,Feb"),
        ("Year,Quarter", "2023,Q4|2024,Q1|2024,Q2"),
        ("Date,Time", "2024-01-01,9:00|2024-01-01,10:00|2024-01-02,8:00"),
        ("Date,Hour", "2024-01-01,23|2024-01-01,24|2024-01-02,1"),
    ],
)
def test_newest_first_is_reversed_in_files_and_frames(heading, labels, caplog):
    rows = [f"{label},{a},{b}" for label, (a, b) in zip(labels.split("|"), RISING, strict=True)]
    assert read("\n".join([f"{heading},A,B", *rows])).values.tolist() == RISING
    assert not any(word in caplog.text for word in ("reversed", "order", "twice"))
    content = "\n".join([f"{heading},A,B", *rows[::-1]])
    assert read(content).values.tolist() == RISING
    assert "reversed" in caplog.text
    assert read(content, columns=["B", "A"]).values[:, ::-1].tolist() == RISING
    assert read(content, order="file").values.tolist() == RISING[::-1]
    assert ou.read_table(pd.read_csv("table.csv")).values.tolist() == RISING


@given(
    days=st.lists(
        st.dates(pd.Timestamp(1975, 1, 1).date(), pd.Timestamp(2060, 1, 1).date()),
        min_size=2,
        unique=True,
    ),
    form=st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%y", "%d %B %Y", "%Y%m%d", "%b %d %Y"]),
    flip=st.booleans(),
)
def test_any_dates_come_out_oldest_first(days, form, flip):
    rows = [f"{day:{form}},{day.toordinal()},0.5\n" for day in sorted(days, reverse=flip)]
    table = read("date,a,b\n" + "".join(rows), dayfirst=form.startswith("%d"))
    assert table.values[:, 0].tolist() == sorted(day.toordinal() for day in days)


@pytest.mark.parametrize(
    ("content", "remark"),
    [
        (
            "date,a / 2024-01-01,1 / 2024-01-03,2 / 2024-01-02,3 / 2024-01-04,3",
            "line 4: 2024-01-02",
        ),
        ("date,a / 2024-01-01,1 / 2024-01-02,2 / 2024-01-02,3", "line 4: 2024-01-02 comes twice"),
        ("date,a / 2024-01-01,1 / 2024-01-02,2 / 2024-02-30,3", "line 4: cannot read"),
        ("date,a / 01/02/2024,1 / 01/03/2024,2", "month first; dayfirst="),
        ("date,a / 3 févr. 2024,1 / 2 févr. 2024,2", "unchecked"),
        ("date\ta\tb / 2024-01-01\t1.234\t987 / 2024-01-02\t1.250\t1.002", "decimal="),
        ("id,ds,a,b / x,2024-01-01,1,2 / y,2024-01-01,3,4", "holds 2 series"),
    ],
)
def test_doubts_are_said(content, remark, caplog):
    read(lines(content))
    assert remark in caplog.text


@pytest.mark.parametrize(
    "content",
    [
        "Date,A,B / 2024-03-06,121,50 / 2024-03-05,110,50 / 2024-03-04,100,50",
        "Date,A,B / 2024-03-04,$100.00,$50.00 / 2024-03-05,$110.00,$50 / 2024-03-06,$121.00,$50",
        "Tag;A;B / 04.03.2024;100,00 €;50 € / 05.03.2024;110,00 €;50 € / 06.03.2024;121 €;50 €",
        "Price,Close,Close / Ticker,A,B / Date,, / 2024-03-04,100,50 / 2024-03-05,110,50 / "
        "2024-03-06,121,50",
        "Ticker,A,B / Price,Close,Close / 2024-03-04,100,50 / 2024-03-05,110,50 / "
        "2024-03-06,121,50",
        "date,A,B / ,USD,EUR / 2024-03-04,100,50 / 2024-03-05,110,50 / 2024-03-06,121,50",
        "A,B / [bar],[bar] / 100,50 / 110,50 / 121,50",
        "date,ticker,price / 2024-03-04,A,100 / 2024-03-04,B,50 / 2024-03-05,A,110 / "
        "2024-03-05,B,50 / 2024-03-06,A,121 / 2024-03-06,B,50",
        "ticker,year,price / A,2003,121 / A,2002,110 / A,2001,100 / "
        "B,2003,50 / B,2002,50 / B,2001,50",
        "# A B / 100 50 / 110 50 / 121 50",
        "# made in 2024 / # A B / 100,50 / 110,50 / 121,50",
        "A,gone,B,note / 100,,50, / 110,,50, / 121,,50,",
        "store_id,weekday,A,B / 7,6,100,50 / 7,0,110,50 / 7,1,121,50",
    ],
)
def test_prices_in_any_dress(content, cli):
    table = read(lines(content))
    assert (table.values.tolist(), table.names) == (RISING, ["A", "B"])
    summary = cli("simulate", "--env", 'portfolio("table.csv", prices=true)', "--json").json
    assert benchmark(summary, "uniform mix", "wealth") == pytest.approx(1.1025)


def test_choosing_from_stacked_and_long_tables():
    stacked = "Price,Close,,Volume, / Ticker,A,B,A,B / Date,,,, / 2024-01-01,1,2,30,40"
    assert read(lines(stacked)).names == ["Close A", "Close B", "Volume A", "Volume B"]
    with pytest.raises(ou.InputError, match=r"each stock's fields.*columns="):
        ou.envs.Portfolio("table.csv", prices=True)
    assert read(lines(stacked), columns="close").values.tolist() == [[1, 2]]
    long = "date,name,v / 2024-01-01,a,1 / 2024-01-01,y,2 / 2024-01-02,a,3 / 2024-01-02,y,4"
    assert read(lines(long), columns="y").values.tolist() == [[2], [4]]
    assert ou.envs.Experts("table.csv", target="y").names == ["a"]
    with pytest.raises(ou.InputError, match="y at 2024-01-02: the value is missing"):
        read(lines(long.rpartition(" / ")[0]))
    with pytest.raises(ou.InputError, match="line 6: a second value for y"):
        read(lines(long + " / 2024-01-02,y,5"))


@pytest.mark.parametrize(
    ("forecasts", "targets"),
    [
        (FORECASTS, "date,y / 15/01/2024,31 / 14/01/2024,21 / 13/01/2024,11"),
        (FORECASTS, "date,y / 20240114,21 / 20240113,11 / 20240115,31"),
        (FORECASTS, "year,month,day,y / 2024,1,14,21 / 2024,1,13,11"),
        (FORECASTS, "t,y / 2024-01-14 00:00+01:00,21 / 2024-01-13 00:00+01:00,11"),
        (
            "date,a,b / 2024-02-01,10,12 / 2024-03-01,20,22",
            "date,y / 01/03/2024,21 / 01/02/2024,11",
        ),
        ("date,a,b / 2024-02-02,20,22 / 2024-02-01,10,12", "y / 21 / 11"),
        ("a,b / 20,22 / 10,12", "date,y / 2024-02-02,21 / 2024-02-01,11"),
        ("city,a,b / Rome,10,12 / Oslo,20,22", "city,y / Oslo,21 / Rome,11"),
        ("year,month,gam,ar,y / 2023,11,10,12,11 / 2023,12,20,22,21 / 2024,1,30,32,31", None),
        ("unique_id,ds,y,a,b / s1,2024-01-01,11,10,12 / s1,2024-01-02,21,20,22", None),
        ("date,gam,ar,y / 2024-01-01,10,12,11 / 2024-01-02,20,22,21", "same"),
        (
            "date,model,guess,y / 2024-01-01,a,10,11 / 2024-01-01,b,12,11 / 2024-01-02,b,22,21 / "
            "2024-01-02,a,20,21",
            None,
        ),
    ],
)
def test_forecasts_meet_their_own_targets(forecasts, targets, cli):
    Path("f.csv").write_text(lines(forecasts))
    Path("y.csv").write_text(lines(forecasts if targets == "same" else targets or ""))
    second = ', "y.csv"' if targets else ""
    env = f'experts("f.csv"{second}, target=y)'
    summary = cli("simulate", "--env", env, "--agent", "uniform", "--json", "--out", "out").json
    assert (len(summary["names"]), summary["agents"][0]["rmse"]) == (2, 0)
    label, target, _ = Path("out/forecasts.csv").read_text().splitlines()[1].split(",")
    assert (label != "s1", target) == (True, "11.0")


def test_tables_that_differ_name_the_first_difference():
    Path("f.csv").write_text(FORECASTS)
    Path("y.csv").write_text(lines("date,y / 20240114,21 / 20240115,31 / 20240116,41"))
    with pytest.raises(ou.InputError, match=r"f\.csv, line 2 is for 2024-01-13"):
        ou.envs.Experts("f.csv", "y.csv")
    assert ou.envs.Experts("f.csv", "y.csv", index=False).horizon == 3
    frame = pd.read_csv("f.csv", index_col=0, parse_dates=True)
    truth = frame.mean(axis=1)
    with pytest.raises(ou.InputError, match="2024-01-13"):
        ou.envs.Experts(frame, truth.shift(1, freq="D"))
    for rows, targets in (
        (frame, truth.iloc[[1, 2, 0]]),
        (frame[::-1], truth.to_numpy()[::-1]),
        (frame.to_period("D"), truth[::-1]),
        (frame.reset_index(drop=True), truth.reset_index(drop=True).iloc[[1, 2, 0]]),
    ):
        result = ou.simulate(ou.envs.Experts(rows, targets), "uniform")
        assert (result[0].forecasts.tolist(), result[0].loss.max()) == ([11, 21, 31], 0)


def test_calendars_stay_features_in_a_regression():
    Path("t.csv").write_text(lines("year,month,store_id,x,y / 2023,11,3,0.5,1 / 2023,12,4,0.1,0"))
    assert ou.envs.Regression("t.csv").names == ["year", "month", "store_id", "x"]
    assert ou.problems.LeastSquares("t.csv").domain.dimension == 4
    Path("t.csv").write_text(lines("x1,x2,label / 0.5,1.5,True / 1.5,0.2,False"))
    assert ou.simulate(ou.envs.Classification("t.csv"), "ogd").horizon == 2


def test_strangers_among_experts_assets_and_arms(caplog):
    load = 6e4 + 5e3 * np.random.default_rng(0).normal(size=(30, 1)) + np.zeros(3)
    frame = pd.DataFrame(load + [0, 900, -400], columns=["y", "gam", "ar"])  # noqa: RUF005
    ou.envs.Experts(frame, target="y")
    ou.envs.Portfolio(frame, prices=True)
    assert not caplog.text
    ou.envs.Experts(frame.assign(celsius=12.5), target="y")
    assert "celsius may not belong" in caplog.text
    ou.envs.Portfolio(frame.assign(trades=[100, 900] * 15), prices=True)
    assert "trades may not belong" in caplog.text
    assert "columns=" in caplog.text
    ou.envs.Table(pd.DataFrame({"arm": [0, 2], "reward": [1, 0], "propensity": 0.5}), rewards=True)
    assert "looks like a log" in caplog.text
    with pytest.raises(ou.InputError, match=r"one stock's fields.*columns="):
        ou.envs.Portfolio(frame.set_axis(["Open", "Close", "Volume"], axis=1), prices=True)
    with pytest.raises(ou.InputError, match="looks like returns"):
        ou.envs.Portfolio([[0.01, 0.002], [0.003, 0.02]])
