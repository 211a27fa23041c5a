"""Turning users' objects into bytes for a worker, which cannot import their files."""

import contextlib
import io
import sys
import types
from collections.abc import Iterator
from typing import Any

import cloudpickle

from onlineumd._support.fingerprint import user_modules
from onlineumd._support.installed import is_users
from onlineumd.errors import InputError


@contextlib.contextmanager
def _without_annotations(function: Any) -> Iterator[None]:
    annotate = function.__annotate__
    function.__annotations__ = {}
    try:
        yield
    finally:
        function.__annotate__ = annotate


def _has_unreadable_annotations(value: Any) -> bool:
    """From Python 3.14 they are evaluated when read, and may name what was never imported."""
    if not isinstance(value, types.FunctionType) or not is_users(value.__module__):
        return False
    try:
        value.__annotations__  # noqa: B018
    except Exception:
        return True
    return False


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        if not _has_unreadable_annotations(value):
            return super().reducer_override(value)
        with _without_annotations(value):
            return super().reducer_override(value)


def pack(value: Any) -> bytes:
    """Users' classes and functions go by value, and installed ones by name."""
    already = cloudpickle.list_registry_pickle_by_value()
    modules = [sys.modules[name] for name in user_modules(value) - already if name in sys.modules]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    packed = io.BytesIO()
    try:
        _Pickler(packed).dump(value)
    except Exception as error:
        raise InputError(f"cannot send {value!r} to a worker: {error}") from None
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
    return packed.getvalue()
