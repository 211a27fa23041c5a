"""Combining forecasts: the algorithms, the command, the daily job and `Forecaster`."""

import copy
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import onlineumd as ou

AGENTS = ["boa", "mlpol", "fixed_share"]


def panel(rows=60, seed=0, blank=0.3):
    rng = np.random.default_rng(seed)
    target = 100 + rng.normal(size=rows).cumsum()
    table = target[:, None] + rng.normal([0, 1, -2, 0.5], [1, 0.5, 1, 3], (rows, 4))
    table[rng.random(table.shape) < blank] = np.nan
    days = pd.date_range("2024-01-01", periods=rows, name="day")
    return pd.DataFrame(table, days, ["gam", "ar", "nn", "old"]).assign(load=target)


def made(frame, agents=AGENTS, **options):
    result = ou.simulate(ou.envs.Experts(frame, target="load"), agents, **options)
    assert result.violations == 0
    return np.array([agent.forecasts for agent in result.agents])


def plain_mlpol(forecasts, targets):
    regrets, squares, largest, out = np.zeros(4), np.zeros(4), 0.0, []
    for row, target in zip(forecasts, targets, strict=True):
        awake, row = ~np.isnan(row), np.nan_to_num(row)
        weights = awake * regrets.clip(0) / (squares + largest + (largest == 0))
        weights = weights if weights.any() else awake
        out.append(weights @ row / weights.sum() if awake.any() else np.nan)
        if awake.any():
            r = awake * 2 * (out[-1] - target) * (out[-1] - row)
            regrets, squares, largest = regrets + r, squares + r**2, max(largest, max(r**2))
    return out


@given(seed=st.integers(0, 999), blank=st.sampled_from([0, 0.3, 0.7]))
def test_mlpol_is_the_plain_loop(seed, blank):
    frame = panel(40, seed, blank).dropna(thresh=2)
    if frame.notna().any().all():
        expected = plain_mlpol(frame.to_numpy()[:, :4], frame["load"])
        assert_allclose(made(frame, "mlpol")[0], expected, rtol=1e-9)


@given(
    seed=st.integers(0, 999),
    order=st.permutations(["gam", "ar", "nn", "old", "load"]),
    unit=st.sampled_from([2.0**-30, 1, 2.0**40]),
    late=st.sampled_from([{}, {"batch": 4}, {"delay": 3}]),
)
def test_neither_order_nor_units_matter(seed, order, unit, late):
    frame = panel(seed=seed)
    assert_allclose(made(frame[order] * unit, **late) / unit, made(frame, **late), rtol=1e-7)


@pytest.mark.parametrize(
    ("delay", "batch", "same"), [(0, 1, 31), (3, 1, 34), (0, 24, 48), (2, 8, 34)]
)
def test_a_target_is_unused_until_it_is_known(delay, batch, same):
    frame, agents = panel(blank=0), [*AGENTS, "hedge", "ogd", "eg", "ridge", "ader"]
    changed = frame.assign(load=frame["load"] + 9 * (np.arange(60) >= 30))
    one, other = (made(each, agents, delay=delay, batch=batch) for each in (frame, changed))
    assert (one[:, :same] == other[:, :same]).all()
    assert (one[:, same:] != other[:, same:]).any(axis=1).all()


@pytest.mark.parametrize("agent", ["hedge", "ogd(rule=da)", "adahedge", "combine([boa, hedge])"])
def test_any_agent_lets_experts_sleep(agent):
    frame = panel().dropna(thresh=2)
    result = ou.simulate(ou.envs.Experts(frame, target="load"), agent)
    table, mine = frame.to_numpy()[:, :4], result[0]
    assert (mine.weights[: len(table)][np.isnan(table)] == 0).all()
    own = (mine.forecasts - frame["load"]).to_numpy()[:, None] ** 2
    regrets = np.nansum(own - (table - frame[["load"]].to_numpy()) ** 2, axis=0)
    assert_allclose(mine.expert_regret[0], regrets)
    assert (mine.regret_kind, result.violations) == ("per_expert", 0)


def test_worked_values():
    losses = np.array([[0, 1]] * 6 + [[1, 0]] * 4 + [[0.25, 0.5]] * 2, float)
    mlpol, boa = ou.simulate(losses, ["mlpol", "boa"]).agents
    found = [curve[0, -1] for each in (mlpol, boa) for curve in (each.regret, each.bound)]
    assert_allclose(found, [0.5, 2.02754318, 0.80232538, 1.25821983], atol=1e-8)
    assert_allclose(boa.next_action[0], [0.9643463, 0.0356537], atol=1e-7)


