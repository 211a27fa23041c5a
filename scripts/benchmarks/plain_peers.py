"""NumPy batched over replicates, river and SMPyBandits. Each returns final regrets."""

import contextlib
import io
import math
from collections.abc import Callable
from typing import Any

import numpy as np

Array = Any


def numpy_batched(name: str, means: Array, horizon: int, replicates: int) -> Array:
    rng, n = np.random.default_rng(0), len(means)
    fed, cumulative = np.zeros((2, n, replicates))
    total, everyone = np.zeros(replicates), np.arange(replicates)
    for t in range(1, horizon + 1):
        loss = rng.random((n, replicates)) < means[:, np.newaxis]
        seen = cumulative if name == "hedge" else fed
        weights = np.exp(
            math.sqrt(math.log(n) / t / (1 if name == "hedge" else n)) * (seen.min(0) - seen)
        )
        weights /= weights.sum(0)
        if name == "hedge":
            total += (weights * loss).sum(0)
        else:
            played = (weights[:-1].cumsum(0) < rng.random(replicates)).sum(0), everyone
            total += loss[played]
            fed[played] += loss[played] / weights[played]
        cumulative += loss
    return total - cumulative.min(0)


def _one_by_one(make: Callable[[int], Any], means: Array, horizon: int, replicates: int) -> Array:
    """The losses are drawn in bulk, which is the cheapest way for these libraries."""
    regrets = []
    for seed in range(replicates):
        losses = np.random.default_rng(seed).random((horizon, len(means))) < means
        pull, update = make(seed)
        total = 0.0
        for rewards in (1.0 - losses).tolist():
            arm = pull()
            update(arm, rewards[arm])
            total += 1 - rewards[arm]
        regrets.append(total - losses.sum(0).min())
    return np.array(regrets)


def river(name: str, means: Array, horizon: int, replicates: int) -> Array:
    from river import bandit, proba

    arms = list(range(len(means)))
    gamma = min(1, math.sqrt(len(arms) * math.log(len(arms)) / horizon))

    def make(seed: int) -> Any:
        if name == "thompson":
            policy = bandit.ThompsonSampling(reward_obj=proba.Beta(seed=seed), seed=seed)
        else:
            policy = (
                bandit.UCB(delta=1, seed=seed) if name == "ucb" else bandit.Exp3(gamma, seed=seed)
            )
        return lambda: policy.pull(arms), policy.update

    return _one_by_one(make, means, horizon, replicates)


def smpybandits(name: str, means: Array, horizon: int, replicates: int) -> Array:
    import scipy.special

    scipy.special.btdtri = scipy.special.betaincinv
    with contextlib.redirect_stdout(io.StringIO()):
        from SMPyBandits import Policies

    kinds = {
        "exp3": "Exp3WithHorizon",
        "tsallis_inf": "TsallisInf",
        "ucb": "UCB",
        "thompson": "Thompson",
    }

    def make(seed: int) -> Any:
        np.random.seed(seed)  # noqa: NPY002
        policy = getattr(Policies, kinds[name])(len(means), *[horizon] * (name == "exp3"))
        policy.startGame()
        return policy.choice, policy.getReward

    with np.errstate(all="ignore"):
        return _one_by_one(make, means, horizon, replicates)
