"""Saving leaves a file as its owner set it up, and leaves nothing else behind."""

import os
import stat
import subprocess
import sys
import time
from pathlib import Path

import pytest

import onlineumd as ou
from onlineumd._support import atomic_write
from onlineumd._support.atomic_write import replacing

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it needs POSIX's permissions")


def save(path, content=b"new"):
    with replacing(path) as file:
        file.write(content)


def mode_of(path):
    return stat.S_IMODE(os.stat(path).st_mode)


def drafts():
    return sorted(Path().glob(".*.draft"))


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o444])
def test_permissions_are_kept_from_the_first_byte(mode):
    save("state")
    os.chmod("state", mode)
    with replacing("state"):
        assert list(map(mode_of, drafts())) == [mode]
    assert mode_of("state") == mode


def test_a_new_file_is_like_any_other():
    save("state")
    Path("other").touch()
    assert mode_of("state") == mode_of("other")


def test_the_owner_is_kept():
    save("state")
    try:
        os.chown("state", 123, 456)
    except OSError:
        pytest.skip("this user cannot give a file away")
    save("state")
    assert (os.stat("state").st_uid, os.stat("state").st_gid) == (123, 456)


def test_a_symlinks_target_is_what_is_saved():
    Path("disk").mkdir()
    Path("link.json").symlink_to("disk/agent.json")
    for arms in 2, 3:  # At first it points to nothing.
        ou.Live("exp3", arms=arms).save("link.json")
        assert Path("link.json").is_symlink()
        assert len(ou.Live.load("disk/agent.json").arms) == arms


def test_a_state_has_one_lock_under_all_its_names(cli):
    Path("day.csv").write_text("day,a,b,y\n2024-01-01,1,2,1.5\n2024-01-02,2,3,2.4\n")
    Path("disk").mkdir()
    Path("link.json").symlink_to("disk/state.json")
    cli("forecast", "day.csv", "--target", "y", "--state", "link.json")
    assert sorted(os.listdir("disk")) == [".state.json.lock", "state.json"]


def test_a_pipe_is_written_to():
    os.mkfifo("pipe")
    reader = os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)
    save("pipe")
    assert os.read(reader, 9) == b"new"
    os.close(reader)


def test_a_failure_keeps_the_old_file():
    save("state", b"old")
    with pytest.raises(TypeError):
        save("state", "not bytes")
    assert (Path("state").read_bytes(), drafts()) == (b"old", [])
    with pytest.raises(FileNotFoundError, match="nowhere/state"):
        save("nowhere/state")


WRITER = """
from onlineumd._support.atomic_write import replacing
with replacing("state") as file:
    file.write(b"half")
    file.flush()
    print("writing", flush=True)
    input()
"""


def test_a_draft_goes_only_once_its_writer_is_dead():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", WRITER], **pipes) as writer:
        writer.stdout.readline()
        save("other")
        assert len(drafts()) == 1
        writer.kill()
    atomic_write._sweep_once.cache_clear()  # As in the next process.
    save("other")
    assert not drafts()


def test_an_empty_draft_goes_by_its_age_and_a_users_file_never():
    fresh, old, users = (Path(f".{name}.draft") for name in ("a" * 32, "b" * 32, "notes"))
    for path in fresh, old, users:
        path.touch()
    for path in old, users:
        os.utime(path, (0, time.time() - 25 * 3600))
    save("state")
    assert drafts() == [fresh, users]


def test_windows_waits_for_another_program_but_not_for_ever(monkeypatch):
    replace, waits, refusals = os.replace, [], [2]

    def held(draft, target):
        if len(waits) < refusals[0]:
            raise PermissionError(13, "Access is denied")
        replace(draft, target)

    monkeypatch.setattr(atomic_write, "_ON_WINDOWS", True)
    monkeypatch.setattr(atomic_write.time, "sleep", waits.append)
    monkeypatch.setattr(os, "replace", held)
    save("state", b"first")
    assert len(waits) == 2
    refusals[0] = 99
    with pytest.raises(PermissionError, match="state"):
        save("state")
    assert 1 < sum(waits) < 2
    assert (Path("state").read_bytes(), drafts()) == (b"first", [])
