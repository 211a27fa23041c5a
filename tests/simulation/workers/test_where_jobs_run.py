"""Which jobs stay in this thread, go to threads, or go to processes. No job is really played."""

import threading
from concurrent.futures import Future
from types import SimpleNamespace

import numpy as np
import pytest

import onlineumd as ou
from onlineumd.engine.job import Job
from onlineumd.simulation.workers import executors, progress, remote


class WrittenAhead(ou.Environment):
    """Python runs once for a block of rounds."""

    domain = ou.Simplex(2)

    def losses(self, t, rng):
        return np.zeros((len(t), 2))


class Answering(ou.Environment):
    """Python runs in every round."""

    domain = ou.Simplex(2)

    def respond(self, t, x, rng):
        return x


class OwnAgent(ou.Agent):
    def act(self, t):
        return np.array([0.5, 0.5])

    def update(self, t, loss):
        pass


def jobs_for(env, *agents, count=4, horizon=10):
    agents = agents or (ou.Hedge(),)
    shared = {"seed": 0, "checkpoints": 2, "history": False, "in_lanes": False}
    return [
        Job(env=env, agents=agents, horizon=horizon, replicates=range(at, at + 1), **shared)
        for at in range(count)
    ]


def finished(result):
    future = Future()
    future.set_result(result)
    return future


@pytest.fixture
def places(monkeypatch):
    """Run jobs on stand-ins, and tell where each went and how many were in flight at most."""
    seen = SimpleNamespace(in_flight=0, pools=[])
    really_wait = executors.wait

    def attempt(job, isolate, watch):
        watch(job.size)
        return "here" if threading.current_thread() is threading.main_thread() else "thread"

    def wait(running, *arguments):
        seen.in_flight = max(seen.in_flight, len(running))
        return really_wait(running, *arguments)

    def processes(count, jobs):
        seen.pools.append(count)
        return SimpleNamespace(
            room=lambda: count,
            submit=lambda job, isolate: finished(None),
            collect=lambda future, job: "process",
            close=lambda: None,
        )

    monkeypatch.setattr(executors, "attempt", attempt)
    monkeypatch.setattr(executors, "wait", wait)
    monkeypatch.setattr(executors, "Processes", processes)
    monkeypatch.setattr(executors.check, "cores", lambda: 3)

    def run(jobs, workers=None):
        ended = executors.execute(jobs, workers, client=None, progress=False)
        seen.where = [place for _, place in sorted(ended, key=lambda end: end[0].replicates[0])]
        return seen

    return run


BUILT_IN = ou.envs.FTLTrap()
AHEAD = WrittenAhead()
ANSWERING = Answering()


@pytest.mark.parametrize(
    ("jobs", "workers", "place", "in_flight", "pools"),
    [
        (jobs_for(BUILT_IN, count=9), 2, "thread", 4, []),
        (jobs_for(BUILT_IN, count=9), None, "thread", 6, []),
        (jobs_for(AHEAD), None, "thread", 3, []),
        (jobs_for(ANSWERING), None, "thread", 1, []),
        (jobs_for(BUILT_IN, OwnAgent()), None, "thread", 1, []),
        (jobs_for(BUILT_IN) + jobs_for(ANSWERING), None, "thread", 1, []),
        (jobs_for(BUILT_IN) + jobs_for(AHEAD), None, "thread", 3, []),
        (jobs_for(ANSWERING), 1, "here", 0, []),
        (jobs_for(AHEAD, count=1), 4, "here", 0, []),
        (jobs_for(ANSWERING), 2, "process", 2, [2]),
        (jobs_for(AHEAD, count=2), 8, "process", 2, [2]),
    ],
)
def test_each_kind_of_job_has_its_place(places, jobs, workers, place, in_flight, pools):
    seen = places(jobs, workers)
    assert seen.where == [place] * len(jobs)
    assert (seen.in_flight, seen.pools) == (in_flight, pools)


