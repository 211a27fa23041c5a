"""Running one job: in blocks for an oblivious environment, in a dialogue for an adaptive one."""

import dataclasses
from collections.abc import Callable, Iterator

import numpy as np

from onlineumd._kernel.lanes import Array, allocate
from onlineumd._kernel.simd import WIDTH
from onlineumd.agents.base import Agent
from onlineumd.simulation.dialogue import Dialogue
from onlineumd.simulation.job import Job
from onlineumd.simulation.means import Means
from onlineumd.simulation.record import AgentResult, join, record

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
    seats, means = [job.seat(agent) for agent in job.agents], Means(job.env, job.rounds)
    roomy = job.env._is_compiled and (job.width == 1 or not source.columns)
    numbers = _BLOCK * (WIDTH if roomy else 1)
    size = min(max(numbers // max(job.env.domain._n, 4), 1), job.horizon)
    buffer = allocate(size, source.columns, width=job.width)
    losses = [source.new_loss() for _ in seats]
    for seat, loss in zip(seats, losses, strict=True):
        seat.begin(loss)
    for t in _blocks(job.horizon, size):
        block, expected = buffer[: len(t)], means.of(t)
        source.fill(block, t, expected)
        for seat, loss in zip(seats, losses, strict=True):
            stride = len(t) if seat.compiled else _FEW
            for start in range(0, len(t), stride):
                part = slice(start, start + stride)
                seat.play(loss, block[part], expected[part] if len(expected) > 1 else expected)
                watch(len(block[part]) * len(job.replicates))
    return [record(job, seat, means.best_losses(), source.hindsight()) for seat in seats]


def _adaptive(job: Job, agent: Agent, watch: Watch) -> AgentResult:
    dialogue, means = Dialogue(job, agent), Means(job.env, job.rounds)
    for t in _blocks(job.horizon, _FEW):
        dialogue.play(t, means.of(t), watch)
    return record(job, dialogue.seat, means.best_losses(), dialogue.hindsight())


def run(job: Job, watch: Watch = lambda rounds: None) -> list[AgentResult]:
    """One result per agent, in order."""

    def together(job: Job) -> list[AgentResult]:
        if job.agents and job.env._defines("respond"):
            return [_adaptive(job, agent, watch) for agent in job.agents]
        return _oblivious(job, watch) if job.agents else []

    def compiled(agent: Agent) -> bool:
        return agent._is_compiled or not job.in_lanes

    fast = together(dataclasses.replace(job, agents=tuple(filter(compiled, job.agents))))
    rest = tuple(agent for agent in job.agents if not compiled(agent))
    singles = dataclasses.replace(job, agents=rest, in_lanes=False).packs(1)
    slow = [join(parts) for parts in zip(*map(together, singles), strict=True)]
    return [(fast if compiled(agent) else slow).pop(0) for agent in job.agents]
