"""Public names that are imported on first use, so that `--help` need not wait for Numba.

A package lists them once, in its `__init__.pyi`, which type checkers read too.
"""

import functools
import importlib
import pkgutil
import re
from collections.abc import Callable
from typing import Any

from onlineumd._support import applications

_IMPORT = re.compile(r"^from (\S+) import \(?\s*(\w+|\*)", re.MULTILINE)


@functools.cache
def public_names(package: str) -> dict[str, str]:
    """The module that defines each name in the package's stub, in the stub's order."""
    importlib.import_module(package)  # `get_data` would load it without binding it in its parent.
    stub = pkgutil.get_data(package, "__init__.pyi") or b""
    homes: dict[str, str] = {}
    for module, name in _IMPORT.findall(stub.decode()):
        if name == "*":
            homes |= public_names(module)
        elif applications.are_installed() or not module.startswith(applications.PACKAGE):
            homes[name] = module
    return homes


def exports(namespace: dict[str, Any]) -> Callable[[str], Any]:
    """Set a package's `__all__` from its stub, and return its `__getattr__`."""
    package = namespace["__name__"]
    homes = public_names(package)
    namespace["__all__"] = sorted(homes)
    namespace["__dir__"] = lambda: sorted(homes)

    def fetch(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        is_submodule = homes[name] == package
        module = importlib.import_module(f"{package}.{name}" if is_submodule else homes[name])
        namespace[name] = module if is_submodule else getattr(module, name)
        return namespace[name]

    return fetch
