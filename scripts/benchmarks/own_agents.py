"""A user's own class, interpreted and compiled, against the loop that they would write."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import onlineumd as ou
from benchmarks.peers import agreement
from benchmarks.timing import Bench, row

MEANS = np.linspace(0.4, 0.6, 10)


class Weights(ou.Agent):
    def reset(self, domain: Any, horizon: Any, rng: Any) -> None:
        self.totals = np.zeros(domain.dimension)

    def act(self, t: int) -> Any:
        weights = np.exp(np.sqrt(2.3 / t) * (self.totals.min() - self.totals))
        return weights / weights.sum()

    def update(self, t: int, loss: Any) -> None:
        self.totals += loss


class Compiled(Weights):
    jit = True


def by_hand(horizon: int, replicates: int) -> Any:
    """The losses are drawn at once, and nothing is checked."""
    regrets, rng = [], np.random.default_rng(0)
    for _ in range(replicates):
        agent, total = Weights(), 0.0
        agent.reset(ou.Simplex(10), horizon, rng)
        losses = (rng.random((horizon, 10)) < MEANS).astype(float)
        for t, loss in enumerate(losses, 1):
            total += agent.act(t) @ loss
            agent.update(t, loss)
        regrets.append(total - losses.sum(axis=0).min())
    return np.array(regrets)


def against_a_loop(bench: Bench) -> Iterator[str]:
    horizon = bench.rounds(10**5)
    run = partial(ou.simulate, ou.envs.Bernoulli(MEANS), horizon=horizon, workers=1)
    (loop, plain, compiled), (regrets, _, result) = bench.race(
        partial(by_hand, horizon, 4),
        partial(run, Weights(), replicates=4),
        partial(run, Compiled(), replicates=48),
    )
    loop, plain, compiled = (1e6 * each / horizon for each in (loop / 4, plain / 4, compiled / 48))
    detail = f"{plain:.1f} µs and {loop:.1f} µs a round"
    yield row("A user's agent in Python: against a plain loop", loop / plain, detail, least=1 / 2)
    detail = f"{compiled:.2f} µs, one worker; {agreement(result[0].regret[:, -1], regrets)}"
    yield row("The same with `jit`: against that loop", loop / compiled, detail, least=15)
