"""Users' files: opening them, noting their hashes, and locking them."""

import contextlib
import hashlib
import os
import sys
import time
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from onlineumd._support.arguments import fits_in_memory
from onlineumd._support.notes import note
from onlineumd.errors import InputError

PathLike = str | os.PathLike[str]
_hashes: ContextVar[dict[str, str] | None] = ContextVar("hashes", default=None)


@contextlib.contextmanager
def recording_hashes() -> Iterator[dict[str, str]]:
    """Collect the SHA-256 of every input file that is read inside the block."""
    hashes: dict[str, str] = {}
    token = _hashes.set(hashes)
    try:
        yield hashes
    finally:
        _hashes.reset(token)


def _drain(pipe: BinaryIO, limit: int) -> bytes:
    content = bytearray()
    while len(content) <= limit and (piece := pipe.read(2**20)):
        content += piece
        fits_in_memory(f"reading {pipe.name}", len(content) / 4)
    return bytes(content)


def read_bytes(path: PathLike, limit: int = 2**32) -> bytes:
    """The whole of an input file, which may be a pipe."""
    try:
        with open(os.path.expanduser(path), "rb") as file:
            size = os.fstat(file.fileno()).st_size
            if size:
                fits_in_memory(f"reading {path}", min(size, limit) / 8)
            if size > limit:
                content = b""  # It is refused below.
            elif size:
                content = file.read(size)
            else:  # A pipe tells no size.
                content = _drain(file, limit)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    if max(size, len(content)) > limit:
        raise InputError(f"{path} is larger than the limit of {limit / 2**30:g} GiB")
    if (hashes := _hashes.get()) is not None:
        hashes[os.fspath(path)] = hashlib.sha256(content).hexdigest()
    return content


@contextlib.contextmanager
def holding_lock(path: Path, guarded: PathLike) -> Iterator[None]:
    """Wait for the lock file, which the system frees when its holder dies.

    On a file system that has no locks it says so and goes on. Locking libraries wait for ever
    there, or fall back on a lock that outlives a killed process.
    """
    with open(path, "ab") as file:
        try:
            if not try_to_lock(file):
                note(str(guarded), "waiting for another run on it to end")
                while not try_to_lock(file):
                    time.sleep(0.05)
        except (OSError, NotImplementedError):
            note(str(guarded), "this file system has no locks, so start no second run on it")
        yield


def try_to_lock(file: BinaryIO) -> bool:
    """False if another process has the lock. It lasts until the file is closed."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True


def unlock(file: BinaryIO) -> None:
    """Closing is not enough if another thread has forked meanwhile: the child has the file too."""
    if sys.platform != "win32":
        import fcntl

        with contextlib.suppress(OSError):
            fcntl.flock(file, fcntl.LOCK_UN)
