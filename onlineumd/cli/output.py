"""Where the commands put their files, and what they share of their flags."""

import contextlib
import itertools
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from onlineumd._support import arguments as check
from onlineumd._support.atomic_write import replacing
from onlineumd.errors import InputError, masked
from onlineumd.results import FORMATS
from onlineumd.results.folders.folder import REPORT, claim, locked
from onlineumd.results.text.report import Report
from onlineumd.tables.reader import KEYWORDS

# The flags that change no number.
_LOCAL_SWITCHES = ("--json", "--overwrite")
_LOCAL_WITH_VALUES = ("--out", "--plot", "--workers", "--scheduler")


def typed(options: Namespace) -> list[str]:
    """The command, without any password, and without the flags that change no number."""
    kept = []
    words = iter(options.arguments)
    for word in words:
        flag, equals, _ = word.partition("=")
        if flag not in _LOCAL_SWITCHES + _LOCAL_WITH_VALUES:
            kept.append(masked(word))
        elif flag in _LOCAL_WITH_VALUES and not equals:
            next(words)
    return kept


def reading(options: Namespace) -> dict[str, Any]:
    """The keywords for `read_table`."""
    given = {k: v for k in KEYWORDS if (v := getattr(options, k)) is not None}
    flags = {
        k: given[k] == "true"
        for k in ("header", "dayfirst", "index")
        if given.get(k) in ("true", "false")
    }
    return given | flags


@contextlib.contextmanager
def claiming(folder: Path | None, overwrite: bool) -> Iterator[None]:
    """For results that are not made of pieces."""
    with locked(folder) if folder else contextlib.nullcontext():
        if folder:
            claim(folder, None, overwrite)
        yield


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
    check.choice("plot format", path.suffix[1:].lower(), FORMATS)
    if not path.parent.is_dir() and path.parent != folder:
        raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    return path


def draw(plot: Callable[[], Any], path: Path) -> Path:
    """`plot` makes the figure."""
    from onlineumd.results.figure.style import save

    save(plot, path)
    return path


def write_folder(folder: Path, report: Report, figures: Iterable[tuple[str, Any]]) -> list[Path]:
    """Every plot, and the report. Returns the plots' paths."""
    from onlineumd.results.figure import style
    from onlineumd.results.page import write_page

    images = style.images(figures)
    for name, image in images.items():
        with replacing(folder / f"{name}.png") as file:
            file.write(image)
    write_page(folder / REPORT, report, images)
    return [folder / f"{name}.png" for name in images]
