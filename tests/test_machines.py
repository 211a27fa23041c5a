"""Hostile input, tight limits, and machines unlike ours."""

import contextlib
import errno
import io
import json
import logging
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import released
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

import onlineumd as ou
from onlineumd.agents.catalogue import AGENTS, as_agent
from onlineumd.execution import progress, remote
from onlineumd.simulation.catalogue import as_environment

posix = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX limits and locks")


def command(*arguments, stdin=None, capped=False, **variables):
    def cap():
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9, 4 * 10**9))

    return subprocess.run(
        [sys.executable, "-m", "onlineumd", *arguments],
        input=stdin,
        capture_output=True,
        env=os.environ | variables,
        preexec_fn=cap if capped else None,
        timeout=240,
    )


@posix
def test_under_a_memory_cap():
    piped = command(
        "simulate", "--losses", "/dev/stdin", "--json", stdin=b"a,b\n1,2\n3,4", capped=True
    )
    assert json.loads(piped.stdout)["horizon"] == 2
    many = command(
        "simulate", "--env", "bernoulli", "--agent", "hedge", "--replicates", "4e4", capped=True
    )
    assert (many.returncode, b"3.7 GiB that this process" in many.stderr) == (2, True)


def test_a_console_without_mathematics(monkeypatch):
    assert b"?" not in command("list", PYTHONIOENCODING="cp1252").stdout
    result = ou.simulate("bernoulli", [ou.Exp3IX(name="α 東"), "hedge"], horizon=9)
    monkeypatch.setattr(sys, "stdout", console := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    print(result, flush=True)
    assert b"(p >= 0.95)" in console.buffer.getvalue()


def test_with_numba_disabled_and_an_empty_cache():
    done = command(
        *("simulate", "--env", "ftl_trap", "--agent", "ftl", "--horizon", "1000", "--json"),
        NUMBA_DISABLE_JIT="1",
        NUMBA_CACHE_DIR=os.path.abspath("cache"),
    )
    (agent,) = json.loads(done.stdout)["agents"]
    assert (agent["regret"], agent["certified"]) == (499.75, False)


def test_a_numba_whose_internals_have_moved():
    stale = Path("cache/onlineumd/0123456789abcdef")
    stale.mkdir(parents=True)
    script = """import numba.core.compiler as c, numba.core.codegen as g, numba
del c.CompileResult._reduce
g.JITCodeLibrary = type("Moved", (), {}); import onlineumd._kernel.lean; g.JITCodeLibrary = g.JITCPUCodegen._library_class
import onlineumd as ou; print(ou.Ball().project([3, 4]))"""  # noqa: E501
    variables = os.environ | {"NUMBA_CACHE_DIR": os.path.abspath("cache")}
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, env=variables)
    assert done.stdout == b"[0.6 0.8]\n", done.stderr
    assert not stale.exists()


def test_no_home_makes_no_folder(monkeypatch):
    from onlineumd._kernel import cache

    monkeypatch.setattr(os.path, "expanduser", lambda path: path)
    monkeypatch.setattr(cache, "_PACKAGE", Path(os.devnull, "onlineumd"))
    monkeypatch.setattr(cache, "_sources_digest", lambda: "0" * 16)
    for name in ("XDG_CACHE_HOME", "NUMBA_CACHE_DIR"):
        monkeypatch.delenv(name, raising=False)
    assert (cache._folder.__wrapped__(), list(Path().iterdir())) == (None, [])


@posix
@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_without_locks(code, cli, monkeypatch, caplog):
    def flock(*arguments):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr("fcntl.flock", flock)
    cli("simulate", "--env", "ftl_trap", "--horizon", "9", "--out", "out", "--json")
    assert (ou.load("out").horizon, "no locks" in caplog.text) == (9, True)


def test_a_long_run_says_so_once(caplog):
    tally = progress.Progress(10**12, shown=False)
    tally.add(1)
    tally.warm = time.monotonic() - 10, 1
    tally.add(10**6)
    tally.add(10**6)
    assert caplog.text.count("over an hour: about 115.7 days") == 1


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


