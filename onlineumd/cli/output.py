"""Where the commands put their files."""

import itertools
from pathlib import Path
from typing import Any

from onlineumd import _arguments as check
from onlineumd.errors import InputError


def unused(name: str) -> Path:
    """A path in the current folder that destroys nothing: regret.png, then regret-2.png."""
    path = Path(name)
    later = (path.with_stem(f"{path.stem}-{count}") for count in itertools.count(2))
    return next(each for each in itertools.chain([path], later) if not each.exists())


def plot_path(text: str | None, folder: Path | None = None) -> Path | None:
    """Refuse a path that cannot be written before the work, not after it."""
    if text is None:
        return None
    path = Path(text)
    check.choice("plot format", path.suffix[1:].lower(), ("png", "pdf", "svg"))
    if not path.parent.is_dir() and path.parent != folder:
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    return path


def draw(figure: Any, path: Path) -> Path:
    from onlineumd.reporting.style import save

    save(figure, path)
    return path
