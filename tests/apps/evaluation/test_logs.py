"""An A/B/n test: the live agent, its log, and what other policies would have earned."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import onlineumd as ou

RATES = {"red": 0.1, "green": 0.5, "=blue": 0.3}
BANDITS = ["exp3", "tsallis_inf", "ucb", "kl_ucb", "thompson", "epsilon_greedy"]


def serve(live, rounds, rates=RATES, **offer):
    rng, arms = np.random.default_rng(0), []
    for _ in range(rounds):
        action = live.act(**offer)
        assert 0 < action.probability <= 1
        live.update(reward=float(rng.random() < rates[action.arm]), action=action)
        arms.append(action.arm)
    return arms


@pytest.mark.parametrize("agent", BANDITS)
def test_arms_come_and_go_without_loss(agent):
    live, rates = ou.Live(agent, arms=list(RATES)), RATES | {"gold": 0.95}
    assert serve(live, 600)[300:].count("green") > 150
    assert set(serve(live, 30, available=["red", "=blue"])) <= {"red", "=blue"}
    live.add_arm("gold")
    live.retire_arm("red")
    assert live.summary()["pulls"]["green"] > 250
    live.save("live.json")
    later = serve(live, 900, rates)
    assert later == serve(ou.Live.load("live.json"), 900, rates)
    assert "red" not in later
    assert later[600:].count("gold") > 150
    assert live.summary()["violations"] == 0


def test_thompson_s_probability_is_a_fair_estimate():
    live = ou.Live("thompson", arms=list(RATES))
    serve(live, 15)
    actions = [live.act() for _ in range(1500)]
    assert all(action.estimated for action in actions)
    for arm in RATES:
        mine = [action.probability for action in actions if action.arm == arm]
        assert np.mean(mine or [0]) == pytest.approx(len(mine) / 1500, abs=0.05)


def test_threads_seeds_and_expiry():
    live = ou.Live("thompson", arms=list(RATES), seed=None, log="log.csv")
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(serve, [live] * 4, [100] * 4))
    assert (live.summary()["rounds"], live.pending) == (400, [])
    assert ou.evaluate("log.csv").summary()["rows"] == 400
    assert live.seed != ou.Live("thompson", arms=2, seed=None).seed
    live = ou.Live("exp3", arms=10, expire=50)
    first, *_ = (live.act() for _ in range(5000))
    live.save("small.json")
    assert len(live.pending) == 50
    assert Path("small.json").stat().st_size < 20_000
    with pytest.raises(ou.InputError, match="expired"):
        live.update(0.5, first)


def test_from_a_live_test_to_its_evaluation_and_a_warm_start(cli):
    live = ou.Live("epsilon_greedy(0.4)", arms=["news", "sport"], log="log.csv")
    rng = np.random.default_rng(0)
    for young in rng.integers(0, 2, 1500):
        action = live.act({"young": young, "hour": rng.random()})
        live.update(reward=float(rng.random() < (0.7 if young == (action.arm == "sport") else 0.2)))
    live.save("live.json")
    agents = [f"--agent={each}" for each in ("uniform", "news", "live.json")]
    found = cli("evaluate", "log.csv", *agents, "--json", "--out", "out").json["policies"]
    for policy, truth in zip(found, (0.45, 0.45, 0.8 * 0.7 + 0.2 * 0.2), strict=True):
        assert policy["dr"]["value"] == pytest.approx(truth, abs=0.05)
    assert Path("out/report.html").exists()
    fresh = ou.Live("linucb", arms=["news", "sport"])
    fresh.warm_start("log.csv")
    assert [fresh.act({"hour": 0.5, "young": y}).arm for y in (0, 1)] == ["news", "sport"]


def simulated(seed, rows=1200):
    rng = np.random.default_rng(seed)
    city = rng.integers(0, 2, rows)
    chances = np.array([[0.6, 0.3, 0.1], [0.2, 0.2, 0.6]])[city]
    arm = (rng.random((rows, 1)) > chances.cumsum(axis=1)).sum(axis=1)
    reward = rng.random(rows) < np.array([[0.2, 0.5, 0.7], [0.6, 0.3, 0.1]])[city, arm]
    columns = {"arm": arm, "reward": reward, "propensity": chances[np.arange(rows), arm]}
    return pd.DataFrame(columns | {"city": np.array(["Lyon", "Oslo"])[city], "junk": 'a,"b'})


def test_intervals_cover_the_truth_95_times_in_100():
    found = [
        ou.evaluate(simulated(seed), [[0.5, 0.25, 0.25]], context="city")[0] for seed in range(300)
    ]
    for key in ("ips", "snips", "dr"):
        assert (
            0.92
            <= np.mean([each[key]["low"] <= 0.4 <= each[key]["high"] for each in found])
            <= 0.98
        )


def test_estimates_are_the_formulas_and_replay_learns():
    log = simulated(0, 20_000)
    result = ou.evaluate(log, ["uniform", "linucb"], context="city")
    w, r = 1 / 3 / log["propensity"], log["reward"]
    found = [result[0][key]["value"] for key in ("ips", "snips")] + [
        result[0]["effective_sample_size"]
    ]
    assert_allclose(found, [(w * r).mean(), (w * r).sum() / w.sum(), w.sum() ** 2 / (w @ w)])
    best = ou.evaluate(log, np.eye(3)[np.where(log["city"] == "Oslo", 0, 2)], context="city")[0]
    assert best["dr"]["value"] == pytest.approx(0.65, abs=0.04)
    assert result[1]["dr"]["value"] == pytest.approx(best["dr"]["value"], abs=0.02)
    assert "by replay" in repr(result)


@pytest.mark.parametrize("cell", ["", "0", "1.5", "-0.1", "high"])
def test_a_bad_propensity_has_its_line(cli, cell):
    Path("log.csv").write_text(f"arm,reward,propensity\na,1,0.5\nb,0,{cell}\n")
    assert "line 3" in cli("evaluate", "log.csv", status=2).err
    assert "--arm" in cli("evaluate", "log.csv", "--arm", "item", status=2).err


@pytest.mark.parametrize(
    ("who", "arms", "ips", "snips", "size"),
    [("men", 34, 0.0030086263, 0.0031894232, 656), ("women", 46, 0.0074375775, 0.0023730461, 2)],
)
def test_the_open_bandit_logs(cli, data, caplog, who, arms, ips, snips, size):
    flags = "--arm", "item", "--reward", "click", "--arms", arms, "--json"
    (found,) = cli("evaluate", data / f"obd/obd_bts_{who}.csv", *flags).json["policies"]
    assert_allclose([found["ips"]["value"], found["snips"]["value"]], [ips, snips], atol=1e-10)
    assert round(found["effective_sample_size"]) == size
    assert ("cannot tell" in caplog.text) == (who == "women")


def test_a_stored_service_and_its_log_open(root):
    for name in ("service.json", "service.csv"):
        shutil.copy(root / "tests/samples/format-1" / name, name)
    live = ou.Live.load("service.json", log="service.csv")
    assert (live.arms, live.summary()["rounds"]) == (["red", "green", "gold"], 6)
    live.update(reward=1, action=live.pending[0])
    assert ou.evaluate("service.csv").summary()["rows"] == 7


def test_blocks_change_nothing_and_the_robust_estimate_is_its_formula(monkeypatch):
    log = simulated(3, 500).assign(age=np.random.default_rng(0).normal(40, 9, 500))
    monkeypatch.setattr("onlineumd.apps.live.logs.reader._NUMBERS_AT_ONCE", 200)
    monkeypatch.setattr("onlineumd.tables.records._CELLS_AT_ONCE", 70)
    found = ou.evaluate(log, "uniform", context=["city", "age"])[0]

    def ridge(x, y):
        return np.linalg.solve(x.T @ x + 20 * np.eye(4), x.T @ y)

    x = np.column_stack([log["city"] == "Lyon", log["city"] == "Oslo", log["age"]])
    x = np.column_stack([np.ones(500), (x - x.mean(axis=0)) / x.std(axis=0)])
    arms, r, q = log["arm"].to_numpy(), log["reward"].to_numpy(float), np.zeros((500, 3))
    folds = np.random.default_rng(0).permutation(500) % 5
    for fold, arm in np.ndindex(5, 3):
        out, own = folds != fold, (folds != fold) & (arms == arm)
        shared = r[out].mean() + x @ ridge(x[out], r[out] - r[out].mean())
        q[~out, arm] = (shared + x @ ridge(x[own], (r - shared)[own]))[~out].clip(0, 1)
    w = 1 / 3 / log["propensity"].to_numpy()
    terms = q.mean(axis=1) + w * (r - q[np.arange(500), arms])
    for key, each in {"dr": terms, "ips": w * r, "gain": terms - r}.items():
        low, high = stats.t.interval(0.95, 499, each.mean(), stats.sem(each))
        assert found[key] == pytest.approx({"value": each.mean(), "low": low, "high": high})
    error = np.linalg.norm(w * (r - found["snips"]["value"])) / w.sum()
    assert found["snips"]["high"] - found["snips"]["value"] == pytest.approx(1.96473 * error, 1e-5)
