"""Logs of tests whose true rates are known."""

import numpy as np
import pandas as pd

import onlineumd as ou


def even_log(rates, rows, seed=0):
    rng = np.random.default_rng(seed)
    arms = rng.integers(0, len(rates), rows)
    reward = 1.0 * (rng.random(rows) < np.array(rates)[arms])
    return pd.DataFrame({"arm": np.array(list("abcdefghijk"))[arms], "reward": reward}).assign(
        propensity=1 / len(rates)
    )


def serve(agent, rates, rounds, live=None, seed=0):
    live, rng = live or ou.Live(agent, arms=list(rates), log="log.csv"), np.random.default_rng(seed)
    for _ in range(rounds):
        action = live.act()
        live.update(reward=rng.random() < rates[action.arm], action=action)
    return live
