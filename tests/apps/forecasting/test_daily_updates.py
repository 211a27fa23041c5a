"""The daily job and `Forecaster`, against one run over the whole history."""

import copy
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers.long_tables import MODELS, long_table, plain_mlpol, run, windows, written
from helpers.pins import SAMPLES, assert_within
from numpy.testing import assert_allclose

import onlineumd as ou

KEYS = ["unique_id", "ds"]


def outcome(summary):
    return {key: summary[key] for key in ("agents", "series", "pending", "benchmarks")}


@pytest.mark.parametrize("more", [[], ["--pool"], ["--batch", 2, "--delay", 1]])
def test_thirty_mornings_end_where_one_run_does(cli, caplog, more):
    frame, words = long_table(3, 31, blank=0.1), ["--interval", 90, *more]
    day = (frame["ds"] - frame["ds"].min()).dt.days
    frame.loc[day < 12, "theta"] = np.nan
    frame, since = frame[(frame["unique_id"] != "s2") | (day >= 8)], 0
    for today in range(1, 31):
        if today == 5:
            continue
        table = frame[day.between(15 if today == 20 else since, today)[frame.index]].copy()
        table.loc[day == today, "y"] = np.nan
        if today == 16:
            table.loc[15, "y"] *= 10
        table = table.drop(columns=["theta"] * (today < 12))[::-1]
        last = run(cli, table, "--state", "s.json", *words, *["--revise"] * (today == 20))
        since = today
    for said in ("the series s2 joined", "theta joined", "the first at s0 2024-01-16"):
        assert said in caplog.text
    whole = run(cli, frame.assign(y=frame["y"].mask(day == 30)), *words)
    assert_within(outcome(whole.json), last.json)
    before = Path("s.json").read_bytes()
    assert run(cli, table, "--state", "s.json").json == last.json
    assert Path("s.json").read_bytes() == before


def test_each_morning_s_window_gets_its_targets_from_later_rows(cli):
    frame = windows(2, 8, 1, 3)
    actuals, published = frame.drop_duplicates(KEYS)[[*KEYS, "y"]], []
    for cutoff, rows in frame.groupby("cutoff"):
        table = pd.concat([rows.assign(y=np.nan), actuals[actuals["ds"] == cutoff]])
        if cutoff == frame["cutoff"].min():
            assert "missing" in run(cli, table, "--state", "s.json", status=2).err
            continue
        if not Path("s.json").exists():
            table = pd.concat([frame[frame["cutoff"] < cutoff].assign(y=np.nan), table])
        published.append(written(cli, table, "--state", "s.json").dropna(subset="mlpol"))
    found = frame[[*KEYS, "cutoff"]].astype(str).merge(pd.concat(published))
    assert_allclose(found["mlpol"], plain_mlpol(frame))


def test_only_revise_changes_what_was_learnt(cli, caplog):
    frame = long_table(1).drop(columns="unique_id")
    wrong = frame.drop(index=2).copy()
    wrong.loc[5, "y"], wrong.loc[7, "ets"], wrong.loc[9, "theta"] = 1050, 0, 7
    frame.loc[9, "theta"] = np.nan
    first = run(cli, wrong, "--state", "s.json").json
    assert run(cli, frame, "--state", "s.json").json == first
    assert "3 past rows have been revised, the first at 2024-01-06" in caplog.text
    assert "left out 1 rows, from 2024-01-03" in caplog.text
    assert_within(
        run(cli, frame).json["agents"],
        run(cli, frame, "--state", "s.json", "--revise").json["agents"],
    )
    after = run(cli, frame.assign(y=np.nan), "--state", "s.json", "--revise").json
    assert after["horizon"] == 14  # A blank takes no target back.


def test_a_state_keeps_its_terms(cli):
    frame = long_table().assign(region="north")
    run(cli, frame, "--state", "s.json", "--interval", 80)
    assert run(cli, frame, "--state", "s.json", "--by", "UNIQUE_ID").json["agents"][0]["intervals"]
    assert "without --pool" in run(cli, frame, "--state", "s.json", "--pool", status=2).err
    assert "--by unique_id" in run(cli, frame, "--state", "s.json", "--by", "region", status=2).err
    run(cli, frame[:14].drop(columns="unique_id"), "--state", "one.json")
    assert "does not say which" in run(cli, frame, "--state", "one.json", status=2).err


@pytest.mark.parametrize("counted", [False, True])
def test_a_state_without_names_or_cutoffs_takes_them_on(cli, counted):
    frame = windows(1, 6, 2, 2)
    if counted:
        frame = frame.assign(ds=frame["ds"].dt.day, cutoff=frame["cutoff"].dt.day)
    run(cli, frame[:8].drop(columns=["unique_id", "cutoff"]), "--state", "s.json")
    found = run(cli, frame, "--state", "s.json").json
    assert_within(run(cli, frame).json["agents"], found["agents"])


def test_a_stored_state_and_folder_of_series_open():
    shutil.copytree(SAMPLES / "series", "stored")
    frame = windows(2, 4, 1, 2)
    errors = plain_mlpol(frame) - frame["y"]
    for found in (
        ou.Forecaster.load("stored/state.json").summary(),
        ou.load("stored").summary()["agents"][0],
    ):
        assert found["rmse"] == pytest.approx((errors**2).mean() ** 0.5)


