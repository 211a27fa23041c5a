"""Loading `file.py:Class`, and asking what its methods take."""

import hashlib
import inspect
import sys
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any

from onlineumd._support.arguments import unknown
from onlineumd._support.files import read_bytes
from onlineumd._support.notes import note_once
from onlineumd.errors import InputError, blame

MODULE_PREFIX = "_onlineumd_user_"


def _module(path: str) -> types.ModuleType:
    """Run the file once per content, under a name that cannot shadow any other module."""
    source = read_bytes(path)
    location = Path(path).expanduser().resolve()
    name = MODULE_PREFIX + hashlib.sha256(bytes(location) + source).hexdigest()[:16]
    if name not in sys.modules:
        module = sys.modules[name] = types.ModuleType(name)
        module.__file__ = str(location)
        if str(location.parent) not in sys.path:
            sys.path.append(str(location.parent))  # It may import the files beside it.
        try:
            exec(compile(source, location, "exec"), vars(module))
        except Exception as error:
            del sys.modules[name]
            raise blame(error, f"importing {path}") from error
    return sys.modules[name]


def load_class(path: str, name: str, base: type) -> type:
    classes = {key: item for key, item in vars(_module(path)).items() if inspect.isclass(item)}
    if name not in classes:
        raise unknown(f"class in {path},", name, classes)
    if not issubclass(classes[name], base):
        raise InputError(f"{path}:{name} must be a subclass of ou.{base.__name__}")
    return classes[name]


def signature_of(function: Callable[..., Any]) -> inspect.Signature:
    """Its annotations are not evaluated, since they may name what only a type checker imports."""
    if sys.version_info >= (3, 14):
        from annotationlib import Format

        return inspect.signature(function, annotation_format=Format.STRING)
    return inspect.signature(function)


def has_hook(thing: object, name: str, *parameters: str) -> bool:
    """Whether it has this optional method. A class may use the name for something else."""
    method = getattr(thing, name, None)
    if not callable(method):
        return False
    try:
        signature_of(method).bind(*parameters)
    except (TypeError, ValueError):
        _ignored(type(thing).__name__, f"{name}({', '.join(parameters)})")
        return False
    return True


def has_hook_named(thing: object, name: str, parameter: str) -> bool:
    """Likewise, where a method of the same name is common, and its one parameter tells which."""
    if not has_hook(thing, name, parameter):
        return False
    if next(iter(signature_of(getattr(thing, name)).parameters)).lstrip("_") == parameter:
        return True
    _ignored(
        type(thing).__name__, f"{name}({parameter})", f"its parameter is not named {parameter}"
    )
    return False


def _ignored(owner: str, call: str, reason: str | None = None) -> None:
    reason = reason or f"it cannot be called as {call}"
    note_once(owner, f"its {call.partition('(')[0]} is not used, since {reason}")