def test_rows_that_teach_nothing_and_the_percentage_loss(cli, caplog):
    Path("f.csv").write_text("day,a,b,y\nMon,1,3,1\nTue,,,5\nWed,2,6,\nThu,4,8,5\nFri,NA,7,\n")
    found = cli(
        "forecast", "f.csv", "--target", "y", "--loss", "mape", "--agent", "mlpol", "--json"
    )
    (agent,) = found.json["agents"]
    assert (agent["mape"], agent["forecasts"]) == (pytest.approx((1 + 0.2) / 2), [7])
    assert found.json["pending"] == ["Fri"]
    assert "line 3: has no forecast at all" in caplog.text
    assert "line 4: has no target" in caplog.text


@pytest.mark.parametrize(
    ("file", "flags", "mean", "mlpol", "boa"),
    [
        ("opera_regional.csv", [], 1773.582, 1056.946, 1157.479),
        ("spf_unemployment.csv", [], 0.1743303, 0.1573727, 0.1618461),
        ("flusight_us.csv", [], 2011.392, 2008.304, 2008.142),
        ("epf_np.csv.gz", ["--batch", 24], 3.261605, 3.253529, 3.246594),
    ],
)
def test_public_panels(cli, data, file, flags, mean, mlpol, boa):
    found = cli("forecast", data / "forecasts" / file, "--target", "target", *flags, "--json").json
    errors = [each["rmse"] for each in (found["benchmarks"][0], *found["agents"][:2])]
    assert_allclose(errors, [mean, boa, mlpol], rtol=5e-7)
    assert [(a["certified"], a["violations"]) for a in found["agents"]] == [(True, 0)] * 3


def test_electricity_as_opera_has_it(cli, data):
    table, targets = data / "electricity/experts.csv", data / "electricity/targets.csv"

    def errors(*words):
        return [a["rmse"] for a in cli("forecast", *words, "--json").json["agents"]][:2]

    frame, (t, k) = pd.read_csv(table), np.ogrid[:112, :3]
    frame.mask((t + k) % 5 == 0).to_csv("gaps.csv", index=False)
    pd.DataFrame(((t + 2 * k) % 4 + 1) / 4, columns=frame.columns).to_csv("c.csv", index=False)
    others = "--agent", "fixed_share(step=1e-7, share=0.01)", "--agent", "ridge(1e8)"
    for words, expected in (
        ((table, targets), (1500.625517, 1457.476154)),
        (("gaps.csv", targets), (1555.813405, 1608.632695)),
        ((table, targets, "--confidences", "c.csv"), (1485.042117, 1441.717570)),
        ((table, targets, "--batch", 4), (1469.605072, 1485.276948)),
        ((table, targets, *others), (1414.353027, 1449.825510)),
    ):
        assert_allclose(errors(*words), expected, rtol=1e-9)


def test_the_front_door(cli):
    frame = panel(blank=0)
    frame.iloc[-2:, -1] = np.nan
    frame.to_csv("load.csv")
    out = cli("forecast", "load.csv", "--target", "load").out
    for text in ("median of the experts", "best expert: ", "best fixed mix", "2024-02-29"):
        assert text in out
    assert {"forecasts.png", "errors.png", "weights.png", "forecasts.csv"} <= set(os.listdir())
    assert "--target" in cli("forecast", "load.csv", status=2).err
    assert "onlineumd forecast" in cli("simulate", "--env", "experts('load.csv', target=load)").out


def daily(cli, frame, *flags, **status):
    frame.to_csv("today.csv")
    words = "forecast", "today.csv", "--target", "load", "--state", "s.json", "--json"
    return cli(*words, *flags, **status)


@pytest.mark.parametrize("flags", [[], ["--batch", 4, "--delay", 1]])
def test_a_daily_job_ends_where_one_run_does(cli, flags, caplog):
    frame = panel()
    frame.iloc[:25, 2] = frame.iloc[45:, 3] = frame.iloc[-1, -1] = np.nan
    frame.iloc[-1, 0] = 99
    for start, stop in ((0, 20), (19, 21), (10, 46), (45, 46), (45, 60)):
        today = frame[start:stop].iloc[:, ::-1].copy()
        today.iloc[-1, 0] = np.nan
        today = today.dropna(axis=1, how="all").assign(load=today["load"])
        last = daily(cli, today, *flags, "--out", "today")
    assert "nn joined" in caplog.text
    frame.to_csv("all.csv")
    whole = cli("forecast", "all.csv", "--target", "load", *flags, "--json").json
    for one, other in zip(last.json["agents"], whole["agents"], strict=True):
        assert_allclose([one["rmse"], *one["forecasts"]], [other["rmse"], *other["forecasts"]])
    before = Path("s.json").read_bytes()
    assert daily(cli, today).json == last.json
    assert Path("s.json").read_bytes() == before
    assert "revised" not in caplog.text


