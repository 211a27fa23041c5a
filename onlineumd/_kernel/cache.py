"""A compile cache that is never stale, and never the reason that a run fails."""

import contextlib
import functools
import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, NullCache

_PACKAGE = Path(__file__).resolve().parent.parent


def _sources_digest() -> str:
    """Hash every file that holds kernels: Numba alone misses an edit to a callee elsewhere."""
    digest = hashlib.sha256(numba.__version__.encode())
    for path in sorted(_PACKAGE.rglob("*.py")):
        source = path.read_bytes()
        if path.parent.name == "_kernel" or b"_kernel.jit import" in source:
            digest.update(source)
    return digest.hexdigest()[:16]


@functools.cache
def _folder() -> Path | None:
    """The first writable one of: Numba's setting, a folder beside the package, the user's cache.

    Never inside the package: pip would leave it behind, and the remains would shadow a later
    editable install.
    """
    roots = [_PACKAGE.parent / "__pycache__"]
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        roots.insert(0, Path(chosen))
    roots.append(Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")))
    name = _sources_digest()
    for root in roots:
        folder = root / "onlineumd" / name
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    return None


class _SharedCache(FunctionCache):
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # A damaged file can fail in any way; compiling again mends it.
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        from filelock import FileLock

        # Unlocked, two processes can give the same file name to different signatures.
        with contextlib.suppress(OSError), FileLock(Path(self.cache_path, "lock"), timeout=30):
            super().save_overload(sig, data)


def cache_for(function: Callable[..., Any]) -> Any:
    """The cache for one entry point, or none when there is nowhere to write."""
    folder = _folder()
    if folder is None:
        return NullCache()
    previous, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)  # type: ignore[attr-defined]
    try:
        return _SharedCache(function)
    except RuntimeError:
        return NullCache()
    finally:
        numba.config.CACHE_DIR = previous  # type: ignore[attr-defined]
