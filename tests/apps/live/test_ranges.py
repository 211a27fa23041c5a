"""A reward r in the range (low, high) is the loss low + high − r, however it comes."""

import numpy as np
import pytest

import onlineumd as ou

ARMS = ["a", "b", "a", "b", "b"]
SHARES = np.array([0.0, 1.0, 0.25, 0.5, 0.75])
RANGES = [(0, 1), (2, 5), (-3, 1), (-4, -2)]


def warmed(ends, **outcomes):
    live = ou.Live("exp3", arms=["a", "b"], loss_range=ends)
    live.warm_start({"arm": ARMS, "propensity": 0.5, **outcomes})
    return live.summary()


@pytest.mark.parametrize(("low", "high"), RANGES)
def test_a_warm_start_mirrors_rewards_in_their_range(low, high):
    losses = high - SHARES * (high - low)
    from_rewards = warmed((low, high), reward=low + SHARES * (high - low))
    assert from_rewards["loss"] == pytest.approx(losses.sum())
    assert from_rewards == warmed((low, high), loss=losses)


@pytest.mark.parametrize(("low", "high"), RANGES)
def test_so_does_an_update(low, high):
    live = ou.Live("exp3", arms=2, loss_range=(low, high))
    live.update(reward=high, action=live.act())
    assert live.summary()["loss"] == pytest.approx(low)


@pytest.mark.parametrize("reward", [1.9, 5.1])
def test_a_warm_start_refuses_a_reward_beyond_either_end(reward):
    with pytest.raises(ou.InputError, match="outside 2 to 5"):
        warmed((2, 5), reward=[3, 3, reward, 3, 3])


@pytest.mark.parametrize(("low", "high"), RANGES)
def test_rewards_for_every_expert_are_mirrored_in_their_range(low, high):
    rewarded, told = (ou.Live("hedge", arms=5, loss_range=(low, high)) for _ in range(2))
    rewarded.update(reward=low + SHARES * (high - low))
    told.update(high - SHARES * (high - low))
    assert rewarded.summary() == told.summary()
    with pytest.raises(ou.InputError, match="the reward of round 2 is outside the range"):
        rewarded.update(reward=low + 1.1 * SHARES * (high - low))
