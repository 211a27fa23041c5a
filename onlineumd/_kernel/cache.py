"""A compile cache that is never stale, and never the reason that a run fails.

Each compiled function has a file of its own, named by its signature and replaced atomically, so
there is no index and no lock.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import re
import shutil
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

from onlineumd._support.atomic_write import replacing

_PACKAGE = Path(__file__).resolve().parent.parent
_KEPT_SECONDS = 30 * 86400  # Another installation's cache may stay unused for so long.


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _sources_digest() -> str:
    """Hash every file that holds kernels: Numba alone misses an edit to a callee elsewhere."""
    digest = hashlib.sha256(numba.__version__.encode())
    for path in sorted(_PACKAGE.rglob("*.py")):
        source = path.read_bytes()
        if path.parent.name == "_kernel" or b"_kernel.jit import" in source:
            digest.update(source)
    return digest.hexdigest()[:16]


def _prune(folder: Path, owner: str) -> None:
    """Remove this installation's caches of older sources, and others that are long unused."""
    for other in folder.parent.iterdir():
        if other != folder and (match := re.fullmatch(r"(?:(\w{16})-)?[0-9a-f]{16}", other.name)):
            unused = time.time() - other.stat().st_mtime > _KEPT_SECONDS
            if match[1] in (None, owner) or unused:
                shutil.rmtree(other, ignore_errors=True)


@functools.cache
def _folder() -> Path | None:
    """The first writable one of: Numba's setting, a folder beside the package, the user's cache.

    Never inside the package: pip would leave it behind, and the remains would shadow a later
    editable install.
    """
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    roots = [os.environ.get("NUMBA_CACHE_DIR"), _PACKAGE.parent / "__pycache__"]
    owner = _digest(str(_PACKAGE), sys.prefix)
    name = f"{owner}-{_sources_digest()}"
    roots.append(home if os.path.isabs(home) else None)  # There may be no home.
    for root in filter(None, roots):
        folder = Path(root, "onlineumd", name)
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                with contextlib.suppress(OSError):
                    os.utime(folder)
                    _prune(folder, owner)
                return folder
    return None


class Cache:
    """What a Numba dispatcher asks of its cache. Any failure in here only means compiling."""

    cache_path = None

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    def _path(self, signature: Any, context: Any) -> Path:
        function = self.function
        folder = _folder()
        if folder is None:
            raise FileNotFoundError
        source = Path(function.__code__.co_filename)
        own = b"" if _PACKAGE in source.parents else source.read_bytes()
        machine = context.codegen().magic_tuple(), sys.version_info[:2]
        name = _digest(function.__module__, function.__qualname__, str(signature), machine, own)
        return folder / f"{function.__name__}-{name}.nbc"

    def load_overload(self, signature: Any, context: Any) -> Any:
        with contextlib.suppress(Exception):
            from numba.core.compiler import CompileResult

            content = (path := self._path(signature, context)).read_bytes()
            if hashlib.sha256(content[32:]).digest() == content[:32]:
                result = CompileResult._rebuild(context, *pickle.loads(content[32:]))
                if os.environ.get("NUMBA_DEBUG_CACHE"):
                    print(f"[cache] data loaded from {path}")
                return result
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with contextlib.suppress(Exception):
            from numba.core.serialize import dumps

            content = dumps(result._reduce())
            with replacing(self._path(signature, result.target_context), sync=False) as file:
                file.write(hashlib.sha256(content).digest() + content)
