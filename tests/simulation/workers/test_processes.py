"""Real processes: signals, a Dask cluster on loopback, and the compile cache."""

import contextlib
import json
import logging
import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import onlineumd as ou
from onlineumd.simulation.workers import remote

pytestmark = pytest.mark.skipif(os.name != "posix", reason="these tests send POSIX signals")
SWEEP = (
    'env = "bernoulli"\nagent = "hedge"\nhorizon = 60000\nreplicates = 8\n[sweep]\nseed = '
    + str(list(range(40)))
)


@contextlib.contextmanager
def started(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True, **options}
    with subprocess.Popen([sys.executable, *arguments], **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(condition, process, seconds=240):
    deadline = time.monotonic() + seconds
    while not condition():
        assert process.poll() is None, process.stderr.read()
        assert time.monotonic() < deadline
        time.sleep(0.01)


def finished():
    return {path: path.stat().st_mtime_ns for path in Path("out/pieces").glob("*.npz")}


def allow_interrupts():
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # A background job inherits "ignore".


def test_interrupted_then_killed_then_resumed_by_two_runs_at_once():
    Path("e.toml").write_text(SWEEP)
    command = "-m", "onlineumd", "simulate", "e.toml", "--out", "out", "--json", "--workers", "1"
    expected = ou.run_experiment("e.toml").summary()
    for stop, status in ((signal.SIGINT, 130), (signal.SIGKILL, -9)):
        before = len(finished())
        with started(*command, preexec_fn=allow_interrupts) as process:
            wait_for(lambda before=before: len(finished()) > before + 1, process)
            process.send_signal(stop)
            assert "Traceback" not in process.communicate(timeout=60)[1]
            assert process.returncode == status
    kept = finished()
    assert len(kept) < 40
    with started(*command) as one, started(*command) as other, ThreadPoolExecutor() as pool:
        outputs = pool.map(lambda process: process.communicate(timeout=240)[0], (one, other))
        assert list(map(json.loads, outputs)) == [expected] * 2
    assert kept.items() <= finished().items()


def test_a_terminal_gets_a_bar_and_ctrl_c_stops_an_endless_run():
    import fcntl
    import pty
    import struct
    import termios

    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    command = (
        "-m",
        "onlineumd",
        "simulate",
        "--env",
        "bernoulli",
        "--agent",
        "hedge",
        "--horizon",
        "1e13",
    )
    with started(*command, stderr=theirs, preexec_fn=allow_interrupts) as process:
        os.close(theirs)
        shown = b""
        while b"M rounds/s" not in shown:
            shown += os.read(ours, 999)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    os.close(ours)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


SLOW = """
import time
import numpy as np
import onlineumd as ou
from helper import noise

class Slow(ou.Environment):
    domain = ou.Simplex(3)
    def losses(self, t, rng):
        time.sleep(0.02)
        return noise(rng, len(t))
"""


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_local_numbers(tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    Path("slow.py").write_text(SLOW)
    Path("helper.py").write_text("def noise(rng, count):\n    return rng.random((count, 3))\n")
    Path("l.csv").write_text("0.5,1\n1,0.25\n" * 50)
    Path("e.toml").write_text(
        """env = ["slow.py:Slow", 'table("l.csv")']\nagents = ["hedge", "exp3"]\n"""
        "horizon = 100\nreplicates = 16\n[sweep]\nseed = [0, 1, 2, 3, 4, 5, 6, 7]\n"
    )
    expected = ou.run_experiment("e.toml", workers=1)
    address = f"tcp://127.0.0.1:{free_port()}"
    quiet = {
        "cwd": tmp_path_factory.mktemp("elsewhere"),
        "stdout": subprocess.DEVNULL,
        "stderr": subprocess.DEVNULL,
    }
    local = "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    worker = (
        "-m",
        "dask",
        "worker",
        address,
        "--host",
        "127.0.0.1",
        "--nthreads",
        "1",
        "--no-nanny",
        *local,
    )
    with (
        started("-m", "dask", "scheduler", "--host", address, *local, **quiet),
        started(*worker, **quiet) as doomed,
        started(*worker, **quiet),
        distributed.Client(address, timeout=120) as client,
    ):
        client.wait_for_workers(2, timeout=120)
        with started(
            "-m", "onlineumd", "simulate", "e.toml", "--scheduler", address, "--out", "out"
        ) as run:
            wait_for(lambda: len(finished()) >= 8, run)
            doomed.kill()
            assert len(finished()) < 64
            errors = run.communicate(timeout=240)[1]
            assert run.returncode == 0, errors
        assert len(client.nthreads()) == 1
        assert ou.load("out").table(curves=True) == expected.table(curves=True)
        assert (
            ou.simulate("bernoulli", horizon=99, client=client).summary()
            == ou.simulate("bernoulli", horizon=99).summary()
        )


def test_a_cluster_that_is_not_there(cli, monkeypatch):
    command = "simulate", "--scheduler", f"tcp://127.0.0.1:{free_port()}"
    assert "cannot reach" in cli(*command, status=2).err
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert 'pip install ".[cluster]"' in cli(*command, status=2).err


def test_a_class_in_main_reaches_worker_processes():
    script = SLOW.replace(
        "from helper import noise", "noise = lambda rng, count: rng.random((count, 3))"
    )
    script += "for w in 1, 2: print(ou.simulate(Slow(), horizon=9, workers=w)[0].regret.sum())"
    with started("-c", script) as process:
        here, away = process.communicate()[0].split()
    assert here == away


@pytest.mark.slow
def test_the_compile_cache():
    package = shutil.copytree(
        Path(ou.__file__).parent, "onlineumd", ignore=shutil.ignore_patterns("__pycache__")
    )
    # A file where a folder should be is unwritable even for root.
    Path("__pycache__").touch()
    Path("nowhere").touch()

    def start(home, call="Ball().project([3, 4])"):
        environment = {
            **os.environ,
            "XDG_CACHE_HOME": os.path.abspath(home),
            "NUMBA_CACHE_DIR": "",
            "NUMBA_DEBUG_CACHE": "1",
        }
        return started("-c", f"import onlineumd as ou; print(ou.{call})", env=environment)

    def run(*arguments):
        with start(*arguments) as process:
            out = process.communicate()[0]
        return out.splitlines()[-1], "data loaded" in out

    def edit(name, old, new):
        path = Path(package, name)
        path.write_text(path.read_text().replace(old, new, 1))

    assert run("nowhere") == ("[0.6 0.8]", False)
    with start("home") as one, start("home", "Box().project([3, 4])") as other:
        assert [each.wait() for each in (one, other)] == [0, 0]
    edit("cli/list.py", "\n", "\n\n")
    assert run("home") == ("[0.6 0.8]", True)
    assert run("home", "Box().project([3, 4])") == ("[1. 1.]", True)
    for path in Path("home").rglob("*.nbc"):
        path.write_bytes(b"damaged")
    assert run("home") == ("[0.6 0.8]", False)
    edit("_kernel/vectors.py", "return sqrt(square)\n", "return 2 * sqrt(square)\n")
    assert run("home") == ("[0.3 0.4]", False)

    Path("__pycache__").unlink()
    assert [run("nowhere")[1] for _ in range(2)] == [False, True]
    assert not list(Path(package).rglob("*.nb?")), "an uninstall would leave these behind"


def test_dask_workers_of_another_python_and_an_adaptive_cluster(monkeypatch):
    distributed = pytest.importorskip("distributed")
    level = logging.getLogger("distributed").level
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": False}
    with distributed.LocalCluster(
        n_workers=0, protocol="tcp", silence_logs=False, **local
    ) as cluster:
        cluster.adapt(minimum=0, maximum=1, interval="50ms", wait_count=999)
        result = ou.simulate("ftl_trap", "ftl", horizon=1000, client=cluster.scheduler_address)
        assert result[0].regret[0, -1] == 499.75
        assert logging.getLogger("distributed").level == level
        monkeypatch.setattr(remote, "_OUR_PYTHON", "3.0.1")
        with pytest.raises(ou.InputError, match=r"this is Python 3\.0\.1"):
            ou.simulate("ftl_trap", client=cluster.scheduler_address)
