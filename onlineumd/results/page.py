"""The report: one HTML file that needs nothing else."""

import base64
import os
import shlex
from collections.abc import Mapping
from importlib import resources
from typing import NamedTuple

import jinja2

import onlineumd
from onlineumd._support import applications
from onlineumd._support.atomic_write import replacing
from onlineumd._support.files import PathLike
from onlineumd.results import CAPTIONS
from onlineumd.results.text.call_text import without_folders
from onlineumd.results.text.report import Report, Section

_MOST_ROWS = 500


class _Part(NamedTuple):
    section: Section
    terms: dict[str, str]  # Of the headings that first appear in it.
    plots: list[tuple[str, str]]  # Captions, and images in base 64.


def _plot(kind: str, png: bytes) -> tuple[str, str]:
    caption = CAPTIONS.get(kind) or applications.table("CAPTIONS").get(kind)
    return caption or kind.replace("-", " ").capitalize(), base64.b64encode(png).decode()


def _parts(report: Report, images: Mapping[str, bytes]) -> list[_Part]:
    """The last section gets the plots that no other has."""
    sections = [*report.sections, *filter(None, [report.appendix])]
    terms = dict(report.terms)
    left = dict(images)
    parts = []
    for section in sections:
        headings = [heading for table in section.tables for heading in table.header]
        kinds = [kind for kind in left if kind in section.plots or section is sections[-1]]
        own_terms = {name: terms.pop(name) for name in dict.fromkeys(headings) if name in terms}
        parts.append(_Part(section, own_terms, [_plot(kind, left.pop(kind)) for kind in kinds]))
    return parts


def write_page(path: PathLike, report: Report, images: Mapping[str, bytes]) -> None:
    """`images` are PNGs, by the kind of plot."""
    source = resources.files(__package__).joinpath("page.html").read_text("utf-8")
    template = jinja2.Template(source, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    parts = _parts(report, images)
    widths = {table.width(_MOST_ROWS) for part in parts for table in part.section.tables}
    page = template.render(
        widths=sorted(widths),
        most_rows=_MOST_ROWS,
        report=report,
        title=without_folders(report.title),
        appendix=parts.pop() if report.appendix else None,
        parts=parts,
        command=report.command and shlex.join(["onlineumd", *report.command]),
        version=onlineumd.__version__,
    )
    with replacing(os.path.expanduser(path)) as file:
        file.write(page.encode(errors="replace"))
