"""Playing a search's candidates through the loop, and scoring them."""

import dataclasses
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from onlineumd._kernel.lanes import Array, allocate
from onlineumd._kernel.simd import WIDTH
from onlineumd._support.array_types import Seeds
from onlineumd.agents import contracts as curve
from onlineumd.agents.base import Agent
from onlineumd.agents.setting import Setting
from onlineumd.engine.episode import Episode
from onlineumd.engine.randomness import may_be_random


class Scored(NamedTuple):
    """Each has the shape (draws, checkpoints, candidates)."""

    regret: Array  # The one that the bound is about.
    bound: Array
    failed: Array


class Candidates:
    """A random agent meets each candidate with the same few `draws`.

    rounds: the checkpoints.
    certified: whether to measure what the agent's bound is about, or else its true regret alone.
    """

    def __init__(
        self, agent: Agent, setting: Setting, rounds: Array, draws: Seeds, *, certified: bool
    ) -> None:
        self.agent = agent
        self.rounds = rounds
        self.certified = certified
        self.in_lanes = agent._runs_in_lanes and setting.domain._is_built_in
        self.setting = dataclasses.replace(setting, width=WIDTH if self.in_lanes else 1)
        self.block = allocate(int(rounds[-1]), setting.n, width=self.setting.width)
        self.draws = draws if self._is_random(draws[0]) else draws[:1]
        self.ready = []  # In lanes, each draw's episode is built once, and rewound.
        if self.in_lanes:
            self.ready = [self._saved(self._begin(draw)) for draw in self.draws]

    def _begin(self, draw: np.random.SeedSequence) -> Episode:
        lanes = [draw] * self.setting.width
        setting = dataclasses.replace(self.setting, seeds=lanes, clock=np.zeros(2, np.int64))
        episode = Episode(self.agent, setting, None, self.rounds)
        episode.begin()
        return episode

    def _is_random(self, draw: np.random.SeedSequence) -> bool:
        low, high = self.setting.losses.range or (0, 1)
        self.block[...] = np.random.default_rng(0).uniform(low, high, self.block.shape)
        if self.setting.losses.lipschitz is not None:
            self.block /= np.sqrt(self.setting.n)
        episode = self._begin(draw)
        episode.play(self.block)
        return may_be_random(self.agent, episode.compiled.hosts)

    def _saved(self, episode: Episode) -> tuple[Episode, list[tuple[Array, Array]]]:
        kept = (array for name, array in episode.state().items() if name != "ledger.curves")
        return episode, [(array, array.copy()) for array in kept]

    def _measure(self, episode: Episode) -> Array:
        """The three fields of `Scored`, for one draw."""
        episode.play(self.block)
        curves = episode.tracker.curves.swapaxes(0, 1)
        on_estimates = self.certified and episode.compiled.theorem.claim == "estimates"
        regret = curves[curve.ESTIMATED if on_estimates else curve.LINEAR]
        failed = episode.fails(curves) if self.certified else np.zeros(regret.shape)
        return np.array([regret, curves[curve.BOUND], failed])

    def _together(self, tables: Array) -> Array:
        self.block[..., : len(tables)] = tables.transpose(1, 2, 0)
        for _, saved in self.ready:
            for array, before in saved:
                array[...] = before
        return np.array([self._measure(episode)[..., : len(tables)] for episode, _ in self.ready])

    def _alone(self, table: Array) -> Array:
        self.block[...] = table
        return np.array([self._measure(self._begin(draw)) for draw in self.draws])

    def play(self, tables: Array) -> Scored:
        """Up to `WIDTH` tables of losses."""
        if self.in_lanes:
            found = self._together(tables)
        else:
            found = np.stack([self._alone(table) for table in tables], axis=-1)
        return Scored(*found.swapaxes(0, 1))


# The scores, with a number for each candidate. Infinity ends the search.


def final_regret(played: Scored) -> Array:
    return played.regret[:, -1].mean(axis=0)


def nearness(regret: Array, bound: Array, unit: float) -> Array:
    """Regret as a share of the bound. `unit` is the size of a loss.

    A little is added to the bound, since many bounds are tight as the losses vanish.
    """
    return regret / (np.maximum(bound, 0) + 0.2 * unit)


def on_any_path(played: Scored, unit: float) -> Array:
    shares = np.where(played.failed, np.inf, nearness(played.regret, played.bound, unit))
    return shares.max(axis=(0, 1))


def on_average(played: Scored, unit: float, probability: float | None) -> Array:
    """Of the mean regret or, with a `probability`, of a normal estimate of that quantile."""
    deviations = NormalDist().inv_cdf(min(probability or 0.5, 0.999))
    spread = np.nan_to_num((played.regret - played.bound).std(axis=0))
    regret = played.regret.mean(axis=0) + deviations * spread
    return nearness(regret, played.bound.mean(axis=0), unit).max(axis=0)
