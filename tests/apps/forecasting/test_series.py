"""The command on several series, and on forecasts with a time of issue."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers.long_tables import MODELS, long_table, plain_mlpol, run, windows, written
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import onlineumd as ou
from onlineumd.apps.forecasting.driver import all_tracks

AGENTS = ["boa", "mlpol", "fixed_share"]
few = settings(max_examples=10)


def flags(agents):
    return [word for agent in agents for word in ("--agent", agent)]


@pytest.mark.parametrize(
    ("agents", "blank", "late"),
    [
        ([*AGENTS, "hedge(hint=last)", "ogd(tuned)", "ader"], 0.2, {}),
        ([*AGENTS, "ridge"], 0, {"batch": 3, "delay": 1}),
    ],
)
def test_each_series_gets_the_numbers_of_a_run_on_it_alone(cli, agents, blank, late):
    frame = long_table(7, blank=blank, ragged=True).sample(frac=1, random_state=0)
    words = *flags(agents), *(f"--{key}={value}" for key, value in late.items())
    found, summary = written(cli, frame, *words), run(cli, frame, *words).json
    regrets = bounds = 0
    for entry, (name, part) in zip(summary["series"], frame.groupby("unique_id"), strict=True):
        table = part.sort_values("ds").drop(columns="unique_id")
        alone = ou.simulate(ou.envs.Experts(table, target="y"), agents, **late)
        ours = found[found["unique_id"] == name].sort_values("ds")
        for agent, scores, expected in zip(
            alone.agents, entry["agents"], alone.summary()["agents"], strict=True
        ):
            assert_allclose(ours[agent.name], agent.forecasts, rtol=1e-9)
            assert scores["rmse"] == pytest.approx(expected["rmse"])
        errors = table[MODELS].sub(table["y"], axis=0) ** 2
        regrets += (
            (-errors.sub((alone[0].forecasts - table["y"]) ** 2, axis=0))
            .dropna(axis=1, how="all")
            .sum()
            .max()
        )
        bounds += alone[0].bound[0, -1]
        assert (entry["labels"], entry["rows"]) == ({"unique_id": name}, table["y"].count())
        mean = ((table[MODELS].mean(axis=1) - table["y"]) ** 2).mean() ** 0.5
        assert entry["benchmarks"][0]["rmse"] == pytest.approx(mean)
    boa = summary["agents"][0]
    assert_allclose([boa["regret"], boa["bound"]], [regrets, bounds])
    assert boa["rmse"] == pytest.approx(((found["boa"] - found["target"]) ** 2).mean() ** 0.5)
    assert [agent["certificate"] for agent in summary["agents"][:3]] == ["held"] * 3


def test_lanes_and_threads_change_no_bit(cli, monkeypatch):
    frame = long_table(21, blank=0.1, ragged=True)
    expected = written(cli, frame, "--agent", "boa", "--agent", "mlpol")
    monkeypatch.setattr(all_tracks, "_MANY_TRACKS", 2)
    monkeypatch.setattr(all_tracks, "_WORTH_THREADS", 0)
    found = written(cli, frame, "--agent", "boa", "--agent", "mlpol")
    pd.testing.assert_frame_equal(found, expected, check_exact=True)


@few
@given(
    seed=st.integers(0, 99), step=st.integers(1, 4), length=st.integers(1, 5), pool=st.booleans()
)
def test_windows_are_the_plain_loop(cli, seed, step, length, pool):
    frame = windows(1 + seed % 3, 7, step, length, seed).sample(frac=0.9, random_state=seed)
    found = written(cli, frame, *["--pool"] * pool)
    assert_allclose(found["mlpol"], plain_mlpol(frame, pool), rtol=1e-9)


@few
@given(seed=st.integers(0, 99))
def test_a_pool_makes_one_update_for_each_date(cli, seed):
    frame = long_table(4, seed=seed, blank=0.2, ragged=True).sample(frac=1, random_state=seed)
    assert_allclose(written(cli, frame, "--pool")["mlpol"], plain_mlpol(frame, True), rtol=1e-9)


@pytest.mark.parametrize(
    ("series", "more", "known_days"),
    [(1, [], 0), (3, [], 0), (3, ["--pool"], 0), (1, ["--delay", 2], 2), (3, ["--delay", 2], 2)],
)
def test_the_future_does_not_change_the_past(cli, series, more, known_days):
    frame, day = windows(series, 12, 1, 4), pd.Timestamp("2024-01-08")
    words = *flags([*AGENTS, "ridge"]), "--interval", 80, *more
    before = written(cli, frame, *words).drop(columns="target")
    changed = frame.assign(y=frame["y"] + 9 * (frame["ds"] >= day))
    after = written(cli, changed, *words).drop(columns="target")
    past = (frame["cutoff"] < day + pd.Timedelta(days=known_days)).to_numpy()
    pd.testing.assert_frame_equal(before[past], after[past], check_exact=True)
    first_after = (frame["cutoff"] == day + pd.Timedelta(days=known_days)).to_numpy()
    for name in ("boa", "fixed_share", "ridge", "boa-hi-80"):
        assert (before[name] != after[name])[first_after].all()
    sooner = written(cli, frame[past], *words).drop(columns="target")
    pd.testing.assert_frame_equal(before[past], sooner)


def test_windows_that_do_not_overlap_are_batches(cli):
    frame, agents = windows(1, 6, 4, 4), [*AGENTS, "hedge", "ridge"]
    batches = written(
        cli, frame.drop(columns="cutoff"), "--batch", 4, "--interval", 90, *flags(agents)
    )
    for more in ([], ["--batch", 4]):
        found = written(cli, frame, "--interval", 90, *flags(agents), *more)
        pd.testing.assert_frame_equal(found[batches.columns], batches)
    unaware = written(cli, frame, "--issued", "false")
    assert not np.allclose(unaware["boa"], batches["boa"])


def test_a_pool_of_equal_series_counts_its_delay_in_dates(cli):
    frame = long_table(3)
    pooled = written(cli, frame, "--pool", "--delay", 2)
    in_a_row = frame.sort_values(["ds", "unique_id"])[["y", *MODELS]]
    alone = ou.simulate(ou.envs.Experts(in_a_row, target="y"), AGENTS, batch=3, delay=6)
    for agent in alone.agents:
        assert_allclose(pooled[agent.name][in_a_row.index], agent.forecasts)


def test_simulate_pools_the_series_and_respects_their_cutoffs(caplog):
    frame = windows(2).sort_values(["cutoff", "ds", "unique_id"])
    result = ou.simulate(ou.envs.Experts(frame, target="y"), ["mlpol", "exp3"], replicates=2)
    assert_allclose(result[0].forecasts, plain_mlpol(frame, True))
    assert "its series share one set of weights here" in caplog.text
    assert result.violations == 0


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        ("nixtla_sales.csv", [10167.5068, 10580.6363, 11210.2904, 9928.3775]),
        ("flusight_states.csv", [121.5506, 118.3086, 119.0583, 120.9424]),
    ],
)
def test_public_panels(cli, data, file, expected):
    words = "forecast", data / "forecasts" / file, "--target", "y", "--json"
    own, pooled = cli(*words).json, cli(*words, "--pool").json
    found = own["benchmarks"][0], *own["agents"][:2], pooled["agents"][0]
    assert_allclose([each["rmse"] for each in found], expected, rtol=5e-7)


@pytest.mark.parametrize(
    ("file", "batch", "expected"),
    [
        ("opera_regional.csv", 1, [397, 0.901763, 6381.065416]),
        ("spf_unemployment.csv", 1, [173, 0.884393, 0.767062]),
        ("flusight_us.csv", 1, [54, 0.888889, 7774.912137]),
        ("epf_np.csv.gz", 24, [17448, 0.897524, 13.870375]),
    ],
)
def test_public_intervals(cli, data, caplog, file, batch, expected):
    words = "--target", "target", "--agent", "uniform", "--interval", 90, "--batch", batch, "--json"
    (interval,) = cli("forecast", data / "forecasts" / file, *words).json["agents"][0]["intervals"]
    assert_allclose([interval[key] for key in ("rows", "coverage", "score")], expected, rtol=1e-6)
    assert "far from" not in caplog.text
    assert "--issued" not in caplog.text


def test_tomorrow_is_each_series_own(cli, caplog):
    frame = long_table(3).drop(index=[12, 13])
    frame.loc[[11, 27], "y"] = np.nan
    newcomer = pd.DataFrame([{"unique_id": "new", "ds": frame["ds"].max(), "ets": 4, "theta": 6}])
    summary = run(cli, pd.concat([frame, newcomer])).json
    assert summary["pending"] == ["new 2024-01-14", "s0 2024-01-12", "s1 2024-01-14"]
    assert_allclose(summary["agents"][1]["forecasts"], [5, *plain_mlpol(frame)[[11, 27]]])
    assert [each["pending"] for each in summary["series"]][::3] == [["2024-01-14"], []]
    assert summary["series"][0]["agents"][0] == {
        "name": "boa",
        "rmse": None,
        "forecasts": [5],
        "intervals": None,
    }
    assert "teaches nothing" not in caplog.text


def test_the_folder_keeps_the_labels_and_opens_again(cli):
    frame = windows(2).replace({"unique_id": {"s0": "=cmd()"}})
    frame.loc[frame["ds"] > "2024-01-10", "y"] = np.nan
    frame.to_csv("t.csv", index=False)
    words = "forecast", "t.csv", "--target", "y", "--agent", "boa", "--interval", 90, "--out", "out"
    text = cli(*words).out
    for expected in ("2 series", "--pool", "over the long run", "s1 2024-01-11 from 2024-01-09"):
        assert expected in text
    header, first = Path("out/forecasts.csv").read_text().splitlines()[:2]
    assert header == "unique_id,ds,cutoff,target,boa,boa-lo-90,boa-hi-90"
    assert first.startswith("'=cmd(),2024-01-03,2024-01-02,")
    assert list(pd.read_csv("out/weights.csv")) == ["unique_id", "ds", "cutoff", "agent", *MODELS]
    result = ou.load("out")
    assert result.summary() == cli(*words[:-2], "--json").json
    errors = [each["agents"][0]["rmse"] for each in result.summary()["series"]]
    assert_allclose(pd.read_csv("out/series.csv")["rmse of boa"], errors)
    assert "misses of its 90% interval held" in Path("out/report.html").read_text()
    panel = result.plot("forecasts").axes[1]
    last = frame[frame["unique_id"] == "s1"].drop_duplicates("ds", keep="last")
    assert_allclose(panel.lines[0].get_ydata(), last["y"])
    assert (panel.get_title("left"), len(panel.collections)) == ("s1", 1)


def test_a_failed_certificate_names_its_series(cli):
    Path("mine.py").write_text(
        "import numpy as np, onlineumd as ou\n"
        "class Boast(ou.Agent):\n"
        "    def reset(self, domain, horizon, rng): self.seen = 0\n"
        "    def act(self, t): return np.eye(3)[2]\n"
        "    def update(self, t, loss): self.seen += 1; assert self.seen == t\n"
        "    def regret_bound(self, t, comparator): return 1e9 if t < 9 else 0\n"
    )
    found = run(cli, long_table(), "--agent", "mine.py:Boast", status=3)
    assert "It first fails at s0 2024-01-09" in found.err
    assert found.json["agents"][0]["certificate"] == "failed"


def test_a_failed_interval_fails_the_run(cli, monkeypatch):
    monkeypatch.setattr(
        "onlineumd.apps.forecasting.results.radii.radii_of", lambda *facts: facts[-1] * 9
    )
    found = run(cli, long_table(1), "--interval", 90, status=3)
    assert "90% interval broke its bound" in found.err
    assert found.json["agents"][0]["intervals"][0]["certificate"] == "failed"


def test_limits_hold_in_every_series(cli):
    frame = long_table(blank=0.1)
    written(cli, frame, "--domain", "simplex(floor=0.1, cap=0.6)")
    weights = pd.read_csv("out/weights.csv")
    assert set(weights["agent"]) == {"adahedge", "ogd"}
    assert (
        weights[MODELS].stack().loc[lambda w: w > 0].between(0.1 - 1e-9, 0.6 + 1e-9).mean() > 0.99
    )
    assert weights[MODELS].max(axis=None) > 0.59


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--agent", "exp3"], "is a bandit"),
        (["--switches", 2], "--switches is for one series"),
        (["--revise"], "needs one"),
        (["--domain", "ball"], "need a simplex"),
        (["--interval", 0.9], "in percent"),
        (["--by", "uniqueid"], "unique_id"),
        (["--issued", "ets"], "must hold times"),
    ],
)
def test_refusals(cli, words, message):
    assert message in run(cli, long_table(), *words, status=2).err


def test_a_bound_that_the_worst_play_would_meet_is_called_vacuous(cli):
    frame = long_table(2, 200, blank=0.1)
    losses = frame[MODELS].sub(frame["y"], axis=0) ** 2
    regrets = -losses.sub(losses.max(axis=1), axis=0)
    worst = regrets.groupby(frame["unique_id"]).sum().max(axis=1).sum()
    written(cli, frame, "--agent", "mlpol", "--agent", "hedge(100)")
    result = ou.load("out")
    assert_allclose(result[0]._evidence.worst_regret, [[worst, worst]])
    assert [agent["vacuous"] for agent in result.summary()["agents"]] == [False, True]
