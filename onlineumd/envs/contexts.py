"""Rows that start with a context, and regret against the best arm for each context."""

from collections.abc import Callable
from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array, by_replicate
from onlineumd._support import arguments as check
from onlineumd._support.array_types import Seeds
from onlineumd._support.labels import answer_in_order
from onlineumd._support.user_classes import signature_of
from onlineumd.envs.replicates import ONE_AT_A_TIME, start_replicate
from onlineumd.envs.sources import (
    Assessment,
    Outcome,
    PrefixSums,
    Source,
    users_losses,
)
from onlineumd.errors import InputError, blame

Shape = tuple[int, ...]
Rounds = tuple[Array, Array, Array]
"""For some rounds: the contexts, the losses, and the means that tell which arm is the best."""
Replicate = Callable[[np.random.SeedSequence], Callable[[Array], Rounds]]


class ContextSource(Source):
    def __init__(
        self,
        replicate: Replicate,
        features: int,
        arms: int,
        seeds: Seeds,
        width: int,
        rounds: Array,
    ) -> None:
        super().__init__(self._fill, features + arms)
        self.data_start = features
        self.width = width
        self.draws = list(map(replicate, seeds))
        self.sums = PrefixSums(rounds)
        self.least = list[Array]()

    def _fill(self, block: Array, t: Array, means: Array) -> None:
        best = np.empty((len(t), len(self.draws)))
        for lane, (rows, draw) in enumerate(
            zip(by_replicate(block, self.width), self.draws, strict=False)
        ):
            rows[:, : self.data_start], losses, expected = draw(t)
            rows[:, self.data_start :] = losses
            best[:, lane] = losses[np.arange(len(t)), expected.argmin(axis=1)]
        self.least.append(self.sums.add(int(t[0]), best))

    def assess(self, outcome: Outcome) -> Assessment:
        regret = outcome.loss - np.concatenate(self.least).T
        return Assessment(regret, moving=True, fields={"regret_kind": "contextual"})


def users_contexts(env: Any, t: Array, rng: np.random.Generator, shape: Shape | None) -> Array:
    name = f"{type(env).__name__}.contexts"
    try:
        answer = env.contexts(t.copy(), rng)
    except Exception as error:
        raise blame(error, name, f" for rounds {t[0]} to {t[-1]}") from error
    rows = check.floats(f"what {name} returns", answer)
    rows = rows[:, np.newaxis] if rows.ndim == 1 else rows
    if not rows.size or rows.shape != (len(t), *(shape or rows.shape[1:])):
        raise InputError(
            f"{name} returned shape {rows.shape}; it must have a row per round, all of one shape"
        )
    finite = np.isfinite(rows).reshape(len(t), -1).all(axis=1)
    if not finite.all():
        raise InputError(f"{name}: the context of round {t[finite.argmin()]} is not finite")
    return rows


def _offered(method: Callable[..., Any], contexts: Array) -> dict[str, Array]:
    return {"contexts": contexts.copy()} if "contexts" in signature_of(method).parameters else {}


def users_rounds(env: Any, t: Array, rng: np.random.Generator, shape: Shape | None) -> Rounds:
    """`losses` and `mean_losses` get the contexts too, if they have a parameter of that name."""
    with ONE_AT_A_TIME:
        contexts = users_contexts(env, t, rng, shape)
        losses = users_losses(env, t, rng, **_offered(env.losses, contexts))
        name = f"{type(env).__name__}.mean_losses"
        try:
            means = env.mean_losses(t.copy(), **_offered(env.mean_losses, contexts))
            means = answer_in_order(f"what {name} returns", means, env._coordinate_names())
            means = losses if means is None else np.broadcast_to(means, losses.shape)
        except Exception as error:
            raise blame(error, name, f" for rounds {t[0]} to {t[-1]}") from error
    return contexts.reshape(len(t), -1), losses, means


def users_replicate(env: Any, shape: Shape) -> Replicate:
    def replicate(seed: np.random.SeedSequence) -> Callable[[Array], Rounds]:
        own, rng = start_replicate(env, seed)
        return lambda t: users_rounds(own, t, rng, shape)

    return replicate