def test_a_run_that_turns_out_long_moves_to_processes(places, monkeypatch):
    monkeypatch.setattr(
        progress.ProgressCounter, "seconds_left", lambda self, watched=1: 9 * (self.done > 0)
    )
    assert places(jobs_for(ANSWERING)).where == ["thread", "process", "process", "process"]


def test_a_class_that_cannot_be_sent_stays_on_threads(places):
    env = Answering()
    env.lock = threading.Lock()
    assert places(jobs_for(BUILT_IN, count=1) + jobs_for(env), 2).where == ["thread"] * 5


@pytest.mark.parametrize(
    ("env", "horizon", "least"),
    [
        (ANSWERING, 27 * 10**8, "3.0 hours"),  # 4 jobs on 2 workers, at 2 microseconds a round.
        (BUILT_IN, 324 * 10**12, "3.0 days"),  # At 0.2 nanoseconds for each of 2 coordinates.
    ],
)
def test_a_long_run_is_announced_before_it_starts(places, caplog, env, horizon, least):
    places(jobs_for(env, horizon=horizon), 2)
    assert f"over an hour: at least {least}" in caplog.text


class Recording(remote._Remote):
    def __init__(self, jobs):
        super().__init__(jobs)
        self.executor = SimpleNamespace(submit=lambda *arguments: finished([]))
        self.packs = 0

    def _send(self, packed):
        self.packs += 1
        return packed


def test_an_environment_is_sent_once_and_kept_until_its_last_job():
    jobs = jobs_for(BUILT_IN, count=3)
    workers = Recording(jobs)
    kept = []
    for job in jobs:
        workers.collect(workers.submit(job, isolate=False), job)
        kept.append(len(workers.sent))
    assert (workers.packs, kept) == (1, [1, 1, 0])


def test_a_dead_worker_fails_each_agent_of_its_job():
    (job,) = jobs_for(BUILT_IN, ou.Hedge(), ou.Hedge(step=1), count=1)
    workers = Recording([job])
    workers.submit(job, isolate=False)
    lost = Future()
    lost.set_exception(OSError("gone"))
    assert list(map(str, workers.collect(lost, job))) == ["a worker failed: OSError: gone"] * 2


@pytest.mark.parametrize(("isolate", "failed"), [(True, [False, True]), (False, [True, True])])
def test_a_failing_agent_takes_the_others_with_it_unless_isolated(monkeypatch, isolate, failed):
    sound, broken = ou.Hedge(), OwnAgent()

    def run(job, watch):
        if any(agent is broken for agent in job.agents):
            raise ou.InputError("broken")
        return ["result"]

    monkeypatch.setattr(remote, "run", run)
    (job,) = jobs_for(BUILT_IN, sound, broken, count=1)
    assert [isinstance(each, Exception) for each in remote.attempt(job, isolate)] == failed


def client_with(threads):
    return SimpleNamespace(
        status="running",
        scheduler=SimpleNamespace(address="tcp://127.0.0.1:1"),
        get_executor=lambda pure: None,
        nthreads=lambda: dict(threads),
        run=lambda function, workers, on_error: {worker: function() for worker in workers},
    )


def test_a_cluster_has_room_for_two_jobs_a_thread_and_is_counted_every_two_seconds(clock):
    threads = {"first": 3}
    cluster = remote.Cluster(client_with(threads), [])
    threads["second"] = 2
    clock.seconds += 1
    assert cluster.room() == 6
    clock.seconds += 2
    assert cluster.room() == 10
    cluster.client.status = "closed"
    with pytest.raises(ou.InputError, match="was lost"):
        cluster.room()


@pytest.mark.parametrize(("threads", "notes"), [({}, [0, 1, 1]), ({"first": 1}, [0, 0, 0])])
def test_a_cluster_without_workers_says_so_once_after_ten_seconds(clock, caplog, threads, notes):
    cluster = remote.Cluster(client_with(threads), [])
    said = []
    for seconds in (9, 3, 30):
        clock.seconds += seconds
        assert cluster.room() == 2
        said.append(caplog.text.count("waiting for workers"))
    assert said == notes
