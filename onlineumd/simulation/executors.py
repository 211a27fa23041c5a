"""Where jobs run: threads for compiled work, processes for users' Python, or a Dask cluster."""

import collections
import contextlib
import threading
import time
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from typing import Any

from onlineumd import _arguments as check
from onlineumd.simulation.job import Job
from onlineumd.simulation.remote import Cluster, Outcomes, Processes, attempt, can_travel

_WORTH_PROCESSES = 8.0  # Seconds of work left that repay the start of worker processes.


class _Progress:
    """Counts the rounds played, for the bar and for a forecast of the time left."""

    def __init__(self, total: int, shown: bool) -> None:
        self.total, self.done, self.stopped = total, 0, False
        self.lock = threading.Lock()
        self.warm: tuple[float, int] | None = None
        self.bar: Any = None
        if shown and total:
            from tqdm.auto import tqdm

            self.bar = tqdm(
                total=total, unit=" rounds", unit_scale=True, leave=False, desc="compiling"
            )

    def add(self, rounds: int) -> None:
        if self.stopped:
            raise CancelledError
        with self.lock:
            self.done += rounds
            if self.warm is None:  # Compilation is over.
                self.warm = time.monotonic(), self.done
                if self.bar is not None:
                    self.bar.set_description_str("")
            if self.bar is not None:
                self.bar.update(max(0, min(rounds, self.total - self.bar.n)))

    def seconds_left(self) -> float:
        if self.warm is None or self.done == self.warm[1]:
            return 0.0
        elapsed = time.monotonic() - self.warm[0]
        return (
            elapsed * (self.total - self.done) / (self.done - self.warm[1]) if elapsed > 1 else 0.0
        )

    def close(self) -> None:
        self.stopped = True
        if self.bar is not None:
            self.bar.close()


def execute(
    jobs: Sequence[Job], workers: int | None, client: Any, progress: bool, isolate: bool = False
) -> Generator[tuple[Job, Outcomes], None, None]:
    """Yield each job as it ends, with a result or an error per agent. Few are in flight at once.

    With `isolate`, one agent's failure does not take the job's other agents with it. Users' classes
    go to processes at once if `workers` is given, and otherwise when the run turns out long.
    """
    count = check.cores() if workers is None else check.integer("workers", workers)
    interpreted = any(
        job.env._defines("respond") or not all(agent._is_compiled for agent in job.agents)
        for job in jobs
    )
    python = interpreted or not all(job.env._is_compiled for job in jobs)
    may_move = python and client is None and min(count, len(jobs)) > 1
    waiting, running = collections.deque(jobs), dict[Future[Outcomes], tuple[Job, bool]]()

    with contextlib.ExitStack() as stack:
        remote: Processes | Cluster | None = None
        if client is not None and jobs:
            remote = stack.enter_context(contextlib.closing(Cluster(client, jobs)))
        tally = _Progress(sum(job.size for job in jobs), progress)
        threads = ThreadPoolExecutor(count, "onlineumd")
        stack.callback(threads.shutdown, wait=False, cancel_futures=True)
        stack.callback(tally.close)
        if python and remote is None and not may_move:  # In this thread, where debuggers work.
            yield from ((job, attempt(job, isolate, tally.add)) for job in jobs)
            return

        while waiting or running:
            if may_move and waiting and (workers or tally.seconds_left() > _WORTH_PROCESSES):
                may_move = False
                if can_travel(waiting):
                    size = min(count, len(waiting))
                    remote = stack.enter_context(contextlib.closing(Processes(size, waiting)))
            room = remote.room() if remote else 1 if interpreted else count if python else 2 * count
            while waiting and len(running) < room:
                job = waiting.popleft()
                if remote:
                    running[remote.submit(job, isolate)] = job, True
                else:
                    running[threads.submit(attempt, job, isolate, tally.add)] = job, False
            for future in wait(running, 0.1, FIRST_COMPLETED).done:
                job, was_away = running.pop(future)
                if remote and was_away:
                    tally.add(job.size)
                    yield job, remote.collect(future, job)
                else:
                    yield job, future.result()
