"""Running one job: the environment fills a block of rounds, and every agent plays it."""

import dataclasses
import time
from collections.abc import Callable, Iterator

import numpy as np

from onlineumd._kernel.lanes import Array, allocate
from onlineumd._kernel.native import unchanged_globals
from onlineumd._kernel.simd import WIDTH
from onlineumd.agents.base import Agent
from onlineumd.engine.episode import Episode
from onlineumd.engine.job import Job
from onlineumd.engine.means import Means
from onlineumd.engine.randomness import DeterminismCheck, SeedingCheck
from onlineumd.engine.recording import record
from onlineumd.envs.responding import ResponseSource
from onlineumd.envs.sources import BLOCK, Source, block_rounds
from onlineumd.geometry.base import dimension_of
from onlineumd.results.records.agent_result import AgentResult, as_later_replicate, join

Watch = Callable[[int], None]
"""Told of the rounds played since its last call. It stops the job by raising."""

_FEW = 32  # Rounds of a user's code before the first look at the watch.
_QUICK = 0.02  # Seconds. While the looks come sooner than this, the rounds between them double.


def _blocks(first: int, last: int, size: int) -> Iterator[Array]:
    for start in range(first, last + 1, size):
        yield np.arange(start, min(start + size, last + 1))


def _block_size(job: Job, source: Source) -> int:
    """In rounds. A compiled source that stores no rows can afford more of them."""
    stores_rows = source.columns or source.own_means
    numbers = BLOCK * WIDTH if job.env._is_compiled and not stores_rows else BLOCK
    row = max(dimension_of(job.env.domain), source.data_start)
    return block_rounds(row, job.horizon, numbers)


def _start(job: Job, agent: Agent, source: Source, means: Means) -> Episode:
    episode = job.episode(agent, source, means)
    if not isinstance(source, ResponseSource):
        return episode
    is_convex = source.turns_convex(episode.strategy()[0], agent._is_bandit)
    return job.episode(agent, source, means, linear=False) if is_convex else episode


@unchanged_globals()
def _play(job: Job, watch: Watch) -> list[tuple[AgentResult, Episode]]:
    source = job.env._loss_source(job.environment_seeds, job.width, job.rounds)
    means = Means(job.env, source, job.rounds)
    episodes = [_start(job, agent, source, means) for agent in job.agents]
    size = _block_size(job, source)
    buffer = allocate(size, source.columns, width=job.width)
    strides = [size if episode.plain else _FEW for episode in episodes]
    for t in _blocks(1, job.horizon, size):
        block = buffer[: len(t)]
        expected = means.shared_in(t)
        source.fill(block, t, expected)
        for k, episode in enumerate(episodes):
            start = 0
            while start < len(t):
                part = slice(start, start + strides[k])
                start = part.stop
                began = time.monotonic()
                episode.play(block[part], expected[part] if len(expected) > 1 else expected)
                watch(len(block[part]) * len(job.replicates))
                if strides[k] < size and time.monotonic() - began < _QUICK:
                    strides[k] *= 2
    return [(record(job, episode, means, source, block[-1]), episode) for episode in episodes]


def _alone(job: Job, watch: Watch) -> AgentResult:
    """One agent for one replicate. What is not random is played for the first replicate only."""
    (agent,) = job.agents
    if known := job.repeated.get(id(agent)):
        watch(job.horizon)
        return known
    determinism = DeterminismCheck(job.env, agent)
    seeding = SeedingCheck(job.env, agent)
    ((result, episode),) = _play(job, watch)
    evidence = result._evidence
    if evidence and (at_fault := seeding.at_fault(episode.compiled.hosts)):
        evidence = dataclasses.replace(evidence, unseeded=at_fault, random_agent=True)
        return dataclasses.replace(result, _evidence=evidence)
    if determinism.holds(episode.compiled.hosts):
        job.repeated[id(agent)] = as_later_replicate(result)
    return result


def run(job: Job, watch: Watch = lambda rounds: None) -> list[AgentResult]:
    """One result per agent, in order. What is not in lanes plays one replicate at a time."""
    fits = job.env._runs_in_lanes and len(job.replicates) <= job.width
    shared = tuple(agent for agent in job.agents if agent._runs_in_lanes and fits)
    together = _play(dataclasses.replace(job, agents=shared), watch) if shared else []

    def singly(agent: Agent) -> AgentResult:
        singles = dataclasses.replace(job, agents=(agent,), in_lanes=False).one_per_replicate()
        return join([_alone(single, watch) for single in singles])

    return [together.pop(0)[0] if agent in shared else singly(agent) for agent in job.agents]
