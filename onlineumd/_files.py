"""Users' files: opening them, noting their hashes, and writing without leaving half a file."""

import contextlib
import hashlib
import os
import uuid
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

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


def read_bytes(path: PathLike, limit: int = 2**32) -> bytes:
    """The whole of an input file, which may be a pipe."""
    try:
        with open(os.path.expanduser(path), "rb") as file:
            size = os.fstat(file.fileno()).st_size
            content = b"" if size > limit else file.read(size or limit + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    if max(size, len(content)) > limit:
        raise InputError(f"{path} is larger than the limit of {limit / 2**30:g} GiB")
    if (hashes := _hashes.get()) is not None:
        hashes[os.fspath(path)] = hashlib.sha256(content).hexdigest()
    return content


@contextlib.contextmanager
def replacing(path: PathLike, *, sync: bool = True) -> Iterator[BinaryIO]:
    """Write beside `path`, then move into place: a reader finds the old file or the new one."""
    target = Path(path)
    draft = target.with_name(f".{uuid.uuid4().hex}.draft")
    try:
        with open(draft, "wb") as file:
            yield file
            if sync:
                file.flush()
                os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(target)) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
