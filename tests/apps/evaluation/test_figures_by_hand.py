"""Each estimate, interval and test of steadiness against its formula on whole arrays."""

import numpy as np
import pandas as pd
import pytest
from helpers.example_logs import even_log
from numpy.testing import assert_allclose
from scipy import stats

import onlineumd as ou
from onlineumd.apps.evaluation import stationarity
from onlineumd.apps.evaluation.estimates import Mean
from onlineumd.apps.evaluation.outcome_model import OutcomeModel
from onlineumd.apps.live.log_file import open_log
from onlineumd.apps.live.logs.reader import LogColumns

POLICY = {"a": 0.7, "b": 0.1, "c": 0.2}


def uneven_log(rows=400, seed=0):
    rng = np.random.default_rng(seed)
    chances = rng.dirichlet([9, 9, 9], rows)
    arms = (rng.random((rows, 1)) > chances.cumsum(axis=1)).sum(axis=1)
    return pd.DataFrame(
        {
            "arm": np.array(list("abc"))[arms],
            "reward": rng.uniform(2, 4, rows) + arms,
            "propensity": chances[np.arange(rows), arms],
        }
    )


def ends(estimate):
    return estimate["low"], estimate["high"]


def student(terms):
    return stats.ttest_1samp(terms, 0).confidence_interval()


def test_a_mean_in_weighted_blocks():
    terms, weights = np.random.default_rng(0).random((2, 30))
    mean = Mean()
    for block in np.split(np.arange(30), [4, 5, 19]):
        mean.add(terms[block], weights[block])
    average = np.average(terms, weights=weights)
    assert_allclose([mean.value, mean.squares], [average, weights @ (terms - average) ** 2])


def test_the_estimates_and_their_intervals():
    log = uneven_log()
    found = ou.evaluate(log, POLICY)
    policy = found[0]
    weights = log["arm"].map(POLICY) / log["propensity"]
    rewards = log["reward"]
    assert_allclose(ends(found.summary()["logged"]), student(rewards))
    assert_allclose(ends(policy["ips"]), student(weights * rewards))
    assert policy["effective_sample_size"] == pytest.approx(weights.sum() ** 2 / (weights**2).sum())
    assert policy["largest_weight"] == pytest.approx(weights.max())

    snips = np.average(rewards, weights=weights)
    half = stats.t.ppf(0.975, 399) * np.linalg.norm(weights * (rewards - snips)) / weights.sum()
    assert_allclose(ends(policy["snips"]), [snips - half, snips + half])

    model = OutcomeModel(open_log(log, LogColumns()), np.random.default_rng(0))
    expected = model.expected(slice(0, 400))
    of_the_pull = expected[np.arange(400), log["arm"].map("abc".index)]
    robust = expected @ list(POLICY.values()) + weights * (rewards - of_the_pull)
    assert_allclose(ends(policy["dr"]), student(robust))
    assert_allclose(ends(policy["gain"]), student(robust - rewards))


@pytest.mark.parametrize("policies", [["a", "b"], [POLICY, "uniform"], [POLICY]])
def test_the_sequences_follow_the_units(policies):
    log = even_log([0.3, 0.6, 0.5], 500)
    plain = ou.evaluate(log, policies, reward_range=(0, 1))
    moved = ou.evaluate(log.assign(reward=3 * log["reward"] + 5), policies, reward_range=(5, 8))
    assert_allclose(ends(moved[0]["sequence"]), 3 * np.array(ends(plain[0]["sequence"])) + 5)
    assert_allclose(ends(moved.comparisons[0]), 3 * np.array(ends(plain.comparisons[0])))


def test_only_a_doubtful_estimate_gets_a_note():
    def notes(rows):
        return "\n".join(ou.evaluate(even_log([0.3, 0.6], rows), "a").summary()["notes"])

    assert "cannot tell its value well: its effective sample size is" in notes(50)
    assert "cannot tell" not in notes(1000)


def test_the_statistics_of_steadiness(monkeypatch):
    tested = []
    monkeypatch.setattr(stationarity, "_is_large", lambda *figures: tested.append(figures))
    log = uneven_log(rows=256)
    assert stationarity.nonstationarity(open_log(log, LogColumns()), 256) is None

    def centred(column):
        return column - column.groupby(log["arm"]).transform("mean")

    residuals = centred(log["reward"])
    residuals /= residuals.groupby(log["arm"]).transform("std", ddof=0)

    def trends(covariate):
        scores = (centred(covariate) * residuals).groupby(log["arm"]).sum()
        variances = (centred(covariate) ** 2).groupby(log["arm"]).sum()
        return [(scores.sum() ** 2 / variances.sum(), 1), ((scores**2 / variances).sum(), 3)]

    waves = [
        ((residuals.to_numpy().reshape(count, -1).sum(axis=1) ** 2).sum() * count / 256, count - 1)
        for count in (2, 8)
    ]
    assert_allclose(
        tested, trends(pd.Series(range(256))) + waves + trends(np.log(log["propensity"]))
    )


def test_an_agent_that_has_learnt_nothing_is_judged_on_every_row():
    found = ou.evaluate(even_log([0.3, 0.6], 200), ou.Live("exp3", arms=["a", "b"]))
    assert found[0]["sequence"]["rows"] == 200
    assert found[0]["warning"] is None
