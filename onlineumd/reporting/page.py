"""The report: one HTML file that needs nothing else."""

import base64
import os
import shlex
from collections.abc import Mapping
from importlib import resources
from typing import Any

import jinja2

import onlineumd
from onlineumd._files import PathLike
from onlineumd._replacing import replacing
from onlineumd.reporting import CAPTIONS
from onlineumd.reporting.names import without_folders


def write_page(path: PathLike, account: Any, images: Mapping[str, bytes]) -> None:
    """Of an `Account`. `images` are PNGs, by the kind of plot."""
    source = resources.files(__package__).joinpath("page.html").read_text("utf-8")
    template = jinja2.Template(source, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    plots = [
        (CAPTIONS.get(kind, kind.replace("-", " ").capitalize()), base64.b64encode(png).decode())
        for kind, png in images.items()
    ]
    command = account.command and shlex.join(["onlineumd", *account.command])
    page = template.render(
        **vars(account) | {"title": without_folders(account.title), "command": command},
        plots=plots,
        version=onlineumd.__version__,
    )
    with replacing(os.path.expanduser(path)) as file:
        file.write(page.encode(errors="replace"))
