"""Running one job: in blocks for an oblivious environment, round by round for an adaptive one."""

import dataclasses
import time
from collections.abc import Callable, Iterator

import numpy as np

from onlineumd._kernel.lanes import Array, allocate
from onlineumd._kernel.simd import WIDTH
from onlineumd.agents.base import Agent
from onlineumd.engine.job import Job
from onlineumd.engine.means import Means
from onlineumd.engine.recording import record
from onlineumd.engine.responding import Responder
from onlineumd.records.agent_result import AgentResult, join

Watch = Callable[[int], None]
"""Told of the rounds played since its last call. It stops the job by raising."""

# Numbers per replicate in a block. It must not depend on the run: a user's draws may depend on it.
_BLOCK = 2**16
_FEW = 128  # Rounds of Python code between two looks at the watch.


def _blocks(horizon: int, size: int) -> Iterator[Array]:
    for first in range(1, horizon + 1, size):
        yield np.arange(first, min(first + size, horizon + 1))


def _oblivious(job: Job, watch: Watch) -> list[AgentResult]:
    source = job.env._source(job.environment_seeds, job.width, job.rounds)
    keep, means = source.reads_actions, Means(job.env, job.rounds)
    episodes = [job.episode(agent, source.new_loss(), keep=keep) for agent in job.agents]
    roomy = job.env._is_compiled and not source.columns
    size = min(max(_BLOCK * (WIDTH if roomy else 1) // max(job.env.domain._n, 4), 1), job.horizon)
    buffer = allocate(size, source.columns, width=job.width)
    strides = [size if agent._is_compiled else _FEW for agent in job.agents]
    for episode in episodes:
        episode.begin()
    for t in _blocks(job.horizon, size):
        block, expected = buffer[: len(t)], means.of(t)
        source.fill(block, t, expected)
        for k, episode in enumerate(episodes):
            start = 0
            while start < len(t):
                part, began = slice(start, start := start + strides[k]), time.monotonic()
                episode.play(block[part], expected[part] if len(expected) > 1 else expected)
                watch(len(block[part]) * len(job.replicates))
                if strides[k] < size and time.monotonic() - began < 0.02:
                    strides[k] *= 2
    return [record(job, episode, means, source) for episode in episodes]


def _adaptive(job: Job, agent: Agent, watch: Watch) -> AgentResult:
    responder, means = Responder(job, agent), Means(job.env, job.rounds)
    for t in _blocks(job.horizon, _FEW):
        responder.play(t, means.of(t), watch)
    return record(job, responder.episode, means, responder)


def run(job: Job, watch: Watch = lambda rounds: None) -> list[AgentResult]:
    """One result per agent, in order."""

    def together(job: Job) -> list[AgentResult]:
        if job.agents and job.env._defines("respond"):
            return [_adaptive(job, agent, watch) for agent in job.agents]
        return _oblivious(job, watch) if job.agents else []

    def in_lanes(agent: Agent) -> bool:
        return agent._is_ours or not job.in_lanes

    fast = together(dataclasses.replace(job, agents=tuple(filter(in_lanes, job.agents))))
    rest = tuple(agent for agent in job.agents if not in_lanes(agent))
    singles = dataclasses.replace(job, agents=rest, in_lanes=False).packs(1)
    slow = [join(parts) for parts in zip(*map(together, singles), strict=True)]
    return [(fast if in_lanes(agent) else slow).pop(0) for agent in job.agents]
