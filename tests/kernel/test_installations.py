"""Compiling where Numba or the home folder is not as usual."""

import json
import os
import subprocess
import sys
from pathlib import Path

from helpers.subprocesses import command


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
g.JITCodeLibrary = type("Moved", (), {}); import onlineumd._kernel.partial_compile; g.JITCodeLibrary = g.JITCPUCodegen._library_class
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