def test_a_daily_job_guards_its_state(cli, caplog):
    frame = panel(blank=0)
    first, before = daily(cli, frame).json, Path("s.json").read_bytes()
    frame.iloc[7, -1] += 5
    assert daily(cli, frame).json == first
    assert "revised, the first at 2024-01-08" in caplog.text
    assert "--loss squared" in daily(cli, frame, "--loss", "absolute", status=2).err
    assert "other agents" in daily(cli, frame, "--agent", "boa", status=2).err
    assert (
        "not a number"
        in daily(cli, frame.astype(object).replace({frame.iloc[9, 0]: "x?"}), status=2).err
    )
    assert Path("s.json").read_bytes() == before
    Path("s.json").write_bytes(before[:200])
    assert "s.json is damaged" in daily(cli, frame, status=2).err


def test_two_jobs_at_once(cli):
    frame = panel(blank=0)
    daily(cli, frame[:20])
    words = [sys.executable, "-m", "onlineumd", "forecast", "--target", "load", "--state", "s.json"]
    frame[:40].to_csv("a.csv"), frame.to_csv("b.csv")
    jobs = [
        subprocess.Popen([*words, name], stdout=subprocess.DEVNULL) for name in ("a.csv", "b.csv")
    ]
    assert [job.wait() for job in jobs] == [0, 0]
    assert ou.Forecaster.load("s.json").summary()["rounds"] == 60


@pytest.mark.parametrize("agent", AGENTS)
def test_forecaster_is_the_same_loop(agent):
    frame, forecaster, found = panel(), ou.Forecaster(agent), []
    for t, (_, row) in enumerate(frame.iterrows()):
        shown = row.drop("load")[::-1]
        found.append(forecaster.predict(shown if t % 2 else shown.dropna().to_dict() or shown))
        if t % 17 == 0:
            forecaster.save("f.json")
            forecaster = ou.Forecaster.load("f.json") if t else copy.deepcopy(forecaster)
        forecaster.update(row["load"])
    assert_allclose(found, made(frame, agent)[0], rtol=1e-10)


def test_forecaster_takes_frames_as_batches_and_shares_the_job_s_state(cli):
    frame, forecaster, found = panel(blank=0), ou.Forecaster(), []
    for start in range(0, 56, 4):
        part = frame[start : start + 4]
        found.append(forecaster.predict(part.drop(columns="load")))
        forecaster.update(part["load"][::-1])
    expected = made(frame, "boa", batch=4)[0]
    assert_allclose(pd.concat(found), expected[:56], rtol=1e-10)
    forecaster.save("s.json")
    job = daily(cli, frame[56:].assign(load=np.nan)).json
    assert_allclose(job["agents"][0]["forecasts"], expected[56:], rtol=1e-10)
    with pytest.raises(ou.InputError, match="call predict first"):
        forecaster.update(3)


def test_a_stored_state_opens(root):
    shutil.copy(root / "tests/samples/format-1/forecaster.json", "s.json")
    forecaster = ou.Forecaster.load("s.json")
    assert json.loads(Path("s.json").read_text())["format"] == 1
    assert_allclose(
        forecaster.summary()["rmse"],
        np.nanmean((made(panel(12), "boa")[0] - panel(12)["load"]) ** 2) ** 0.5,
    )


def test_live_respects_a_series_labels():
    one, other = (ou.Live("hedge(step=1)", ou.Simplex(2)) for _ in range(2))
    for live, order in ((one, ["a", "b"]), (other, ["b", "a"])):
        live.update(pd.Series({"a": 0.0, "b": 1.0}))
        live.update(pd.Series({"a": 0.0, "b": 1.0})[order])
    assert_allclose(one.act().point, other.act().point)
    with pytest.raises(ou.InputError, match="c"):
        one.update(pd.Series({"a": 0.0, "c": 1.0}))
