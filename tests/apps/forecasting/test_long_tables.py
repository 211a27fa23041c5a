"""Finding the series, the dates and the times of issue in a table of forecasts."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers.long_tables import MODELS, long_table, windows
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import onlineumd as ou
from onlineumd.apps.forecasting.tables.key_finder import Grouping
from onlineumd.apps.forecasting.tables.keys import Keys, Series, TimeLabels
from onlineumd.apps.forecasting.tables.reader import read_panel
from onlineumd.tables.formats import text
from onlineumd.tables.text_column import numbered


def read(table, targets=None, confidences=None, by=None, issued=None, **reading):
    if isinstance(table, str):
        Path("t.csv").write_text(table.replace(" / ", "\n"))
        table = "t.csv"
    return read_panel(table, targets, "y", confidences, reading, Grouping.checked(by, issued))


def rows(header, lines):
    return " / ".join(
        [header, *(f"{line},{7 * k % 11}.5,{k}.25,{k + 1}" for k, line in enumerate(lines))]
    )


DAYS = [f"2024-01-0{day}" for day in range(1, 5)]


@pytest.mark.parametrize(
    ("header", "lines", "columns", "names"),
    [
        (
            "location,date",
            [f"{c},{d}" for c in ("01", "48") for d in DAYS],
            ["location"],
            ["01", "48"],
        ),
        ("date,store", [f"{d},{c}" for d in DAYS for c in (10, 9)], ["store"], ["9", "10"]),
        (
            "country,date",
            [f"{c},{d}" for c in ("NA", "DE") for d in DAYS],
            ["country"],
            ["DE", "NA"],
        ),
        ("unique_id,ds", [f"{c},{t}" for c in "ab" for t in (1, 2, 3)], ["unique_id"], ["a", "b"]),
        (
            "unique_id,ds",
            [f"{'ab'[k // 2]},{d}" for k, d in enumerate(DAYS)],
            ["unique_id"],
            ["a", "b"],
        ),
        ("shop,week", [f"{c},{t}" for c in "ab" for t in (1, 2, 3)], ["shop"], ["a", "b"]),
        (
            "city,year,month",
            [f"{c},{m}" for c in "ab" for m in ("2023,12", "2024,1")],
            ["city"],
            ["a", "b"],
        ),
        (
            "city,dept,date",
            [f"{c},{k},{d}" for c in "ab" for k in (1, 2) for d in DAYS],
            ["city", "dept"],
            ["a 1", "a 2", "b 1", "b 2"],
        ),
        (
            "ref,north,city,date",
            [f"x{c}{d[-1]},{'no' if c < 'c' else 'yes'},{c},{d}" for c in "abc" for d in DAYS],
            ["city"],
            ["a", "b", "c"],
        ),
        ("unique_id", ["a", "a", "b", "b"], ["unique_id"], ["a", "b"]),
    ],
)
@pytest.mark.parametrize("reading", [{}, {"columns": ["a", "b"]}])
def test_series_are_found_and_said(caplog, header, lines, columns, names, reading):
    panel = read(rows(f"{header},a,b,y", lines), **reading)
    assert (panel.keys.series.columns, panel.keys.series.names) == (columns, names)
    assert panel.names == ["a", "b"]
    assert f"holds {len(names)} series, told apart by {' and '.join(columns)}" in caplog.text
    for row in range(len(panel)):
        assert panel.targets[row] == panel.lines[row] - 1
        assert set(panel.keys.series.keys[panel.keys.series.codes[row]]) <= set(
            lines[panel.lines[row] - 2].split(",")
        )
    assert not (np.diff(panel.keys.dates.times) < 0).any()


HOURS = [f"2024-10-27 {hour:02}:00" for hour in (0, 1, 2, *range(2, 24))]


@pytest.mark.parametrize(
    ("header", "lines"),
    [
        (
            "time,zone",
            [f"{hour},{'summer' if k < 3 else 'winter'}" for k, hour in enumerate(HOURS)],
        ),
        ("date,match", [f"{day},m{day[-1]}{k}" for day in DAYS for k in (1, 2)]),
        ("date,count", [f"{day},{int(day[-1]) * 5 + k}" for day in DAYS for k in (1, 2)]),
        ("unique_id,date", [f"r{day[-1]},{day}" for day in DAYS]),
        ("date,as_of", [f"{day},2025-01-01" for day in DAYS]),
        ("date,origin", [f"{day},Oslo" for day in DAYS]),
    ],
)
def test_what_is_no_series_and_no_time_of_issue(header, lines):
    assert not read(rows(f"{header},a,b,y", lines)).keys.are_grouped


@pytest.mark.parametrize(
    ("header", "lines", "days_ahead"),
    [
        ("cutoff,ds", ["2024-01-01,2024-01-02", "2024-01-02,2024-01-03"], 1),
        ("forecast_date,target_end_date", ["2024-01-01,2024-01-08", "2024-01-08,2024-01-15"], 7),
        ("ds,cutoff", ["13/02/2024,11/02/2024", "14/02/2024,12/02/2024"], 2),
        ("ds,cutoff", ["02/13/2024,02/11/2024", "02/14/2024,02/12/2024"], 2),
        ("ds,issued", ["20240102,20240101", "20240103,20240102"], 1),
        ("ds,cutoff", ["1500,1499", "1501,1500"], None),
    ],
)
def test_the_time_of_issue_is_read_as_the_dates_are(header, lines, days_ahead):
    keys = read(rows(f"{header},a,b,y", lines)).keys
    if days_ahead:
        assert_allclose(keys.dates.times - keys.issues.times, days_ahead * 86400e6)
    assert (keys.issues.times < keys.dates.times).all()
    assert keys.issues.times[1] == keys.dates.times[0] or days_ahead == 2


def test_other_names_are_hinted_at_and_can_be_given(caplog):
    table = rows(
        "day,stand,h,a,b,y",
        ["2024-01-03,2024-01-01,2", "2024-01-04,2024-01-01,3", "2024-01-05,2024-01-04,1"],
    )
    assert read(table).keys.issues is None
    assert "if stand is when each forecast was made" in caplog.text
    assert read(table, issued="stand").names == ["a", "b"]
    assert not read(long_table(), by=False).keys.are_grouped


@pytest.mark.parametrize(
    ("header", "lines", "message"),
    [
        (
            "unique_id,ds",
            ["a,2024-01-01", ",2024-01-01", "a,2024-01-02", "a,2024-01-03"],
            "line 3: the unique_id is missing",
        ),
        ("unique_id,ds", ["a,2024-01-01", "a,2024-01-02", "a,2024-13-45"], "line 4: cannot read"),
        (
            "ds,cutoff",
            ["2024-01-02,2024-01-01", "2024-01-03,2024-01-02", "2024-01-04,"],
            "line 4: cannot read the cutoff",
        ),
        ("shop,week", [f"{c},{week}" for c in "ab" for week in (51, 52, 1)], "Add the year"),
    ],
)
def test_a_row_that_cannot_be_placed_is_refused(header, lines, message):
    with pytest.raises(ou.InputError, match=message):
        read(rows(f"{header},a,b,y", lines))


def test_oddities_are_said(caplog):
    frame = windows(1)
    read(pd.concat([frame, frame[:1]]).assign(cutoff=lambda f: f["cutoff"] + pd.Timedelta(days=1)))
    assert "s0 2024-01-03 comes twice" in caplog.text
    assert "9 rows like this are for a date that had come" in caplog.text


def same(one, other):
    assert one.names == other.names
    assert_allclose(
        np.column_stack([one.forecasts, one.targets]),
        np.column_stack([other.forecasts, other.targets]),
    )
    assert [one.keys.name(row) for row in range(len(one))] == [
        other.keys.name(row) for row in range(len(one))
    ]


@pytest.mark.parametrize("by", [None, "unique_id"])
def test_a_row_for_each_expert(by):
    frame = windows()
    melted = frame.melt(["unique_id", "ds", "cutoff", "y"], var_name="model")
    same(read(melted, by=by), read(frame))
    one_model = frame.rename(columns={"unique_id": "town"}).drop(columns=MODELS[1:])
    assert read(one_model).keys.series.names == ["s0", "s1"]


def test_targets_and_confidences_are_joined_by_series_and_date():
    frame = windows()
    actuals = frame[["ds", "y", "unique_id"]].drop_duplicates()[::-1]
    trust = frame.drop(columns="y").assign(ets=frame["y"] / 200, arima=1, theta=1)[::-1]
    panel = read(frame.drop(columns="y"), actuals, trust)
    same(panel, read(frame))
    assert_allclose(panel.confidences[:, 0], panel.targets / 200)
    same(read(frame.drop(columns="y"), frame[["y"]]), panel)
    assert np.isnan(read(frame.drop(columns="y"), actuals[1:]).targets).sum() == 1
    for wrong, message in (
        (pd.concat([actuals, actuals[:1].assign(y=0)]), "an earlier row for it differs"),
        (actuals.assign(unique_id=actuals["unique_id"] + "x"), "has no row for s0"),
        (actuals.drop(columns="unique_id"), "no series and dates to join them by"),
    ):
        with pytest.raises(ou.InputError, match=message):
            read(frame.drop(columns="y"), wrong)


def test_a_large_file_is_read_as_a_small_one(monkeypatch):
    long_table().replace({"s0": " 01", "s1": "02 ", "s2": "03"}).to_csv("big.csv", index=False)
    expected = read(Path("big.csv"))
    monkeypatch.setattr(text, "_LARGE", 0)
    monkeypatch.setattr(text.Grid, "read", None)
    same(read(Path("big.csv")), expected)
    assert expected.keys.series.names == ["01", "02", "03"]


def test_the_ends_of_intervals_are_no_experts(caplog):
    ends = ["ETS-lo-90", "ETS-hi-97.5", "yhat_lower", "Lo 80", "Hi.95", "upper_95"]
    frame = pd.DataFrame(
        np.arange(20.5, 40).reshape(2, 10), columns=[*ends, "ETS", "low", "flower", "y"]
    )
    assert read(frame).names == ["ETS", "low", "flower"]
    assert "skipped ETS-lo-90, ETS-hi-97.5" in caplog.text
    assert read(frame, columns=ends[:2]).names == ends[:2]


@given(
    known=st.lists(st.tuples(*[st.integers(0, 2)] * 2), min_size=1),
    wanted=st.lists(st.tuples(*[st.integers(0, 3)] * 2), min_size=1),
)
def test_finding_rows_by_their_keys(known, wanted):
    def keys(pairs):
        owners, days = zip(*pairs, strict=True)
        dates = TimeLabels(None, np.array(list(map(str, days)), object), np.array(days, float))
        return Keys(dates, Series.of(["id"], [numbered(list(map(str, owners)))]))

    places = [[k for k, each in enumerate(known) if each == pair] + [-1] * 99 for pair in wanted]
    assert keys(known).find(keys(wanted), once=False).tolist() == [each[0] for each in places]
    in_turn = [each[wanted[:k].count(wanted[k])] for k, each in enumerate(places)]
    assert keys(known).find(keys(wanted)).tolist() == in_turn


@pytest.mark.parametrize(("one", "other"), [("Köln", "koln."), ("07", "7.0"), ("7", "70")])
def test_names_that_are_nearly_the_same_are_said(caplog, one, other):
    read(long_table(2).replace({"s0": one, "s1": other}))
    assert ("for two series" in caplog.text) == (other != "70")
