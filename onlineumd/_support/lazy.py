"""Public names that are imported on first use, so that `--help` need not wait for Numba."""

import importlib
from collections.abc import Callable
from typing import Any


def exports(namespace: dict[str, Any], homes: dict[str, str]) -> Callable[[str], Any]:
    """Set a package's `__all__` from {module: names}, and return its `__getattr__`."""
    home_of = {name: module for module, names in homes.items() for name in names.split()}
    namespace["__all__"] = sorted(home_of)
    namespace["__dir__"] = lambda: sorted(home_of)

    def fetch(name: str) -> Any:
        if name not in home_of:
            raise AttributeError(f"module {namespace['__name__']!r} has no attribute {name!r}")
        module = importlib.import_module(f"onlineumd.{home_of[name]}")
        namespace[name] = module if home_of[name] == name else getattr(module, name)
        return namespace[name]

    return fetch
