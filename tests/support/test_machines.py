"""Tight limits, and machines unlike ours."""

import errno
import io
import json
import os
import sys

import pytest
from helpers.subprocesses import command, posix

import onlineumd as ou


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


@posix
@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_without_locks(code, cli, monkeypatch, caplog):
    def flock(*arguments):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr("fcntl.flock", flock)
    cli("simulate", "--env", "ftl_trap", "--horizon", "9", "--out", "out", "--json")
    assert (ou.load("out").horizon, "no locks" in caplog.text) == (9, True)
