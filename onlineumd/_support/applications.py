"""The framework's only way to the applications: the tables of names in `apps/__init__.py`."""

import functools
import importlib
import importlib.util
from typing import Any, Literal

PACKAGE = "onlineumd.apps"

TableName = Literal["COMMANDS", "TASK_OUTPUTS", "FOLDER_READERS", "PLOT_NEEDS", "CAPTIONS", "FILES"]


@functools.cache
def are_installed() -> bool:
    """The framework works without them."""
    spec = importlib.util.find_spec(PACKAGE)
    return spec is not None and spec.has_location


def table(name: TableName) -> dict[str, Any]:
    """It is empty if the applications are not installed."""
    return getattr(importlib.import_module(PACKAGE), name) if are_installed() else {}
