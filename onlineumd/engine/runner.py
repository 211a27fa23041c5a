"""Running one job: the environment fills a block of rounds, and every agent plays it."""

import dataclasses
import time
from collections.abc import Callable, Iterator

import numpy as np

from onlineumd._kernel.lanes import Array, allocate
from onlineumd._kernel.native import unchanged_globals
from onlineumd._kernel.simd import WIDTH
from onlineumd._support.notes import note_once
from onlineumd.agents.base import Agent
from onlineumd.engine.episode import Episode
from onlineumd.engine.job import Job
from onlineumd.engine.leaks import LeakCheck
from onlineumd.engine.means import Means
from onlineumd.engine.randomness import DeterminismCheck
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
    determinism = None if id(agent) in job.repeated else DeterminismCheck(job.env, agent)
    ((result, episode),) = _play(job, watch)
    if determinism:
        repeats = determinism.holds(episode.compiled.hosts)
        job.repeated[id(agent)] = as_later_replicate(result) if repeats else None
    return result


def _together(job: Job, watch: Watch) -> list[AgentResult]:
    return [result for result, _ in _play(job, watch)]


def _singly(job: Job, watch: Watch) -> list[AgentResult]:
    singles = dataclasses.replace(job, in_lanes=False).one_per_replicate()
    return [join([_alone(single, watch) for single in singles])]


def _checked_for_leaks(
    play: Callable[[Job, Watch], list[AgentResult]], job: Job, watch: Watch
) -> list[AgentResult]:
    if not (job.has_first_replicate and job.users_parts):
        return play(job, watch)
    leaks = LeakCheck(job.users_parts)
    with leaks.watching():
        results = play(job, watch)
    for name in leaks.class_data:
        note_once(name, "is set on the class and changes, so each replicate got its own copy of it")
    return list(map(leaks.marked, results))


def run(job: Job, watch: Watch = lambda rounds: None) -> list[AgentResult]:
    """One result per agent, in order. What is not in lanes plays one replicate at a time."""
    fits = job.env._runs_in_lanes and len(job.replicates) <= job.width
    shared = tuple(agent for agent in job.agents if agent._runs_in_lanes and fits)
    together = []
    if shared:
        together = _checked_for_leaks(_together, dataclasses.replace(job, agents=shared), watch)

    def singly(agent: Agent) -> AgentResult:
        return _checked_for_leaks(_singly, dataclasses.replace(job, agents=(agent,)), watch)[0]

    return [together.pop(0) if agent in shared else singly(agent) for agent in job.agents]


def leaks_in(job: Job) -> LeakCheck:
    """All that playing its one agent shows, with what a run puts up with."""
    leaks = LeakCheck(job.users_parts)
    with leaks.watching():
        _singly(job, lambda rounds: None)
    return leaks