SHAPES = {
    "index": lambda rows: rows.set_index(KEYS),
    "unnamed index": lambda rows: rows.set_index(KEYS).rename_axis([None, None]),
    "columns": lambda rows: rows,
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("pool", [False, True])
def test_forecaster_takes_long_frames(shape, pool):
    frame = long_table(3, 9, blank=0.2).drop(index=[9, 18, 19]).sample(frac=1, random_state=1)
    forecaster, made = ou.Forecaster("mlpol", pool=pool), pd.Series(np.nan, frame.index)
    for day, rows in frame.groupby("ds"):
        shown = SHAPES[shape](rows)
        found = forecaster.predict(shown.drop(columns="y"))
        assert found.index.equals(shown.index)
        made[rows.index] = found.to_numpy()
        if day.day == 4:
            forecaster = copy.deepcopy(forecaster)
        if day.day == 6 and shape == "index":
            forecaster.save("f.json")
            forecaster = ou.Forecaster.load("f.json")
        forecaster.update(list(shown["y"]) if day.day == 5 else shown["y"][::-1])
    assert_allclose(made, plain_mlpol(frame, pool))
    summary, errors = forecaster.summary(), ((made - frame["y"]) ** 2).groupby(frame["unique_id"])
    assert_allclose([each["rmse"] for each in summary["series"]], errors.mean() ** 0.5)
    assert (summary["rounds"], summary["waiting"], summary["certificate"]) == (24, 0, "held")
    weights = forecaster.weights if pool else forecaster.weights["s1"]
    tomorrow = frame[frame["unique_id"] == "s1"][:1].assign(
        ds=pd.Timestamp("2024-01-10"), ets=1, arima=0, theta=0
    )
    assert weights["ets"] == pytest.approx(forecaster.predict(SHAPES[shape](tomorrow)).item())


def test_forecaster_follows_cutoffs_and_shares_the_job_s_state(cli):
    frame, forecaster, made = windows(), ou.Forecaster("mlpol"), []
    actuals = frame.drop_duplicates(KEYS)[[*KEYS, "y"]]
    for cutoff, rows in frame.groupby("cutoff"):
        made.append(forecaster.predict(rows))  # With its targets, which are no expert.
        forecaster.update(actuals[actuals["ds"] == cutoff + pd.Timedelta(days=1)])
    assert_allclose(pd.concat(made), plain_mlpol(frame))
    forecaster.save("s.json")
    job = run(cli, rows.assign(y=np.nan), "--state", "s.json", "--interval", 90).json["agents"][0]
    bands = forecaster.intervals()
    assert bands.index.names == [*KEYS, "cutoff"]
    expected = job["forecasts"], job["intervals"][0]["low"], job["intervals"][0]["high"]
    assert_allclose(bands[["forecast", "lo-90", "hi-90"]].T, expected)


def test_a_series_rows_in_one_update_form_a_batch(cli):
    frame, forecaster, made = long_table(2, 12).set_index(KEYS), ou.Forecaster(), []
    for _, rows in frame.groupby(np.tile(np.arange(12) // 4, 2)):
        made.append(forecaster.predict(rows[MODELS]))
        forecaster.update(rows["y"])
    expected = written(cli, frame.reset_index(), "--batch", 4)
    assert_allclose(pd.concat(made).sort_index(), expected["boa"])
    rmse = ((expected["boa"] - expected["target"]) ** 2).mean() ** 0.5
    assert forecaster.summary()["rmse"] == pytest.approx(rmse)


@pytest.mark.parametrize("index", [KEYS, ["ds"]])
def test_forecaster_revises_only_when_asked(index):
    frame = long_table(1, 6).set_index(index)
    right, mended = ou.Forecaster(), ou.Forecaster()
    for t in range(6):
        for forecaster in (right, mended):
            forecaster.predict(frame[MODELS][t : t + 1])
        right.update(frame["y"][t : t + 1])
        mended.update(frame["y"][t : t + 1] * (10 if t == 2 else 1))
    with pytest.raises(ou.InputError, match="2024-01-03"):
        mended.update(frame["y"][2:3])
    assert mended.weights != right.weights
    mended.update(frame["y"][2:3], revise=True)
    assert mended.summary() == right.summary()


def test_one_series_intervals_are_the_command_s(cli):
    frame, forecaster = long_table(1).drop(columns="unique_id"), ou.Forecaster(delay=1)
    expected = written(cli, frame, "--delay", 1, "--interval", 80)
    for t, (_, row) in enumerate(frame.set_index("ds").iterrows()):
        forecaster.predict(row[MODELS])
        assert_allclose(
            forecaster.intervals(80).iloc[0],
            expected.loc[t, ["boa", "boa-lo-80", "boa-hi-80"]].astype(float),
        )
        forecaster.update(row["y"])


def test_a_refused_call_changes_nothing():
    frame, forecaster = long_table(2, 3).set_index(KEYS), ou.Forecaster("ridge")
    forecaster.predict(frame[MODELS])
    before = forecaster.summary()
    for call, message in (
        (lambda: forecaster.predict(frame[MODELS].mask(np.eye(6, 3, dtype=bool))), "no blanks"),
        (lambda: forecaster.update(frame["y"].rename({"s1": "s9"})), "no forecast for s9"),
        (lambda: forecaster.update(frame["y"]["s0"]), "must name their series"),
        (lambda: forecaster.update([1, 2]), "had 6 rows"),
        (lambda: forecaster.predict({"ets": 1}), "unique_id"),
    ):
        with pytest.raises(ou.InputError, match=message):
            call()
        assert forecaster.summary() == before