def test_scipys_calling_convention():
    options = {"jac": lambda x: 2 * (x - 2), "method": ou.methods.Auto()}
    bounds = zip([0, 0], [1, 3], strict=True)
    assert minimize(
        lambda x: (x - 2) @ (x - 2), [0, 0], bounds=bounds, **options
    ).x == pytest.approx([1, 2])
    assert ou.methods.Auto()(lambda x: x @ x, [1.0], jac=lambda x: 2 * x, workers=None).success


def test_a_corrected_agents_old_pieces_are_not_mixed_in(caplog):
    shutil.copytree(released.SAMPLES / "unfinished" / "corrected", "out")
    agents = ["hedge", "tsallis_inf(estimator=reduced_variance)"]
    settings, old = {**released.experiment("switching(3, 7)"), "agents": agents}, ou.load("out")
    resumed = ou.run_experiment(settings, out="out", replicates=3)
    assert "has been corrected" in caplog.text
    assert "with 4 of 6 runs left" in caplog.text
    assert np.array_equal(resumed[1].bound, ou.run_experiment(settings, replicates=3)[1].bound)
    assert not np.array_equal(resumed[1].bound[:2], old[1].bound)


@pytest.mark.parametrize(
    "value", ["[" * 500 + "]" * 500, "{a=" * 500 + "1" + "}" * 500, "[" * 99 + "]" * 99], ids=len
)
def test_deep_toml(value):
    Path("e.toml").write_text(f"env = {value}")
    with pytest.raises(ou.InputError, match="nested too deeply"):
        ou.run_experiment("e.toml")


atoms = st.sampled_from(
    ["0", "1", "-1", "0.5", "1e999", "9" * 400, "none", "true", "'x'", "da", "[]", "1j", "''"]
)
keys = st.sampled_from(
    ["", "step=", "rule=", "start=", "name=", "means=", "arms=", "domain=", "hint="]
)
names = st.sampled_from(
    [*AGENTS, "bernoulli", "piecewise", "table", "simplex", "box", "inverse_sqrt"]
)
calls = st.recursive(
    atoms,
    lambda inner: (
        st.builds("[{}, {}]".format, inner, inner)
        | st.builds("{}({}{})".format, names, keys, inner)
        | st.builds("{}({}, {}{})".format, names, inner, keys, inner)
    ),
    max_leaves=4,
)


@given(st.lists(calls | st.text("hedg()[],=.'\"-+*1 \\\0\n:py", max_size=12), min_size=9))
def test_any_call_gives_an_object_or_an_input_error(texts):
    for text in texts:
        for build, kind in ((as_agent, ou.Agent), (as_environment, ou.Environment)):
            with contextlib.suppress(ou.InputError):
                assert isinstance(build(text), kind)


WORDS = "|1|2.5|NA|a|date|year|2024|2024-01-02|2024-01-01|3/4/24|Q1|5%|$3|True|#|9:00|MW|id|1e400"
cells = st.sampled_from(WORDS.split("|"))


@given(st.lists(st.lists(st.lists(cells, min_size=1, max_size=4), max_size=5), min_size=5))
def test_any_grid_gives_a_table_or_an_input_error(grids):
    for grid in grids:
        Path("t.csv").write_text("\n".join(map(",".join, grid)))
        with contextlib.suppress(ou.InputError):
            assert np.isfinite(ou.read_table("t.csv").values).all()
        with contextlib.suppress(ou.InputError):
            assert ou.envs.Experts("t.csv", "t.csv", target=-1).horizon


def places(node):
    for key in node if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


@pytest.mark.parametrize(
    "name",
    [
        "agents/thompson.json",
        "run/experiment.json",
        "sweep/experiment.json",
        "solve/solutions.json",
    ],
)
@given(at=st.integers(0, 10**4), value=st.sampled_from([None, -1, "x", [], {}, [[1]], 1e300, 0]))
def test_any_damage_gives_a_result_or_an_input_error(name, at, value):
    shutil.copytree(released.SAMPLES / Path(name).parent, Path(name).parent, dirs_exist_ok=True)
    document = json.loads(Path(name).read_text())
    found = list(places(document))
    node, key = found[at % len(found)]
    node[key] = value
    Path(name).write_text(json.dumps(document))
    with contextlib.suppress(ou.InputError):
        loaded = ou.Live.load(name) if "agents" in name else ou.load(name)
        assert all(each.summary() for each in (loaded if isinstance(loaded, list) else [loaded]))
