"""A log of losses turns each verdict round, and the outcome model never sees its own row."""

import numpy as np
import pandas as pd
import pytest
from helpers.example_logs import even_log
from numpy.testing import assert_allclose

import onlineumd as ou
from onlineumd.apps.evaluation.outcome_model import OutcomeModel
from onlineumd.apps.live.log_file import open_log
from onlineumd.apps.live.logs.reader import LogColumns


@pytest.mark.parametrize("policies", [["a", "b"], ["b", "a"]])
@pytest.mark.parametrize(
    ("measure", "winner", "direction"),
    [("reward", "always b", "higher"), ("loss", "always a", "lower")],
)
def test_the_winner_has_more_reward_or_less_loss(policies, measure, winner, direction):
    log = even_log([0.2, 0.8], 1000).rename(columns={"reward": measure})
    found = ou.evaluate(log, policies)
    assert found.winner == found.comparisons[0]["ahead"] == winner
    first_line = str(found).splitlines()[0]
    assert first_line.startswith(f"{winner} won")
    assert f" {direction} than" in first_line


@pytest.mark.parametrize(
    ("measure", "arm", "verdict"),
    [
        ("reward", "a", "worse"),
        ("reward", "b", "better"),
        ("loss", "a", "better"),
        ("loss", "b", "worse"),
    ],
)
def test_one_policy_against_the_logged_one(measure, arm, verdict):
    log = even_log([0.1, 0.9], 2000).rename(columns={"reward": measure})
    assert str(ou.evaluate(log, arm)).startswith(f"always {arm} would have done {verdict}")


def log_with_a_context(rows=60):
    rng = np.random.default_rng(0)
    age = rng.normal(40, 10, rows)
    arms = rng.integers(0, 2, rows)
    reward = 5 + 0.1 * age * (arms - 0.3) + rng.normal(size=rows)
    return pd.DataFrame({"arm": arms, "age": age, "reward": reward, "propensity": 0.5})


def model_of(frame):
    return OutcomeModel(open_log(frame, LogColumns(context="age")), np.random.default_rng(0))


def test_a_row_s_outcome_does_not_move_its_own_prediction():
    frame = log_with_a_context()
    everything = slice(0, len(frame))
    before = model_of(frame).expected(everything)
    for row in (1, 17, 42):
        changed = frame.copy()
        changed.loc[row, "reward"] = frame["reward"].mean()
        after = model_of(changed).expected(everything)
        assert_allclose(after[row], before[row], rtol=1e-12)
        assert np.abs(after - before).max() > 1e-4


def ridge(features, targets):
    penalty = np.sqrt(20) * np.eye(2)
    return np.linalg.lstsq(np.vstack([features, penalty]), np.append(targets, [0, 0]), rcond=None)[
        0
    ]


def test_the_model_is_two_ridge_regressions_on_the_other_folds():
    frame = log_with_a_context()
    model = model_of(frame)
    arms, age, reward = (frame[name].to_numpy() for name in ("arm", "age", "reward"))
    features = np.column_stack([np.ones(len(age)), (age - age.mean()) / age.std()])
    expected = np.zeros((len(frame), 2))
    for row, fold in enumerate(model._folds):
        others = model._folds != fold
        level = reward[others].mean()
        shared = level + features @ ridge(features[others], reward[others] - level)
        for arm in (0, 1):
            own = others & (arms == arm)
            correction = features[row] @ ridge(features[own], (reward - shared)[own])
            expected[row, arm] = np.clip(shared[row] + correction, reward.min(), reward.max())
    assert_allclose(model.expected(slice(0, len(frame))), expected, rtol=1e-9)
