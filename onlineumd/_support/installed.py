"""Telling a user's own modules from installed ones, wherever those were installed."""

import functools
import os
import site
import sys
import sysconfig
from pathlib import Path

from onlineumd._support.user_classes import MODULE_PREFIX

# Known by name, since a bundle may have been stripped of the installer's records.
LIBRARIES = {"onlineumd", "numba", "numpy", "pandas", "scipy", *sys.stdlib_module_names}


def package_of(module: str) -> str:
    return module.partition(".")[0]


@functools.cache
def _installed_roots() -> tuple[str, ...]:
    roots = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())
    return tuple(os.path.join(root, "") for root in roots)


@functools.cache
def _recorded_in(folder: Path) -> set[str]:
    """The files that an installer has put there, as `pip --target` does."""
    lines = (
        line
        for record in folder.glob("*.dist-info/RECORD")
        for line in record.read_text("utf-8", "replace").splitlines()
    )
    return {line.partition(",")[0] for line in lines}


@functools.cache
def _is_installed(module: str, file: str) -> bool:
    if file.startswith(_installed_roots()) or "site-packages" in file:
        return True
    path = Path(file)
    depth = len(module.split("."))
    if path.name == "__init__.py":
        depth += 1
    return "/".join(path.parts[-depth:]) in _recorded_in(Path(*path.parts[:-depth]))


def is_users(module: str | None) -> bool:
    """Whether its code may change from one run to the next, and a worker may lack it."""
    if module is None or module == "__main__" or module.startswith(MODULE_PREFIX):
        return True
    if package_of(module) in LIBRARIES:
        return False
    file = getattr(sys.modules.get(module), "__file__", None) or ""
    return module not in sys.modules or (file.endswith(".py") and not _is_installed(module, file))
