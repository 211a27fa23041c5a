"""Jobs in other processes. A worker needs this package, and none of the user's files."""

import collections
import contextlib
import dataclasses
import functools
import io
import math
import os
import pickle
import platform
import signal
import sys
import threading
import time
import types
import warnings
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError, Future
from typing import Any

import cloudpickle

import onlineumd
from onlineumd._kernel.compile_time import seconds_compiling
from onlineumd._support.fingerprint import user_modules
from onlineumd._support.installed import is_users
from onlineumd._support.notes import note
from onlineumd.engine.job import Job
from onlineumd.engine.runner import Watch, run
from onlineumd.errors import InputError, UserCodeError
from onlineumd.results.records.agent_result import AgentResult


@contextlib.contextmanager
def _without_annotations(function: Any) -> Iterator[None]:
    annotate = function.__annotate__
    function.__annotations__ = {}
    try:
        yield
    finally:
        function.__annotate__ = annotate


def _has_unreadable_annotations(value: Any) -> bool:
    """From Python 3.14 they are evaluated when read, and may name what was never imported."""
    if not isinstance(value, types.FunctionType) or not is_users(value.__module__):
        return False
    try:
        value.__annotations__  # noqa: B018
    except Exception:
        return True
    return False


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        if not _has_unreadable_annotations(value):
            return super().reducer_override(value)
        with _without_annotations(value):
            return super().reducer_override(value)


def pack(value: Any) -> bytes:
    """Users' classes and functions go by value, and installed ones by name."""
    already = cloudpickle.list_registry_pickle_by_value()
    modules = [sys.modules[name] for name in user_modules(value) - already if name in sys.modules]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    packed = io.BytesIO()
    try:
        _Pickler(packed).dump(value)
    except Exception as error:
        raise InputError(f"cannot send {value!r} to a worker: {error}") from None
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
    return packed.getvalue()


Outcomes = list[AgentResult | Exception]
_OUR_PYTHON = platform.python_version()
_CONNECT_SECONDS = 5
_WORKER_SECONDS = 10


def attempt(job: Job, isolate: bool, watch: Watch = lambda rounds: None) -> Outcomes:
    try:
        return list(run(job, watch))
    except (InputError, UserCodeError, MemoryError) as error:
        if not isolate or len(job.agents) == 1:
            return [error] * len(job.agents)
    alone = (dataclasses.replace(job, agents=(agent,)) for agent in job.agents)
    return [attempt(each, False, watch)[0] for each in alone]


def can_travel(jobs: Iterable[Job]) -> bool:
    parts = {id(part): part for job in jobs for part in (job.env, *job.agents)}
    try:
        return all(pack(part) for part in parts.values())
    except InputError:
        return False


@functools.lru_cache(maxsize=1)
def _environment(packed: bytes) -> Any:
    return pickle.loads(packed)


class TimedOutcomes(Outcomes):
    """Those of a job in another process."""

    seconds_compiling = 0.0


def _work(version: str, env: bytes, rest: bytes, isolate: bool) -> Outcomes:
    """Runs on the worker, on bytes that `pack` made in the user's own process."""
    if version != onlineumd.__version__:
        raise InputError(f"a worker has onlineumd {onlineumd.__version__}, and we have {version}")
    before = seconds_compiling()
    job = dataclasses.replace(pickle.loads(rest), env=_environment(env))
    outcomes = TimedOutcomes(attempt(job, isolate))
    outcomes.seconds_compiling = seconds_compiling() - before
    return outcomes


