"""Where jobs run: threads for compiled work, processes for users' Python, or a Dask cluster."""

import collections
import contextlib
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any, Protocol, TypeAlias

from onlineumd._support import arguments as check
from onlineumd.engine.job import Job
from onlineumd.geometry.base import dimension_of
from onlineumd.simulation.workers.progress import ProgressCounter
from onlineumd.simulation.workers.remote import (
    Cluster,
    Outcomes,
    Processes,
    TimedOutcomes,
    attempt,
    can_travel,
)

_WORTH_PROCESSES = 8.0  # Seconds of work left that repay the start of worker processes.


def _interpreted(job: Job) -> bool:
    """Whether Python code runs in every round."""
    answering = not (job.env._runs_in_lanes or job.env._is_compiled)
    compiled = job.env.domain._is_compiled and all(agent._is_compiled for agent in job.agents)
    return answering or not compiled


def _least_seconds(job: Job) -> float:
    """On the fastest machine. A job in another process gives no sign of its pace until it ends."""
    return job.size * (2e-6 if _interpreted(job) else 2e-10 * dimension_of(job.env.domain))


class DaskClient(Protocol):
    def scheduler_info(self) -> Any: ...


ClientLike: TypeAlias = DaskClient | str
"""A `distributed.Client`, or the address of a Dask scheduler."""


def execute(
    jobs: Sequence[Job], workers: int | None, client: Any, progress: bool, isolate: bool = False
) -> Generator[tuple[Job, Outcomes], None, None]:
    """Yield each job as it ends, with a result or an error per agent. Few are in flight at once.

    With `isolate`, one agent's failure does not take the job's other agents with it. Users' classes
    go to processes at once if `workers` is given, and otherwise when the run turns out long.
    """
    count = check.cores() if workers is None else check.integer("workers", workers)
    interpreted = any(map(_interpreted, jobs))
    python = interpreted or not all(job.env._is_compiled for job in jobs)
    may_move = python and client is None and min(count, len(jobs)) > 1
    waiting = collections.deque(jobs)
    running = dict[Future[Outcomes], tuple[Job, bool]]()

    with contextlib.ExitStack() as stack:
        remote: Processes | Cluster | None = None
        if client is not None and jobs:
            remote = stack.enter_context(contextlib.closing(Cluster(client, jobs)))
        counter = ProgressCounter(sum(job.size for job in jobs), progress, interpreted, len(jobs))
        counter.expect(
            sum(map(_least_seconds, jobs)) / (remote.room() if remote else count), "at least"
        )
        threads = ThreadPoolExecutor(count, "onlineumd")
        stack.callback(threads.shutdown, wait=False, cancel_futures=True)
        stack.callback(counter.close)
        if python and remote is None and not may_move:  # In this thread, where debuggers work.
            for job in jobs:
                outcomes = attempt(job, isolate, counter.add)
                counter.end_job()
                yield job, outcomes
            return

        if interpreted:  # Threads would only take turns.
            room_here = 1
        elif python:
            room_here = count
        else:  # Each thread finds its next job waiting.
            room_here = 2 * count
        while waiting or running:
            if may_move and waiting and (workers or counter.seconds_left() > _WORTH_PROCESSES):
                may_move = False
                if can_travel(waiting):
                    size = min(count, len(waiting))
                    remote = stack.enter_context(contextlib.closing(Processes(size, waiting)))
            room = remote.room() if remote else room_here
            while waiting and len(running) < room:
                job = waiting.popleft()
                if remote:
                    running[remote.submit(job, isolate)] = job, True
                else:
                    running[threads.submit(attempt, job, isolate, counter.add)] = job, False
            for future in wait(running, 0.1, FIRST_COMPLETED).done:
                job, was_away = running.pop(future)
                if remote and was_away:
                    outcomes = remote.collect(future, job)
                    if isinstance(outcomes, TimedOutcomes):
                        counter.compiling_elsewhere += outcomes.seconds_compiling
                    counter.end_job()
                    counter.add(job.size)
                else:
                    outcomes = future.result()
                    counter.end_job()
                yield job, outcomes
