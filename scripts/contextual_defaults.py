"""The problems on which the defaults of `linucb` and `linear_thompson` were chosen.

Prints each agent's mean regret, on the means, over 16 seeds. It needs scikit-learn.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from sklearn import datasets

import onlineumd as ou
from onlineumd._support.formats import aligned

AGENTS = [
    "linucb",
    "linucb(0.4, rescale=true)",
    "linucb(1, rescale=true)",
    "linear_thompson",
    "linear_thompson(0.15, rescale=true)",
    "linear_thompson(0.5, rescale=true)",
    "squarecb",
    "epsilon_greedy",
]


class Problem(NamedTuple):
    contexts: Any  # A row for each round, or None.
    rates: Any  # Of reward, for each round and arm.
    last_arm_from: int = 0


Maker = Callable[[np.random.Generator], Problem]


def arms(*rates: float, last_arm_from: int = 0) -> Maker:
    return lambda rng: Problem(None, np.tile(rates, (5000, 1)), last_arm_from)


def segments(low: float, high: float) -> Maker:
    def make(rng: np.random.Generator) -> Problem:
        kinds = rng.integers(5, size=5000)
        return Problem(np.eye(5)[kinds], rng.uniform(low, high, (5, 3))[kinds])

    return make


def idle_features(rng: np.random.Generator) -> Problem:
    return Problem(rng.normal(size=(5000, 8)), np.tile([0.7, 0.9], (5000, 1)))


def linear(rng: np.random.Generator) -> Problem:
    contexts, models = (rng.normal(size=(count, 5)) for count in (5000, 5))
    for rows in (contexts, models):
        rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    return Problem(contexts, 0.5 + 0.5 * contexts @ models.T)


def outlier(row: int) -> Maker:
    def make(rng: np.random.Generator) -> Problem:
        flags = rng.integers(2, size=5000)
        contexts = 1.0 * flags[:, np.newaxis]
        contexts[row] = 9999
        return Problem(contexts, np.array([[0.7, 0.3], [0.3, 0.7]])[flags])

    return make


def classes(name: str) -> Maker:
    features, labels = getattr(datasets, f"load_{name}")(return_X_y=True)

    def make(rng: np.random.Generator) -> Problem:
        order = rng.permutation(len(labels))
        return Problem(features[order], np.eye(labels.max() + 1)[labels[order]])

    return make


PROBLEMS = {
    "high": arms(0.7, 0.95),
    "close": arms(0.85, 0.9, 0.95),
    "ten": arms(*np.linspace(0.4, 0.6, 10)),
    "low": arms(0.02, 0.05, 0.03),
    "new arm": arms(0.6, 0.5, 0.9, last_arm_from=3000),
    "high segments": segments(0.7, 0.98),
    "low segments": segments(0.01, 0.12),
    "idle": idle_features,
    "linear": linear,
    "outlier first": outlier(0),
    "outlier later": outlier(500),
    **{name: classes(name) for name in ("digits", "wine", "breast_cancer", "iris")},
}


def regret(agent: str, make: Maker, seed: int) -> float:
    rng = np.random.default_rng(seed)
    contexts, rates, last_arm_from = make(rng)
    count, total = rates.shape[1] - (last_arm_from > 0), 0.0
    live = ou.Live(agent, arms=count, seed=seed)
    for t, coin in enumerate(rng.random(len(rates))):
        if t == last_arm_from > 0:
            live.add_arm()
            count += 1
        arm = live.act(None if contexts is None else contexts[t]).arm
        live.update(reward=float(coin < rates[t, arm]))
        total += rates[t, :count].max() - rates[t, arm]
    return total


if __name__ == "__main__":
    rows = [
        [name, *(round(np.mean([regret(a, make, seed) for seed in range(16)])) for a in AGENTS)]
        for name, make in PROBLEMS.items()
    ]
    print(aligned(["problem", *(each.replace(", rescale=true", "") for each in AGENTS)], rows))
