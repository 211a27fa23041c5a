"""onlineumd plot and onlineumd report, which show saved results again."""

from argparse import Namespace
from functools import partial
from pathlib import Path
from typing import TextIO

from onlineumd.cli import DONE
from onlineumd.cli.output import draw, plot_path
from onlineumd.errors import InputError
from onlineumd.results.folders.folder import REPORT
from onlineumd.results.run.result import Result
from onlineumd.results.sweep.sweep import Sweep
from onlineumd.simulation.loading import load


def plot_command(options: Namespace, out: TextIO) -> int:
    path = plot_path(options.out)
    if path and path.exists() and not options.overwrite:
        raise InputError(f"{path} exists. Choose another name, or give --overwrite")
    outcome = load(options.folder)
    name = options.kind
    if isinstance(outcome, Sweep):
        plot = partial(outcome.plot, options.against, kind=options.kind, scale=options.scale)
        if options.against:  # By now it is known to be a swept parameter, so a plain name.
            name += f"-by-{options.against}"
    elif options.against:
        raise InputError(f"--against is for a sweep, and {options.folder} holds none")
    elif isinstance(outcome, Result):
        scale = options.scale or "linear"
        bounds = options.bounds or True
        plot = partial(outcome.plot, options.kind, scale=scale, bounds=bounds)
    else:
        plot = partial(outcome.plot)
        name = outcome._default_plot_name
    folder = Path(options.folder)
    folder = folder.parent if folder.is_file() else folder
    print(f"plot: {draw(plot, path or folder / f'{name}.png')}", file=out)
    return DONE


def report_command(options: Namespace, out: TextIO) -> int:
    folder = Path(options.folder)
    own = (folder.parent if folder.is_file() else folder) / REPORT
    path = Path(options.out or own)
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"the report is one HTML page, so its name must end in .html, not {path}")
    if path != own and path.exists() and not options.overwrite:
        raise InputError(f"{path} exists. Choose another name, or give --overwrite")
    load(folder).report(path)
    print(f"report: {path}", file=out)
    return DONE
