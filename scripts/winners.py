"""How often `evaluate` names a false winner, how soon a true one, and how wide its bounds are.

    pip install ".[bench]"
    python scripts/winners.py [--logs 200] [--rows 5000]

Each log has three arms, and is evaluated afresh at each of 25 looks, as a user would. Every look
also checks the bounds at 40 earlier times. The seeds are fixed.
"""

import argparse
import logging
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from estimators.bandits import cs

import onlineumd as ou
from onlineumd._support.formats import aligned

LOGGERS = {
    "uniform": "epsilon_greedy(1)",
    "Thompson": "thompson",
    "ε-greedy": "epsilon_greedy(0.2)",
    "Exp3": "exp3",
}
LOOKS = 25
Rates = Callable[[float], list[float]]  # Each arm's, given the share of the test that has passed.


def equal(progress: float) -> list[float]:
    return [0.2] * 3


def drifting(progress: float) -> list[float]:
    return [0.2 + 0.1 * np.sin(5 * np.pi * progress) - 0.05 * progress] * 3


def unequal(progress: float) -> list[float]:
    return [0.3, 0.2, 0.2]


def log_of(agent: str, rates: Rates, rows: int, seed: int) -> dict[str, Any]:
    live, rng, found = ou.Live(agent, arms=3, seed=seed), np.random.default_rng([seed, 1]), []
    for t in range(rows):
        action = live.act()
        reward = float(rng.random() < rates(t / rows)[action.arm])
        live.update(reward=reward, action=action)
        found.append((action.arm, reward, action.probability))
    return dict(zip(("arm", "reward", "propensity"), np.transpose(found), strict=True))


def watched(log: dict[str, Any]) -> list[ou.Evaluation]:
    rows = len(log["arm"])
    stops = np.geomspace(rows / 50, rows, LOOKS).round().astype(int)
    return [ou.evaluate({key: each[:stop] for key, each in log.items()}, arms=3) for stop in stops]


def errors(agent: str, rates: Rates, rows: int, seed: int) -> list[bool]:
    """Whether equal arms ever had a winner, any decided pair, and a winner by the one-look gain."""
    looks = watched(log_of(agent, rates, rows, seed))
    curves = [curve for look in looks for curve in (look._history or {})["comparisons"]]
    arms = [policy for look in looks for policy in look.policies[1:] if not policy["warning"]]
    return [
        any(look.winner for look in looks),
        any(max(curve["low"]) > 0 or min(curve["high"]) < 0 for curve in curves),
        any(policy["gain"]["low"] > 0 for policy in arms),
    ]


def peer_width(log: dict[str, Any], chances: Any) -> float:
    sequence = cs.Interval(rmin=0, rmax=1)
    for chance, reward, propensity in zip(chances, log["reward"], log["propensity"], strict=True):
        sequence.add_example(p_log=propensity, r=reward, p_pred=chance)
    low, high = sequence.get(0.05)
    return float(high - low)


def power(agent: str, rows: int, seed: int) -> list[float]:
    """Whether the best arm won, and the peer's widths over ours, for uniform and a worse arm."""
    log = log_of(agent, unequal, rows, seed)
    looks = watched(log)
    ours = [looks[-1][name]["sequence"] for name in ("uniform", "always 1")]
    theirs = [peer_width(log, chances) for chances in (np.full(rows, 1 / 3), log["arm"] == 1)]
    ratios = [peer / (each["high"] - each["low"]) for each, peer in zip(ours, theirs, strict=True)]
    return [any(look.winner == "always 0" for look in looks), *ratios]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--logs", type=int, default=200)
    parser.add_argument("--rows", type=int, default=5000)
    options = parser.parse_args()
    seeds, table = range(options.logs), []
    with ProcessPoolExecutor(initializer=logging.disable) as pool:
        for name, agent in LOGGERS.items():
            steady, moving = (
                np.mean(list(pool.map(partial(errors, agent, rates, options.rows), seeds)), axis=0)
                for rates in (equal, drifting)
            )
            found = np.array(list(pool.map(partial(power, agent, options.rows), seeds[::4])))
            shares = [*steady, *moving[:2], found[:, 0].mean()]
            widths = np.median(found[:, 1:], axis=0)
            table.append([name, *(f"{x:.1%}" for x in shares), *(f"{x:.1f}" for x in widths)])
    header = ["logged by", "false winner", "false pair", "by one-look gain"]
    header += ["drift: winner", "drift: pair", "0.3 beats 0.2", "width: uniform", "width: an arm"]
    print(aligned(header, table))


if __name__ == "__main__":
    main()