class _Remote:
    """Packs each environment once, and lets go of it after its last job."""

    executor: Any

    def __init__(self, jobs: Iterable[Job]) -> None:
        self.uses = collections.Counter(id(job.env) for job in jobs)
        self.sent: dict[int, Any] = {}

    def _send(self, packed: bytes) -> Any:
        return packed

    def _diagnose(self) -> None:
        """Raise a better error than a worker's own, if there is one."""

    def submit(self, job: Job, isolate: bool) -> "Future[Outcomes]":
        if id(job.env) not in self.sent:
            self.sent[id(job.env)] = self._send(pack(job.env))
        rest = pack(dataclasses.replace(job, env=None, repeated={}))  # type: ignore[arg-type]
        arguments = onlineumd.__version__, self.sent[id(job.env)], rest, isolate
        return self.executor.submit(_work, *arguments)  # type: ignore[no-any-return]

    def collect(self, future: "Future[Outcomes]", job: Job) -> Outcomes:
        self.uses[id(job.env)] -= 1
        if not self.uses[id(job.env)]:
            del self.sent[id(job.env)]
        try:
            return future.result()
        except (Exception, CancelledError) as error:
            self._diagnose()
            failure = UserCodeError(f"a worker failed: {type(error).__name__}: {error}")
            return [failure] * len(job.agents)


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""

    def watch() -> None:
        if sys.platform == "win32":  # There, getppid goes on naming a parent that has died.
            import _winapi

            with contextlib.suppress(OSError):
                handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
                _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
        else:
            while os.getppid() == parent:
                time.sleep(0.5)
        os._exit(1)

    sys.stdout = sys.stderr  # A user's print must not end up in the JSON.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


class Processes(_Remote):
    def __init__(self, count: int, jobs: Iterable[Job]) -> None:
        super().__init__(jobs)
        self.count = count
        self._start()

    def _start(self) -> None:
        from loky import ProcessPoolExecutor

        self.executor = ProcessPoolExecutor(
            self.count, initializer=_follow_parent, initargs=(os.getpid(),)
        )

    def room(self) -> int:
        return self.count

    def submit(self, job: Job, isolate: bool) -> "Future[Outcomes]":
        from loky import BrokenProcessPool

        try:
            return super().submit(job, isolate)
        except BrokenProcessPool:  # A worker crashed. That fails the jobs in flight, not the rest.
            self._start()
            return super().submit(job, isolate)

    def close(self) -> None:
        self.executor.shutdown(kill_workers=True)


class Cluster(_Remote):
    """A `distributed.Client`, or a connection of our own to a scheduler's address."""

    def __init__(self, client: Any, jobs: Iterable[Job]) -> None:
        super().__init__(jobs)
        self.owned = isinstance(client, str)
        self.client = _connect(client) if self.owned else client
        if not hasattr(self.client, "get_executor"):
            raise InputError(f"client must be a distributed.Client or an address, not {client!r}")
        self.executor = self.client.get_executor(pure=False)
        self.threads = 1
        self.counted = -1e9
        self.began = time.monotonic()
        self.checked: set[str] = set()
        try:
            self.room()
        except InputError:
            self.close()
            raise

    def _check_workers(self, workers: set[str]) -> None:
        """Code travels as bytecode, which another version of Python cannot run."""
        if new := sorted(workers - self.checked):
            found = self.client.run(platform.python_version, workers=new, on_error="ignore")
            for address, theirs in found.items():
                if theirs.split(".")[:2] != _OUR_PYTHON.split(".")[:2]:
                    raise InputError(
                        f"the Dask worker {address} runs Python {theirs}, and this is Python "
                        f"{_OUR_PYTHON}: start the workers with the same version"
                    )
            self.checked |= workers
        elif not self.checked and time.monotonic() - self.began > _WORKER_SECONDS:
            self.began = math.inf
            address = self.client.scheduler.address
            note(address, f"waiting for workers; if none will come, run dask worker {address}")

    def _send(self, packed: bytes) -> Any:
        # As a task, not scattered data: the scheduler can then restore it when a worker dies.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self.client.submit(bytes, packed, pure=False)

    def _diagnose(self) -> None:
        with contextlib.suppress(OSError):
            self._check_workers(set(self.client.nthreads()))

    def room(self) -> int:
        if self.client.status != "running":
            raise InputError("the connection to the Dask scheduler was lost")
        if time.monotonic() - self.counted > 2:
            threads = self.client.nthreads()
            self._check_workers(set(threads))
            self.threads = sum(threads.values())
            self.counted = time.monotonic()
        return 2 * max(self.threads, 1)

    def close(self) -> None:
        with contextlib.suppress(Exception):  # The scheduler may be gone.
            self.executor.shutdown(wait=False)
        if self.owned:
            self.client.close(timeout=_CONNECT_SECONDS)


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError(
            'Dask needs the cluster extra: in the project folder, pip install ".[cluster]"'
        ) from None
    try:  # It may have no workers yet: an adaptive cluster starts them when it sees the work.
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
