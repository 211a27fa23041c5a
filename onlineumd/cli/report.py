"""onlineumd report"""

from argparse import Namespace
from pathlib import Path
from typing import TextIO

from onlineumd.cli.status import DONE
from onlineumd.errors import InputError
from onlineumd.results.folders.folder import REPORT
from onlineumd.simulation.loading import load


def command(options: Namespace, out: TextIO) -> int:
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
