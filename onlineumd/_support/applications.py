"""The framework's only way to the applications: the tables of names in `apps/__init__.py`."""

import functools
import importlib
from importlib.machinery import PathFinder
from typing import Any, Literal

PACKAGE = "onlineumd.apps"

TableName = Literal["COMMANDS", "TASK_OUTPUTS", "FOLDER_READERS", "PLOT_NEEDS", "CAPTIONS", "FILES"]


@functools.cache
def are_installed() -> bool:
    """The framework works without them. Only those beside it count, and no other copy's."""
    spec = PathFinder.find_spec(PACKAGE, importlib.import_module("onlineumd").__path__)
    return spec is not None and spec.has_location


def table(name: TableName) -> dict[str, Any]:
    """It is empty if the applications are not installed."""
    return getattr(importlib.import_module(PACKAGE), name) if are_installed() else {}
