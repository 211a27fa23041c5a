"""Writing a file so that a reader finds the old one or the new one, and never half of either."""

import contextlib
import functools
import os
import stat
import sys
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from onlineumd._support.files import PathLike, try_to_lock

_ON_WINDOWS = sys.platform == "win32"
_DRAFTS = "." + "[0-9a-f]" * 32 + ".draft"
_LONGEST_WRITE = 24 * 3600  # Seconds.
_PAUSES = (0.01, 0.03, 0.1, 0.3, 1.0)  # Seconds.


def _is_abandoned(draft: Path) -> bool:
    """A writer locks its draft before the first byte. Where that tells nothing, its age does."""
    status = draft.stat()
    if time.time() - status.st_mtime > _LONGEST_WRITE:
        return True
    if _ON_WINDOWS or not status.st_size:
        return False
    with open(draft, "rb") as file:
        return try_to_lock(file)


@functools.cache
def _sweep_once(folder: Path) -> None:
    """Remove the drafts that killed processes have left."""
    for draft in folder.glob(_DRAFTS):
        with contextlib.suppress(OSError, NotImplementedError):
            if _is_abandoned(draft):
                draft.unlink()


def _copy_permissions(target: Path, draft: Path) -> None:
    """As far as this user and this file system allow."""
    status = target.stat()
    if sys.platform != "win32":
        for owner, group in (-1, status.st_gid), (status.st_uid, -1):
            with contextlib.suppress(OSError):
                os.chown(draft, owner, group)
    with contextlib.suppress(OSError):
        draft.chmod(stat.S_IMODE(status.st_mode))


def _move_patiently(draft: Path, target: Path) -> None:
    """Windows refuses while another program, such as a virus scanner, has either file open."""
    for pause in _PAUSES:
        with contextlib.suppress(PermissionError):
            return os.replace(draft, target)
        time.sleep(pause)
    os.replace(draft, target)


@contextlib.contextmanager
def _drafting(target: Path, sync: bool) -> Iterator[BinaryIO]:
    _sweep_once(target.parent)
    draft = target.with_name(f".{uuid.uuid4().hex}.draft")
    exists = target.is_file()
    opener = functools.partial(os.open, mode=0o600 if exists else 0o666)
    try:
        with open(draft, "xb", opener=opener) as file:
            if exists:
                _copy_permissions(target, draft)
            if not _ON_WINDOWS:
                with contextlib.suppress(OSError, NotImplementedError):
                    try_to_lock(file)
            yield file
            file.flush()
            if sync:
                os.fsync(file.fileno())
            if not _ON_WINDOWS:
                os.replace(draft, target)  # While it is still locked.
        if _ON_WINDOWS:
            _move_patiently(draft, target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


@contextlib.contextmanager
def replacing(path: PathLike, *, sync: bool = True) -> Iterator[BinaryIO]:
    """Write beside the file, then move into its place. It keeps its permissions and its symlinks.

    A pipe or a device cannot be replaced, and is written to.
    """
    is_stream = os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)
    try:
        target = Path(os.path.realpath(path))
        with open(path, "wb") if is_stream else _drafting(target, sync) as file:
            yield file
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
